<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use mysqli;

/** Gathers rows and sends them in large INSERT statements, which MariaDB and MySQL both take as they are. */
final class Inserter
{
    private const ROWS_PER_STATEMENT = 5000;

    /** @var array<string, list<string>> Rendered rows, under the start of their statement. */
    private array $pending = [];

    public function __construct(
        private readonly mysqli $database,
    ) {}

    /** @param array<string, int|string> $row */
    public function add(string $table, array $row): void
    {
        $start = "INSERT INTO wp_{$table} (" . implode(',', array_keys($row)) . ') VALUES ';
        $values = [];
        foreach ($row as $value) {
            $values[] = is_int($value) ? $value : "'{$this->database->real_escape_string($value)}'";
        }
        $this->pending[$start][] = '(' . implode(',', $values) . ')';
        if (count($this->pending[$start]) === self::ROWS_PER_STATEMENT) {
            $this->send($start);
        }
    }

    /**
     * @param 'post'|'user'|'comment' $type
     * @param array<string, int|string|null> $meta A null leaves its key out.
     */
    public function addMeta(string $type, int $id, array $meta): void
    {
        foreach ($meta as $key => $value) {
            if ($value !== null) {
                $this->add("{$type}meta", ["{$type}_id" => $id, 'meta_key' => $key, 'meta_value' => $value]);
            }
        }
    }

    public function flush(): void
    {
        foreach (array_keys($this->pending) as $start) {
            $this->send($start);
        }
    }

    private function send(string $start): void
    {
        $this->database->query($start . implode(',', $this->pending[$start]));
        unset($this->pending[$start]);
    }
}
