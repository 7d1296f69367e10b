<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Runner\Core;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;

/** What writing costs while a warm index follows it, against stock WordPress. */
final class WriteCosts
{
    /** The sides take turns at importing this many posts, until each has done 10,000. In short turns, noise hits both alike. */
    private const IMPORTED_AT_ONCE = 50;

    private readonly Table $table;

    public function __construct(
        Run $run,
        private readonly Site $shop,
    ) {
        $this->table = new Table($run->id('living-writer'), "What a write costs, on {$run->label}", [
            'Write' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Added' => Unit::Share,
        ]);
    }

    public function measure(Targets $targets): Table
    {
        $this->on($this->shop, 'local', 0.03, $targets);
        $this->on($this->shop, 'database', 0.06, $targets);
        $this->shop->database->connect($this->shop->name)->query('DROP TABLE wp_tax_query_journal');
        return $this->table;
    }

    private function on(Site $site, string $journal, float $target, Targets $targets): void
    {
        $suffix = ", journal {$journal}";
        $farms = Core::holding(static fn(): array => [
            'stock' => new Farm($site, side: 'stock'),
            'index' => new Farm($site, ini: ['wp_tax_query.journal' => $journal]),
        ]);
        $farms['index']->warm();
        $number = crc32($suffix) % 100_000;
        foreach (['order' => 'an order', 'product' => "a product's save"] as $kind => $name) {
            $write = static function (Farm $farm) use ($kind, &$number): float {
                return $farm->visit(0, "/?write={$kind}&number=" . $number++)->seconds;
            };
            $this->add($name . $suffix, Race::among($farms, $write, rounds: 301), $target, $targets);
        }
        $importers = array_map(static fn(Farm $farm): Worker => new Worker($site, $farm->setups[0]), $farms);
        $import = static fn(Worker $importer): mixed => $importer->call(
            [Edits::class, 'import'],
            self::IMPORTED_AT_ONCE,
        );
        $rounds = intdiv(10_000, self::IMPORTED_AT_ONCE);
        $seconds = array_map(
            static fn(float $part): float => $part * $rounds,
            Race::among($importers, $import, $rounds),
        );
        $this->add("an import of 10,000 posts{$suffix}", $seconds, $target, $targets);
        array_map(static fn(Farm $farm) => $farm->stop(), $farms);
    }

    /** @param array<string, float> $seconds */
    private function add(string $name, array $seconds, float $target, Targets $targets): void
    {
        $added = ($seconds['index'] / $seconds['stock']) - 1;
        $this->table->add($name, $seconds['stock'], $seconds['index'], $added);
        $targets->atMost("added to {$name}", $added, $target, Unit::Share);
    }
}
