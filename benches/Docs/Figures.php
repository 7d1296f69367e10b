<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Docs;

use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Server;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Support\Timing\Unit;

/** The tables that the docs can embed, made from the saved ones. */
final class Figures
{
    /** @var list<string> The blocks that `fill()` had no table for. */
    public array $kept = [];

    public function __construct(
        private readonly string $directory = Results::DIRECTORY,
    ) {}

    /** Fills each `<!-- bench:ID -->` block of a page. One that has no table stays as it is. */
    public function fill(string $page): string
    {
        return (string) preg_replace_callback(
            '~^<!-- bench:([\w-]+) -->$.*?^<!-- /bench -->$~ms',
            function (array $block): string {
                $table = $this->table($block[1]);
                if ($table === null) {
                    $this->kept[] = $block[1];
                    return $block[0];
                }
                return "<!-- bench:{$block[1]} -->\n{$table->markdown()}<!-- /bench -->";
            },
            $page,
        );
    }

    /** The planner's and the sweep's tables hold every server's figures, and the others those of MariaDB. */
    public function table(string $id): ?Table
    {
        $table = match ($id) {
            'planner' => $this->sideBySide($id),
            'sweep' => $this->stacked($id),
            'pages' => Results::load('pages-mariadb', $this->directory),
            default => Results::load("{$id}-mariadb", $this->directory) ?? Results::load($id, $this->directory),
        };
        // Targets belong in the benchmark's output.
        return isset($table?->columns['Target']) ? null : $table;
    }

    /** A column of gains for each server. */
    private function sideBySide(string $id): ?Table
    {
        $gains = [];
        foreach ($this->ofServers($id) as $table) {
            $gains[str_replace('Planner on ', '', $table->title)] = $table->figures('Gain');
        }
        $joined = new Table($id, $id, ['Work' => Unit::Text] + array_map(static fn(): Unit => Unit::Ratio, $gains));
        foreach (array_keys(array_merge(...array_values($gains))) as $work) {
            $joined->add($work, ...array_map(
                static fn(array $figures): ?float => $figures[$work] ?? null,
                array_values($gains),
            ));
        }
        return $gains === [] ? null : $joined;
    }

    private function stacked(string $id): ?Table
    {
        $tables = $this->ofServers($id);
        if ($tables === []) {
            return null;
        }
        $joined = new Table($id, $id, $tables[0]->columns);
        $joined->rows = array_merge(...array_map(static fn(Table $table): array => $table->rows, $tables));
        return $joined;
    }

    /** @return list<Table> */
    private function ofServers(string $id): array
    {
        $load = fn(Server $server): ?Table => Results::load("{$id}-{$server->value}", $this->directory);
        $tables = array_filter(array_map($load, Server::cases()));
        return array_values(array_filter($tables, static fn(Table $table): bool => !isset($table->columns['Target'])));
    }
}
