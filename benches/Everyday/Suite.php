<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;

/** What the extension adds under FPM where it has little to gain, and how soon an empty index answers. */
final class Suite
{
    /** The runs of a page that come before the timing. */
    private const FIRST_RUNS = 10;

    private const MOST_VISITS = 12;

    private readonly Table $table;
    private readonly Targets $targets;

    private readonly Sides $sides;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->table = new Table($run->id('everyday'), "Where there is little to gain, on {$run->label}", [
            'Work' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Over stock' => Unit::Ratio,
            'Round trips of ours' => Unit::Text,
        ]);
        $this->targets = new Targets($run->id('everyday-targets'), 'Where there is little to gain');
        $this->sides = new Sides($run);
    }

    public function run(): void
    {
        foreach (array_keys($this->run->wanted('pages', array_flip(Jobs::PAGES))) as $page) {
            [$stock, $ours] = $this->race($page, $page, 61);
            $this->targets->atMost("{$page}: database time", $ours, max(1.05 * $stock, $stock + 0.001), Unit::Seconds);
        }
        if ($this->run->wants('statements: quick')) {
            [$stock, $ours] = $this->race(Jobs::REPEATS . ' quick joins', 'quick', 61);
            $this->targets->atMost(
                'added to a quick statement',
                ($ours - $stock) / Jobs::REPEATS,
                20e-6,
                Unit::Seconds,
            );
        }
        foreach ($this->run->wanted('statements', [
            'a sum that nothing speeds up' => ['no gain', 61, 1.05],
            '`IN` with 100,000 ids' => ['100000', 21, 1.1],
            '`IN` with 1,000,000 ids' => ['1000000', 3, 1.1],
        ]) as $name => [$job, $rounds, $target]) {
            [$stock, $ours] = $this->race($name, $job, $rounds);
            $this->targets->atMost("{$name}: over stock", $ours / $stock, $target);
        }
        $this->sides->stop();
        $this->run->report($this->table, $this->start($this->sides->shop), $this->targets->table);
        $this->sides->shop->database->stop();
    }

    /** @return array{float, float} The median database time of stock, and ours. */
    private function race(string $name, string $job, int $rounds): array
    {
        $this->sides->race($job, min($rounds, self::FIRST_RUNS));
        [$stock, $ours, $trips] = $this->sides->race($job, $rounds);
        $this->table->add($name, $stock, $ours, $ours / $stock, number_format($trips));
        return [$stock, $ours];
    }

    /** Pages with filters and their counts, each a new mix. A visit comes once the last one's loads have ended. */
    private function start(Site $shop): Table
    {
        $table = new Table($this->run->id('everyday-start'), "From an empty index, on {$this->run->label}", [
            'Visit' => Unit::Text,
            'Database time' => Unit::Seconds,
            'Statements answered' => Unit::Text,
        ]);
        if (!$this->run->wants('start: from empty')) {
            return $table;
        }
        [$farm, $mixes, $last] = [new Farm($shop, workers: 1), Mixes::unseen(), 0];
        foreach (range(1, self::MOST_VISITS) as $number) {
            $visit = $farm->visit(0, $mixes->uri());
            $table->add((string) $number, $visit->database, (string) $visit->index->answered);
            $last = array_intersect($visit->index->declined, ['cold', 'changing']) === [] ? $last : $number;
        }
        $farm->stop();
        $this->targets->atMost('visits that waited for the index', $last, 3, Unit::Count);
        return $table;
    }
}
