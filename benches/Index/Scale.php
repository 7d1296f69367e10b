<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;

/** The same work on the shop and on one of a tenth of its size, which take turns row by row. */
final class Scale
{
    private const ROWS = ['by date', 'by title', 'by a meta key', 'price range', 'count by colour', 'three keys'];

    public function __construct(
        private readonly Run $run,
    ) {}

    public function run(): void
    {
        $sizes = [intdiv(Shop::products(), 10), Shop::products()];
        $labels = array_map(static fn(int $products): string => number_format($products) . ' products', $sizes);
        $shops = array_map($this->run->shop(...), $sizes);
        [$trials, $rows] = [[], []];
        foreach ($shops as $size => $shop) {
            $trials[] = new Trial($this->run, $shop, Mixes::forWarmUp(), Mixes::unseen());
            $rows[] = new Rows($this->run->id("index-scale-{$size}"), "Index on {$this->run->label}: {$labels[$size]}");
        }
        foreach (array_keys($this->run->wanted('scale', array_flip(self::ROWS))) as $row) {
            foreach ($trials as $size => $trial) {
                $rows[$size]->add($row, $trial->measure($row, Mixes::ARCHIVE_SHAPES));
            }
        }
        foreach ($shops as $shop) {
            $shop->database->stop();
        }
        $this->run->report($rows[0]->table, $rows[1]->table);
        [$small, $large] = $trials;
        if ($small->loads === [] || $large->loads === []) {
            echo "\nA shop's index loaded nothing, so there is nothing to compare.\n";
            return;
        }

        $this->compare($labels, [
            'statements that load, together' => [
                array_sum($small->loadSeconds()),
                array_sum($large->loadSeconds()),
                Unit::Seconds,
                12,
            ],
            'size of the index' => [$small->size, $large->size, Unit::Bytes, 12],
            'a query' => [$rows[0]->seconds('index'), $rows[1]->seconds('index'), Unit::Seconds, 10],
        ]);
    }

    /**
     * @param list<string> $labels
     * @param array<string, array{int|float, int|float, Unit, int}> $measures Two figures, and the most growth allowed.
     */
    private function compare(array $labels, array $measures): void
    {
        $title = "Index on {$this->run->label}, ten times the products";
        $table = new Table($this->run->id('index-scale'), $title, [
            'Measure' => Unit::Text,
            $labels[0] => Unit::Count,
            $labels[1] => Unit::Count,
            'Growth' => Unit::Ratio,
        ]);
        $targets = new Targets($this->run->id('index-scale-targets'), $title);
        foreach ($measures as $measure => [$small, $large, $unit, $limit]) {
            $table->add($measure, $unit->format($small), $unit->format($large), $large / $small);
            $targets->atMost($measure, $large / $small, $limit);
        }
        $this->run->report($table, $targets->table);
    }
}
