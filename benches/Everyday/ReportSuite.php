<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;

/** Times reports with an order before each page, and the first search after a pause or an import. */
final class ReportSuite
{
    private const MOST_VISITS = 40;

    private readonly Sides $sides;
    private readonly Table $table;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->sides = new Sides($run);
        $this->targets = new Targets($run->id('reports-targets'), 'Reports');
        $this->table = new Table($run->id('reports'), "Reports on {$run->label}", [
            'Work' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
            'Answered from visit' => Unit::Text,
        ]);
    }

    public function run(): void
    {
        $this->periods();
        $this->others();
        $this->pauses();
        $this->sides->stop();
        $this->run->report($this->table, $this->targets->table);
        $this->sides->shop->database->stop();
    }

    private function periods(): void
    {
        $gains = [];
        foreach (array_keys($this->run->wanted('periods', Reports::FOR_A_PERIOD)) as $name) {
            foreach (array_keys(Reports::DAYS) as $days) {
                [$stock, $ours] = $this->race("{$name}, {$days} days", "{$name}/{$days}");
                $gains[] = $stock / $ours;
            }
        }
        $this->targets->gains('reports for a period', $gains, 10, 3);
    }

    private function others(): void
    {
        foreach (array_keys($this->run->wanted('others', Reports::OTHERS)) as $name) {
            [$stock, $ours] = $this->race($name, $name);
            $limit = str_contains($name, 'million') ? $stock / 50 : max($stock / 10, 0.025);
            $this->targets->atMost($name, $ours, $limit, Unit::Seconds);
        }
    }

    private function pauses(): void
    {
        $pauses = [
            'the first search after six minutes with only orders' => function (): void {
                for ($end = time() + Farm::LAG + 60; time() < $end; sleep(10)) {
                    $this->sides->visit('index', 'order');
                }
            },
            'the first search after an import of 10,000 posts' => fn() => $this->sides->import(10_000),
        ];
        foreach ($this->run->wanted('pauses', $pauses) as $name => $pause) {
            $this->warm('search');
            // After a write, the table's last write time no longer vouches for its pieces.
            $this->sides->import(1);
            $pause();
            [$stock, $ours] = $this->sides->race('search', 1);
            $this->table->add($name, $stock, $ours, $stock / $ours, '');
            $this->targets->gains($name, [$stock / $ours], 5);
        }
    }

    /** @return array{float, float} Stock's time and ours. */
    private function race(string $name, string $job): array
    {
        $first = $this->warm($job);
        [$stock, $ours] = $this->sides->race($job, 5, 'order');
        $this->table->add($name, $stock, $ours, $stock / $ours, (string) ($first ?? 'none'));
        return [$stock, $ours];
    }

    /** Gives the first visit that is answered. */
    private function warm(string $job): ?int
    {
        $answers = count(Jobs::statements($job, 0));
        for ($visit = 1; $visit < self::MOST_VISITS; $visit++) {
            if ($this->sides->visit('index', $job)->index->answered >= $answers) {
                return $visit;
            }
            $this->sides->visit('index', 'order');
        }
        return null;
    }
}
