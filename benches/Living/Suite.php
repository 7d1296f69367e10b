<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Visit;

/** The index under FPM, with a lag, on a shop that is being written to. */
final class Suite
{
    private readonly Table $table;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->table = new Table($run->id('living'), "Five writes a second, on {$run->label}", [
            'Web servers' => Unit::Text,
            'Quiet: mean' => Unit::Seconds,
            'Quiet: longest' => Unit::Seconds,
            'Writes: mean' => Unit::Seconds,
            'Writes: longest' => Unit::Seconds,
            'Answered' => Unit::Share,
            'Stale' => Unit::Text,
            'Time in loads' => Unit::Share,
        ]);
        $this->targets = new Targets($run->id('living-targets'), 'A living shop');
    }

    public static function prepare(Site $site): Site
    {
        $site->addPlugin(dirname(__DIR__, 2) . '/support/Shop/plugin.php');
        $site->addPlugin(__DIR__ . '/living.php');
        return Visit::prepare($site);
    }

    public function run(): void
    {
        $shop = self::prepare($this->run->shop());
        if ($this->run->wants('writes: one')) {
            $this->writes('one', new Farm($shop), 1.2);
        }
        if ($this->run->wants('writes: two')) {
            $this->writes('two', new Farm($shop, 2, ini: ['wp_tax_query.journal' => 'database']), 1.2);
            // The next index would go on with it.
            $shop->database->connect($shop->name)->query('DROP TABLE wp_tax_query_journal');
        }
        Fleet::measure($this->run, $this->targets);
        $this->run->report((new Audit($this->run))->measure());
        if ($this->run->wants('writer: what a write costs')) {
            $this->run->report((new WriteCosts($this->run, $shop))->measure($this->targets));
        }
        if ($this->run->wants('scale: following a write')) {
            $this->scale($shop);
        }
        if ($this->run->wants('scale: ten machines')) {
            Fleet::grow($this->run, $this->targets);
        }
        if ($this->run->wants('sparse: little traffic')) {
            $this->sparse(new Farm($shop));
        }
        $shop->database->stop();
        $this->run->report($this->table, $this->targets->table);
    }

    /** The quiet shop is timed before and after, so that a drift of the machine's speed hits both alike. */
    private function writes(string $name, Farm $farm, float $target): void
    {
        [$seconds, $mixes] = [floatval(Environment::value('BENCH_SECONDS', '600')), Mixes::unseen()];
        $start = microtime(true);
        // Pieces that only a rare mix needs are loaded before the timing starts.
        (new Traffic($farm->warm(), Mixes::forWarmUp()))->run(20, false);
        $quiet = (new Traffic($farm, $mixes))->run($seconds / 20, false);
        $sampler = Php::stock()->start(__DIR__ . '/lock-share.php', $farm->lock(), (string) $seconds);
        $busy = (new Traffic($farm, $mixes))->run($seconds, true);
        $loading = floatval($sampler->wait()->orFail()->stdout);
        $quiet->run($seconds / 20, false);
        // A sample is paid for beforehand, so the whole run counts.
        $sampling = $farm->recent()['sample_seconds'] / (microtime(true) - $start);
        $farm->stop();

        $stale = $busy->stale();
        array_map(fn(string $sql) => $this->run->wrong("A stale answer to {$sql}"), $stale);
        [
            [$quietMean, $quietLongest],
            [$mean,      $longest],
        ] = [self::times($quiet->visits), self::times($busy->visits)];
        $answered = self::answered($busy->visits);
        $compared = count($stale) . ' of ' . count($busy->probes);
        $this->table->add($name, $quietMean, $quietLongest, $mean, $longest, $answered, $compared, $loading);
        $this->targets->atMost(
            "{$name}: pages with a statement that waited for a piece",
            1 - $answered,
            0.01,
            Unit::Share,
        );
        $this->targets->atMost("{$name}: mean database time over the quiet shop's", $mean / $quietMean, $target);
        $this->targets->atMost("{$name}: longest database time over the quiet shop's mean", $longest / $quietMean, 5);
        $this->targets->atMost("{$name}: time in loads and checks", $loading, 0.1, Unit::Share);
        $this->targets->atMost("{$name}: time in the audit's samples", $sampling, 0.01, Unit::Share);
    }

    /** What a page takes straight after a product's save, beyond what the same page takes again. */
    private function scale(Site $large): void
    {
        $products = Shop::products();
        putenv('BENCH_PRODUCTS=' . intdiv($products, 10));
        $small = (new Farm(self::prepare($this->run->shop())))->warm();
        putenv("BENCH_PRODUCTS={$products}");
        $farms = ['small' => $small, 'large' => (new Farm($large))->warm()];
        $mixes = Mixes::unseen();
        $number = 0;
        $added = Race::among(
            $farms,
            static function (Farm $farm) use ($mixes, &$number): float {
                $farm->visit(0, $uri = $mixes->uri());
                $farm->visit(0, '/?write=product&number=' . $number++);
                return $farm->visit(0, $uri)->database - $farm->visit(0, $uri)->database;
            },
            rounds: 61,
        );
        array_map(static fn(Farm $farm) => $farm->stop(), $farms);
        $small->site->database->stop();

        $table = new Table($this->run->id('living-scale'), "Added to the next page by a product's save", [
            number_format($products / 10) . ' products' => Unit::Seconds,
            number_format($products) . ' products' => Unit::Seconds,
        ]);
        $table->add($added['small'], $added['large']);
        $this->run->report($table);
        $this->targets->atMost(
            'ten times the products: the cost of following a write',
            $added['large'] / $added['small'],
            1.5,
        );
    }

    /** A filtered page every two minutes, another page every ten seconds, and an edit every five minutes. */
    private function sparse(Farm $farm): void
    {
        [$mixes, $visits] = [Mixes::unseen(), []];
        (new Traffic($farm->warm(), Mixes::forWarmUp()))->run(20, false);
        $start = microtime(true);
        for ($second = 10; $second <= 1200; $second += 10) {
            Traffic::waitUntil($start + $second);
            $farm->visit(0, ($second % 300) === 50 ? "/?write=product&number={$second}" : '/?p=1');
            if (($second % 120) === 0) {
                $visits[] = $farm->visit(0, $mixes->uri());
            }
        }
        $farm->stop();
        $this->targets->atMost(
            'little traffic: filtered pages that waited for a piece',
            1 - self::answered($visits),
            0.1,
            Unit::Share,
        );
    }

    /**
     * @param list<Visit> $visits
     * @return array{float, float} The mean and the longest database time.
     */
    private static function times(array $visits): array
    {
        $seconds = array_column($visits, 'database');
        return [array_sum($seconds) / count($seconds), max([0.0, ...$seconds])];
    }

    /** @param list<Visit> $visits Gives the share on which the index answered, and lacked no piece. */
    private static function answered(array $visits): float
    {
        $whole = array_filter(
            $visits,
            static fn(Visit $visit): bool => $visit->index->answered > 0 && $visit->index->isSettled(),
        );
        return count($whole) / count($visits);
    }
}
