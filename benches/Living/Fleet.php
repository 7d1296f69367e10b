<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Relay;

/** Whether one machine sees another's writes at once: with each kind of object cache, and while things break. */
final class Fleet
{
    private const PRODUCTS = 20_000;

    private const NO_CACHE = 'no object cache';

    /** A row with an accident has it so many times. */
    private const ACCIDENTS = 4;

    private readonly Table $table;

    private readonly int $writes;

    /** The site reaches its server through this link, which outlasts a restart. */
    private readonly string $link;

    private Database $database;

    private function __construct(
        private readonly Run $run,
        private readonly Site $shop,
        private readonly Targets $targets,
    ) {
        $this->table = new Table($run->id('living-fleet'), "Each write read on the other machine, on {$run->label}", [
            'With' => Unit::Text,
            'Writes' => Unit::Text,
            'Failed' => Unit::Text,
            'Stale' => Unit::Text,
            'Answered' => Unit::Share,
        ]);
        $this->writes = (int) Environment::value('BENCH_WRITES', '10000');
        $this->link = Scratch::path('socket');
        symlink(($this->database = $shop->database)->socket, $this->link);
    }

    public static function measure(Run $run, Targets $targets): void
    {
        $habits = array_map(static fn(string $habit): string => "a drop-in that {$habit}", Relay::HABITS);
        $caches = $run->wanted('fleet', [
            self::NO_CACHE => '',
            'Redis' => '',
            ...array_combine($habits, Relay::HABITS),
        ]);
        $accidents = $run->wanted('accidents', self::accidents());
        if ($caches === [] && $accidents === []) {
            return;
        }
        $fleet = new self($run, $run->shop(self::PRODUCTS), $targets);
        foreach ($caches as $name => $habit) {
            $fleet->row($name, $habit);
        }
        foreach ($accidents as $name => $accident) {
            $fleet->row($name, $name === 'Redis full' ? 'dies' : '', $accident);
        }
        $fleet->database->stop();
        $run->report($fleet->table);
    }

    /** What reading the journal costs once many machines have written much. */
    public static function grow(Run $run, Targets $targets): void
    {
        $farms = array_map(
            static fn(int $machines): Farm => new Farm($run->shop(self::PRODUCTS), $machines, ini: [
                'wp_tax_query.journal' => 'database',
            ]),
            ['few' => 2, 'many' => 10],
        );
        $relays = [
            'few' => (new Relay($farms['few']))->warm()->run(1000),
            'many' => (new Relay($farms['many']))->warm()->run(10_000),
        ];
        $seconds = Race::among($relays, static fn(Relay $relay): float => $relay->timeRead(), rounds: 301);
        foreach ($farms as $farm) {
            $farm->stop();
            $farm->site->database->stop();
        }
        $table = new Table($run->id('living-machines'), 'A request that follows one new write', [
            'Two machines, after 1,000 writes' => Unit::Seconds,
            'Ten machines, after 10,000' => Unit::Seconds,
        ]);
        $table->add($seconds['few'], $seconds['many']);
        $run->report($table);
        $targets->atMost(
            'ten machines and ten times the writes: the cost of a read',
            $seconds['many'] / $seconds['few'],
            1.2,
        );
    }

    /** @return array<string, \Closure(self, Redis, Relay, int): mixed> Each is given the number of its turn. */
    private static function accidents(): array
    {
        return [
            'Redis flushed' => static fn(self $_, Redis $redis): mixed => $redis->connect()->flushDb(),
            'Redis full' => static function (self $_, Redis $redis, Relay $_relay, int $turn): void {
                $redis->connect()->rawCommand('CONFIG', 'SET', 'maxmemory', ($turn % 2) === 0 ? '1' : '0');
            },
            'Redis down' => static fn(self $_, Redis $redis, Relay $_relay, int $turn): bool => ($turn % 2) === 0
                ? rename($redis->socket, "{$redis->socket}.away")
                : rename("{$redis->socket}.away", $redis->socket),
            'Redis restored' => static function (self $_, Redis $redis, Relay $_relay, int $turn): void {
                // The first turn copies all keys to a second database, and the others go back to that copy.
                $copy = "for _, key in ipairs(redis.call('KEYS', '*')) do redis.call('COPY', key, key, 'DB', 1) end";
                $turn === 0 ? $redis->connect()->eval($copy) : $redis->connect()->rawCommand('SWAPDB', 0, 1);
            },
            'writers killed' => static fn(self $_, Redis $_redis, Relay $relay): Relay => $relay->run(16, true),
            'the database restarted' => static fn(self $fleet) => $fleet->restart(),
            'the table dropped' => static fn(self $fleet) => $fleet->dropTable(),
        ];
    }

    private function row(string $name, string $habit, ?\Closure $accident = null): void
    {
        $this->dropTable();
        $site = Site::attach($this->shop->wordpress, $this->database, $this->shop->name, [
            'DB_HOST' => "localhost:{$this->link}",
        ]);
        $redis = $name === self::NO_CACHE ? null : new Redis($site, $habit);
        $farm = new Farm($site, 2, ini: ['wp_tax_query.journal' => $redis === null ? 'database' : 'auto']);
        $relay = (new Relay($farm))->warm();
        for ($turn = 0; $turn <= self::ACCIDENTS; $turn++) {
            $relay->run(intdiv($this->writes, self::ACCIDENTS + 1));
            if ($accident !== null && $turn < self::ACCIDENTS) {
                $accident($this, $redis, $relay, $turn);
            }
        }
        $farm->stop();
        $redis?->stop();

        $answered = $relay->answered / $relay->read;
        $this->table->add($name, number_format($relay->read), "{$relay->failed}", "{$relay->stale}", $answered);
        if (($relay->stale + $relay->failed) > 0) {
            $this->run->wrong("With {$name}: {$relay->stale} stale answers and {$relay->failed} failed writes.");
        }
        if ($accident === null) {
            $this->targets->atMost("with {$name}: reads that the index left", 1 - $answered, 0.01, Unit::Share);
        }
    }

    private function dropTable(): void
    {
        $this->database->connect($this->shop->name)->query('DROP TABLE IF EXISTS wp_tax_query_journal');
    }

    private function restart(): void
    {
        /** @var \mysqli_result $folder */
        $folder = $this->database->connect()->query('SELECT @@datadir');
        $this->database->stop();
        $server = $this->run->server->command();
        $this->database = Database::start((string) $folder->fetch_column(), Shop::SERVER_OPTIONS, $server);
        unlink($this->link);
        symlink($this->database->socket, $this->link);
    }
}
