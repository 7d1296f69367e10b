<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use mysqli;
use mysqli_result;
use WpTaxQuery\Support\Statements\WordPress;

/**
 * Inside WordPress, compares each answer of the index with the statement as written, and logs the outcome.
 *
 * Both must see the same rows. So each statement holds a lock on the log, which a write shares with no other.
 * The statements of an order or a save still fall between those of a page. It needs SAVEQUERIES.
 */
final class Auditor
{
    /** @var list<string> As written. `$wpdb` may ask about a table in the middle of another statement. */
    private array $running = [];

    private int $answered = 0;

    /** @var null|array{string, string} The last answer's statement and its true total, if its rows were right. */
    private ?array $total = null;

    private ?mysqli $reference = null;

    /** @param resource $log */
    private function __construct(
        private readonly mixed $log,
    ) {}

    public static function attach(string $log): void
    {
        $auditor = new self(fopen($log, 'a') ?: throw new \RuntimeException("Cannot open {$log}."));
        // At 0, `$wpdb` takes its placeholders out.
        add_filter('query', $auditor->enter(...), 1);
        add_filter('log_query_custom_data', $auditor->leave(...));
    }

    /** @return array{compared: int, stale: list<string>} */
    public static function read(string $log): array
    {
        $lines = file($log, FILE_IGNORE_NEW_LINES) ?: [];
        return [
            'compared' => count(array_keys($lines, 'compared', true)),
            'stale' => array_values(array_diff($lines, ['compared'])),
        ];
    }

    private function enter(string $sql): string
    {
        if ($this->running === []) {
            flock($this->log, preg_match('/^\s*(SELECT|SHOW)\b/', $sql) === 1 ? LOCK_SH : LOCK_EX);
        }
        $this->running[] = $sql;
        return $sql;
    }

    private function leave(array $data): array
    {
        $sql = (string) array_pop($this->running);
        if ($this->running !== []) {
            return $data;
        }
        if (isset($_GET['shop'])) {
            $this->check($sql);
        }
        flock($this->log, LOCK_UN);
        return $data;
    }

    private function check(string $sql): void
    {
        [$total, $this->total] = [$this->total, null];
        if ($total !== null && $sql === 'SELECT FOUND_ROWS()' && self::given() !== [[$total[1]]]) {
            $this->logStale("the total of {$total[0]}");
        }
        /** @var array{index: array{answered: int}} $status */
        $status = wp_tax_query_status();
        [$earlier, $this->answered] = [$this->answered, $status['index']['answered']];
        if ($this->answered === $earlier) {
            return;
        }
        [$given, $expected] = [self::given(), $this->ask($sql)];
        if (preg_match('/ORDER BY[^()]*$/', $sql) !== 1) {
            sort($given);
            sort($expected);
        }
        fwrite($this->log, "compared\n");
        if ($given !== $expected) {
            $this->logStale($sql);
            return;
        }
        $this->total = [$sql, (string) $this->ask('SELECT FOUND_ROWS()')[0][0]];
    }

    private function logStale(string $what): void
    {
        fwrite($this->log, strtr($what, "\n", ' ') . "\n");
    }

    /** @return list<list<null|string>> The rows that `$wpdb` is about to fetch. */
    private static function given(): array
    {
        /** @var mysqli_result $result */
        $result = WordPress::database()->__get('result');
        /** @var list<list<null|string>> $rows */
        $rows = $result->fetch_all();
        $result->data_seek(0);
        return $rows;
    }

    /** @return list<list<null|string>> */
    private function ask(string $sql): array
    {
        if ($this->reference === null) {
            $socket = explode(':', (string) constant('DB_HOST'), 2)[1];
            $this->reference = new mysqli('localhost', 'root', '', (string) constant('DB_NAME'), socket: $socket);
            $this->reference->query("SET NAMES utf8mb4, sql_mode = ''");
        }
        /** @var mysqli_result $result */
        $result = $this->reference->query($sql);
        /** @var list<list<null|string>> */
        return $result->fetch_all();
    }
}
