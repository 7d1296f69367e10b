<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Portal\Portal;
use WpTaxQuery\Support\Shop\Shop;

/** One part of the benchmark on one server: which rows are wanted, and where the figures go. */
final class Run
{
    public readonly string $label;

    private int $wrong = 0;

    /** @param null|string $pattern With one, only the rows that it matches are run, and nothing is saved. */
    public function __construct(
        public readonly Server $server,
        private readonly ?string $pattern = null,
    ) {
        $this->label = $server->label();
    }

    /**
     * Runs a part as its command line asks, and ends with status 1 if any sides disagreed.
     *
     * @param list<string> $argv The script, then perhaps a server or "all", then perhaps a pattern.
     * @param callable(self): void $part
     */
    public static function main(array $argv, callable $part): never
    {
        $name = $argv[1] ?? Server::MariaDb->value;
        $servers = $name === 'all' ? Server::cases() : array_filter([Server::tryFrom($name)]);
        if ($servers === []) {
            $names = implode('|', array_map(static fn(Server $server): string => $server->value, Server::cases()));
            fprintf(STDERR, "Usage: benches/run %s [%s|all [PATTERN]]\n", basename($argv[0], '.php'), $names);
            exit(2);
        }
        $wrong = 0;
        foreach ($servers as $server) {
            $run = new self($server, $argv[2] ?? null);
            $part($run);
            $wrong += $run->wrong;
        }
        if ($wrong > 0) {
            fwrite(STDERR, "\nWrong answers: {$wrong}. No table was saved after the first.\n");
        }
        exit((int) ($wrong > 0));
    }

    /** A copy of the shop on this server. */
    public function shop(?int $products = null): Site
    {
        return self::inMemory(Shop::open($products, $this->server->command()));
    }

    /** A copy of the portal on this server. */
    public function portal(int $products): Site
    {
        return self::inMemory(Portal::open($products, $this->server->command()));
    }

    /** The id of a table of this server's. */
    public function id(string $table): string
    {
        return "{$table}-{$this->server->value}";
    }

    /** @param string $row Its group and its name, such as "counted: rare tag". */
    public function wants(string $row): bool
    {
        return preg_match("~{$this->pattern}~", $row) === 1;
    }

    /**
     * @template T
     * @param array<string, T> $rows
     * @return array<string, T>
     */
    public function wanted(string $group, array $rows): array
    {
        return array_filter($rows, fn(string $row): bool => $this->wants("{$group}: {$row}"), ARRAY_FILTER_USE_KEY);
    }

    /** Tells of a wrong answer. The run goes on, to find the others too. */
    public function wrong(string $message): void
    {
        $this->wrong++;
        fwrite(STDERR, "WRONG: {$message}\n");
    }

    public function report(Table ...$tables): void
    {
        $filled = array_filter($tables, static fn(Table $table): bool => $table->rows !== []);
        $this->pattern === null && $this->wrong === 0 ? Results::report(...$filled) : Results::show(...$filled);
    }

    /** Reads a site's tables once, so that no side is the first to fetch them from disk. */
    private static function inMemory(Site $site): Site
    {
        $database = $site->database->connect($site->name);
        /** @var \mysqli_result $keys */
        $keys = $database->query(<<<'SQL'
            SELECT CONCAT('SELECT SUM(LENGTH(`', COLUMN_NAME, '`)) FROM ', TABLE_NAME, ' FORCE INDEX (`', INDEX_NAME, '`)')
            FROM information_schema.STATISTICS
            WHERE TABLE_SCHEMA = DATABASE() AND SEQ_IN_INDEX = 1 AND INDEX_TYPE = 'BTREE'
            SQL);
        /** @var list<array{string}> $reads */
        $reads = $keys->fetch_all();
        foreach ($reads as [$sql]) {
            $database->query($sql);
        }
        return $site;
    }
}
