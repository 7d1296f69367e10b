<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

/** The latest run of each table, in `target/bench/<id>.json`. */
final class Results
{
    public const DIRECTORY = __DIR__ . '/../../target/bench';

    public static function show(Table ...$tables): void
    {
        foreach ($tables as $table) {
            echo "\n### {$table->title}\n\n{$table->markdown()}";
        }
    }

    /** Prints the tables and saves them. */
    public static function report(Table ...$tables): void
    {
        self::show(...$tables);
        if (!is_dir(self::DIRECTORY)) {
            mkdir(self::DIRECTORY, recursive: true);
        }
        foreach ($tables as $table) {
            $json = json_encode($table, JSON_PRETTY_PRINT | JSON_UNESCAPED_UNICODE | JSON_THROW_ON_ERROR);
            file_put_contents(self::DIRECTORY . "/{$table->id}.json", "{$json}\n");
        }
    }

    public static function load(string $id, string $directory = self::DIRECTORY): ?Table
    {
        $file = "{$directory}/{$id}.json";
        return is_file($file) ? Table::fromJson((string) file_get_contents($file)) : null;
    }
}
