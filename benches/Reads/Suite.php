<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Reads;

use WpTaxQuery\Bench\Index\Trial;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Portal\Inputs;
use WpTaxQuery\Bench\Portal\Timing;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Shop\Shop;

/** All of the benchmark of other slow reads, on one server: first on a quiet site, then while posts are edited. */
final class Suite
{
    private const READS_PER_ROW = 3;
    private const LAG = 300;

    /** A read that takes less than this needs no gain. */
    private const QUICK_SECONDS = 0.005;

    private const STATES = ['quiet' => 'on a quiet site', 'edited' => 'with an edit before each'];

    private readonly string $title;
    private readonly Targets $targets;

    /** @var array<string, array<string, Timing>> */
    private array $summary = [];

    public function __construct(
        private readonly Run $run,
    ) {
        $this->title = "Other reads on {$run->label}";
        $this->targets = new Targets($run->id('reads-targets'), $this->title);
    }

    public function run(): void
    {
        $products = Shop::products();
        $site = $this->run->portal($products);
        $traffic = new Inputs($site, $products, Reads::class, Draw::WARM_UP);
        $unseen = new Inputs($site, $products, Reads::class, Draw::TIMED);

        $this->measure('quiet', new Trial($this->run, $site, $traffic, $unseen), $unseen);

        $trial = new Trial($this->run, $site, $traffic, $unseen, self::LAG);
        [$editor, $edits] = [$trial->newProcess()->worker, 0];
        $trial->write = static function () use ($editor, $products, &$edits): void {
            $editor->call([Editor::class, 'edit'], $products, $edits++);
        };
        $this->measure('edited', $trial, $unseen);

        $site->database->stop();
        $this->run->report(
            Timing::summary($this->run->id('reads'), $this->title, $this->summary),
            $this->targets->table,
        );
    }

    private function measure(string $state, Trial $trial, Inputs $inputs): void
    {
        $timings = [];
        foreach ($inputs->groups as $group => $rows) {
            foreach (array_keys($this->run->wanted("{$state} {$group}", array_flip($rows))) as $row) {
                $timings[$row] = new Timing($trial->measure($row, self::READS_PER_ROW));
            }
        }
        $kept = array_filter($timings, static fn(Timing $timing): bool => $timing->isKept());
        $combined = array_diff_key($timings, $kept);
        $when = self::STATES[$state];
        $this->run->report(
            Timing::table($this->run->id("reads-{$state}"), "{$this->title}: {$when}", $combined),
            Timing::table($this->run->id("reads-{$state}-kept"), "{$this->title}: kept results, {$when}", $kept),
        );
        $this->summary += ["reads {$when}" => $combined, "exact repeats from kept results, {$when}" => $kept];

        $this->targets->gains("{$state}: all but kept results", Timing::gains($combined), 30);
        foreach ($timings as $row => $timing) {
            if ($timing->index >= self::QUICK_SECONDS) {
                $this->targets->gains("{$state}: {$row}, which takes 5 ms or more", [$timing->gain], 10);
            }
        }
    }
}
