<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

/** The latest run of each table, in `target/bench/<id>.json`. */
final class Results
{
    private const DIRECTORY = __DIR__ . '/../../target/bench';

    /** Prints the tables and saves them. */
    public static function report(Table ...$tables): void
    {
        if (!is_dir(self::DIRECTORY)) {
            mkdir(self::DIRECTORY, recursive: true);
        }
        foreach ($tables as $table) {
            echo "\n### {$table->title}\n\n{$table->markdown()}";
            $json = json_encode($table, JSON_PRETTY_PRINT | JSON_UNESCAPED_UNICODE | JSON_THROW_ON_ERROR);
            file_put_contents(self::DIRECTORY . "/{$table->id}.json", "{$json}\n");
        }
    }

    public static function load(string $id): Table
    {
        $file = self::DIRECTORY . "/{$id}.json";
        return is_file($file)
            ? Table::fromJson((string) file_get_contents($file))
            : throw new \RuntimeException("There are no figures for '{$id}' yet. Run: make bench");
    }
}
