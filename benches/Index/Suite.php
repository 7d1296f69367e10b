<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Pages\Blog;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\PeerKeys;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Visit;

/** All of the index's benchmark, on one server. */
final class Suite
{
    private readonly Table $summary;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->summary = new Table($run->id('index'), "Index on {$run->label}", [
            'Work' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
        ]);
        $this->targets = new Targets($run->id('index-targets'), "Index on {$run->label}");
    }

    public function run(): void
    {
        $shop = $this->run->shop();
        $trial = new Trial($this->run, $shop, Mixes::forWarmUp(), Mixes::unseen());
        $this->warm($trial, $shop);
        $this->memory($trial);
        if ($this->run->wants('start: from an empty index, and under writes with no lag')) {
            $pages = Visit::prepare($shop->twin());
            $pages->addPlugin(dirname(__DIR__, 2) . '/support/Shop/plugin.php');
            $pages->addPlugin(dirname(__DIR__) . '/Living/living.php');
            $this->run->report((new Start($this->run, $pages))->measure($this->targets));
        }
        if ($this->run->wants('blog: a small blog')) {
            $added = (new Blog($this->run, $shop->database))->added('index');
            $this->targets->atMost('added to a page of a small blog', $added, 0.01, Unit::Share);
        }
        $shop->database->stop();
        $this->run->report($this->summary, $this->targets->table);
    }

    private function warm(Trial $trial, Site $shop): void
    {
        $archives = $this->rows($trial, 'archives', Mixes::ORDERS, Mixes::ARCHIVE_SHAPES);
        $this->summarise('counted archives, in five orders', $archives);
        $this->targets->gains('counted archives', $archives->gains(), 100, 20);

        $counts = $this->rows($trial, 'counts', Sql::COUNTS, 2);
        $this->summarise("counts beside a shop's filters", $counts);
        $this->targets->gains('counts', $counts->gains(), 200);

        if ($this->run->wanted('meta', array_flip(Mixes::META)) !== []) {
            PeerKeys::addToCopy($shop);
            $meta = $this->rows($trial, 'meta', Mixes::META, 2, Side::Peer);
            $this->summarise('meta queries', $meta);
            $this->summarise('meta queries, where stock has the keys of Index WP MySQL For Speed', $meta, 'peer');
            $this->targets->gains('meta queries', $meta->gains(), 100);
            $this->targets->gains("meta queries, against the peer's keys", $meta->gains('peer'), 5);
        }
    }

    private function memory(Trial $trial): void
    {
        if ($trial->loads === []) {
            return;
        }
        $memory = max(array_map(static fn(Answer $load): int => $load->index->memory, $trial->loads));
        $this->targets->atMost("the index's size", $trial->size, 32e6, Unit::Bytes);
        $this->targets->atMost("added to PHP's memory by a load", $memory, 16e6, Unit::Bytes);
        $table = new Table($this->run->id('index-memory'), "Index on {$this->run->label}: memory", [
            'Size of the index' => Unit::Bytes,
            'Most that a load adds under `memory_limit`' => Unit::Bytes,
            'Longest statement with a load' => Unit::Seconds,
        ]);
        $table->add($trial->size, $memory, max([0.0, ...$trial->loadSeconds()]));
        $this->run->report($table);
    }

    /** @param list<string> $names */
    private function rows(Trial $trial, string $group, array $names, int $mixes, Side ...$others): Rows
    {
        $rows = new Rows($this->run->id("index-{$group}"), "Index on {$this->run->label}: {$group}");
        foreach (array_keys($this->run->wanted($group, array_flip($names))) as $row) {
            $rows->add($row, $trial->measure($row, $mixes, ...$others));
        }
        $this->run->report($rows->table);
        return $rows;
    }

    private function summarise(string $work, Rows $rows, string $side = 'stock'): void
    {
        if ($rows->table->rows !== []) {
            [$stock, $index] = [$rows->seconds($side), $rows->seconds('index')];
            $this->summary->add($work, $stock, $index, $stock / $index);
        }
    }
}
