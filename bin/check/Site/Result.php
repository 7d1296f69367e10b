<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use mysqli;
use mysqli_result;

/** What a statement gave. */
final class Result
{
    public const TOTAL = 'SELECT FOUND_ROWS()';

    /** The errors with which MariaDB and MySQL stop a statement that is out of time. */
    private const STOPPED = [1028, 1317, 1969, 3024];

    /** @var list<array<array-key, mixed>> */
    public array $rows = [];

    public int $columns = 0;
    public int $error = 0;

    /** What the `SELECT FOUND_ROWS()` after it gave, if there was one. */
    public ?string $total = null;

    /** Reads a result, and leaves it to be read again. */
    public function __construct(mixed $result)
    {
        if (!$result instanceof mysqli_result) {
            $this->error = self::connection()->errno;
            return;
        }
        $this->columns = $result->field_count;
        if ($result->num_rows > 0) {
            $result->data_seek(0);
            /** @var list<array<array-key, mixed>> $rows */
            $rows = $result->fetch_all(MYSQLI_ASSOC);
            $this->rows = array_map(self::rounding($result), $rows);
            $result->data_seek(0);
        }
    }

    /**
     * A sum of floating-point values may differ in its last digits, as it does between the server's own plans.
     *
     * @return \Closure(array<array-key, mixed>): array<array-key, mixed> What cuts those digits from a row.
     */
    public static function rounding(mysqli_result $result): \Closure
    {
        /** @var array<string, int> $types */
        $types = array_column($result->fetch_fields(), 'type', 'name');
        $floats = array_keys($types, MYSQLI_TYPE_DOUBLE, true);
        return static function (array $row) use ($floats): array {
            foreach ($floats as $name) {
                $row[$name] = is_numeric($row[$name]) ? sprintf('%.10H', (float) $row[$name]) : null;
            }
            return $row;
        };
    }

    /** The site's one connection, which is read-only. What is sent on it directly passes no filter. */
    public static function connection(): mysqli
    {
        /** @var mysqli */
        return Probe::database()->__get('dbh');
    }

    /** Sends a statement as it is. */
    public static function of(string $sql, bool $counted = false): self
    {
        $result = new self(self::connection()->query($sql));
        $result->total = $counted ? self::of(self::TOTAL)->value() : null;
        return $result;
    }

    /** The result of the statement that `$wpdb` has just sent. */
    public static function latest(): self
    {
        return new self(Probe::database()->__get('result'));
    }

    public function value(): string
    {
        return (string) current($this->rows[0] ?? []);
    }

    public function stopped(): bool
    {
        return in_array($this->error, self::STOPPED, true);
    }

    /** @return list<string> A short stand-in for each row, with its columns' names. */
    public function hashes(): array
    {
        return array_map(self::hash(...), $this->rows);
    }

    public static function hash(array $row): string
    {
        return md5(serialize($row));
    }

    /** Equal for two results that are the same, in the same order if the statement asks for one. */
    public function digest(bool $ordered): string
    {
        $hashes = $this->hashes();
        if (!$ordered) {
            sort($hashes, SORT_STRING);
        }
        return self::hash([$hashes, $this->total, $this->error]);
    }

    /** Enough to see a difference by, without whole posts or users in a report. */
    public function summary(): array
    {
        $first = array_map(
            static fn(array $row): string => implode(' ', array_map(
                static fn(mixed $value): string => substr((string) ($value ?? 'NULL'), 0, 30),
                array_slice($row, 0, 2),
            )),
            array_slice($this->rows, 0, 30),
        );
        return (
            $this->error !== 0
                ? ['error' => $this->error]
                : ['rows' => count($this->rows), 'found' => $this->total, 'first' => $first]
        );
    }
}
