<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Pages;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Statements\WarmUp;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Visit;

/** Whole pages of the shop: stock, with the planner, and with a warm index. */
final class Suite
{
    private const FILTERS = 'filters with their counts';

    private const ARCHIVES = [
        'category, colour and size' => '/?product_cat=cat-1&pa_colour=red&pa_size=m,l',
        'common tag' => '/?product_tag=tag-1',
        'category of 316 terms' => '/?product_cat=cat-1',
        'category of 21 terms' => '/?product_cat=cat-1-1',
        'rare tag' => '/?product_tag=rare',
    ];

    private readonly Table $table;
    private readonly Table $answered;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->table = new Table($run->id('pages'), "Whole pages over FPM, on {$run->label}", [
            'Page' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Planner' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Database: stock' => Unit::Seconds,
            'Database: planner' => Unit::Seconds,
            'Database: index' => Unit::Seconds,
        ]);
        $this->answered = new Table($run->id('pages-answered'), 'Pages on which the index answered', [
            'Page' => Unit::Text,
            'Visits' => Unit::Text,
            'Statements a page, at least' => Unit::Count,
        ]);
        $this->targets = new Targets($run->id('pages-targets'), 'Whole pages');
    }

    public function run(): void
    {
        $shop = Visit::prepare($this->run->shop());
        $servers = new Servers($this->run, $shop, 'stock', 'planner', 'index');
        if ($this->run->wants('pages: ' . self::FILTERS)) {
            $gain = $this->page($servers, self::FILTERS, Mixes::forWarmUp()->uri(...), Mixes::unseen()->uri(...));
            $this->targets->gains('filters with their counts: database time', [$gain], 50);
        }
        foreach ($this->run->wanted('pages', self::ARCHIVES) as $name => $uri) {
            $this->page($servers, $name, static fn(): string => $uri, static fn(): string => $uri);
        }
        $servers->stop();
        $shop->database->stop();
        $this->run->report($this->table, $this->answered, $this->targets->table);
    }

    /**
     * @param callable(): string $warm Gives the addresses that the index is warmed on.
     * @param callable(): string $next Gives those that are timed.
     * @return float Stock's database time over the index's.
     */
    private function page(Servers $servers, string $name, callable $warm, callable $next): float
    {
        [$toWarm, $rounds, $budget] = $name === self::FILTERS ? [60, 7, 60] : [15, 31, 8];
        $warmUp = WarmUp::until(static fn(): Usage => $servers->visit('index', $warm())->index, $toWarm);
        $visits = $servers->race($next, $rounds, $budget, $warmUp->renew(...));

        $medians = array_map(Visit::medians(...), $visits);
        $this->table->add($name, ...array_column($medians, 0), ...array_column($medians, 1));
        $usages = array_map(static fn(Visit $visit): Usage => $visit->index, $visits['index']);
        $this->answered->add($name, Usage::summary($usages), min([PHP_INT_MAX, ...array_column($usages, 'answered')]));
        return $medians['stock'][1] / $medians['index'][1];
    }
}
