<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Search;

use WpTaxQuery\Bench\Portal\Timing;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Shop\Shop;

/** All of the benchmark of search, on one server. */
final class Suite
{
    /** A stock search takes seconds, so each row gets few. With two, each side goes first once. */
    private const SEARCHES_PER_ROW = 2;

    /** For each group of rows: what it is called, and the least gain aimed for as a mean and in any row. */
    private const GROUPS = [
        'words' => ['one to three words, by relevance, with the total', 100, 20],
        'forms' => ['other orders, pages and options', 30, null],
        'phrases' => ['phrases', 20, 1],
        'letters' => ['one or two letters', 1, 1],
        'others' => ['the admin list, media, users, comments and meta', 30, null],
        'shop' => ["WooCommerce's products, filter counts and orders", 30, null],
    ];

    private readonly string $title;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->title = "Search on {$run->label}";
        $this->targets = new Targets($run->id('search-targets'), $this->title);
    }

    public function run(): void
    {
        $whole = new Corpus($this->run, Shop::products());
        $costs = new Costs($this->run, $this->targets);
        [$wantsLoad, $wantsScale] = [$this->run->wants('load: size and loading'), $this->run->wants('scale: a tenth')];
        if ($wantsLoad || $wantsScale) {
            $load = new Load($whole);
            $costs->ofLoading($load);
            if ($wantsScale) {
                $tenth = new Corpus($this->run, intdiv(Shop::products(), 10));
                $costs->ofGrowing(new Load($tenth), $load);
                $tenth->site->database->stop();
            }
        }
        $groups = [];
        foreach (self::GROUPS as $group => [$work, $mean, $floor]) {
            $groups[$work] = $this->measure($whole, $group);
            $this->targets->gains($work, Timing::gains($groups[$work]), $mean, $floor);
        }
        if ($this->run->wants('fulltext: the same words')) {
            (new FullText($this->run, $whole))->measure($this->targets);
        }
        $whole->site->database->stop();
        $this->run->report(Timing::summary($this->run->id('search'), $this->title, $groups), $this->targets->table);
    }

    /** @return array<string, Timing> */
    private function measure(Corpus $corpus, string $group): array
    {
        $timings = [];
        foreach (array_keys($this->run->wanted($group, array_flip($corpus->unseen->groups[$group]))) as $row) {
            $timings[$row] = new Timing($corpus->trial->measure($row, self::SEARCHES_PER_ROW));
        }
        $this->run->report(Timing::table($this->run->id("search-{$group}"), "{$this->title}: {$group}", $timings));
        return $timings;
    }
}
