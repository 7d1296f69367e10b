<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Everyday\Jobs;
use WpTaxQuery\Bench\Everyday\Reports;
use WpTaxQuery\Bench\Everyday\Sides;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;

// Measures sums and other reports under FPM, with an order before each page.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    [$sides, $targets] = [new Sides($run), new Targets($run->id('reports-targets'), 'Reports')];
    $table = new Table($run->id('reports'), "Reports on {$run->label}", [
        'Work' => Unit::Text,
        'Stock' => Unit::Seconds,
        'Index' => Unit::Seconds,
        'Gain' => Unit::Ratio,
        'Answered from visit' => Unit::Text,
    ]);
    // Gives the first visit that is answered.
    $warm = static function (string $job) use ($sides): int {
        $answers = count(Jobs::statements($job, 0));
        for ($visits = 1; $visits < 40 && $sides->visit('index', $job)->index->answered < $answers; $visits++) {
            $sides->visit('index', 'order');
        }
        return $visits;
    };
    /** @return array{float, float} The gain, and our time. */
    $race = static function (string $name, string $job) use ($sides, $table, $warm): array {
        $visits = $warm($job);
        [$stock, $ours] = $sides->race($job, 5, 'order');
        $table->add($name, $stock, $ours, $stock / $ours, $visits < 40 ? (string) $visits : 'none');
        return [$stock / $ours, $ours];
    };

    $gains = [];
    foreach (array_keys($run->wanted('periods', Reports::FOR_A_PERIOD)) as $name) {
        foreach (array_keys(Reports::DAYS) as $days) {
            $gains[] = $race("{$name}, {$days} days", "{$name}/{$days}")[0];
        }
    }
    $targets->gains('reports for a period', $gains, 10, 3);
    foreach (array_keys($run->wanted('others', Reports::OTHERS)) as $name) {
        [$gain, $ours] = $race($name, $name);
        $stock = $ours * $gain;
        $targets->atMost(
            $name,
            $ours,
            str_contains($name, 'million') ? $stock / 50 : max($stock / 10, 0.025),
            Unit::Seconds,
        );
    }
    $pauses = [
        'the first search after six minutes with only orders' => static function () use ($sides): void {
            for ($end = time() + Farm::LAG + 60; time() < $end; sleep(10)) {
                $sides->visit('index', 'order');
            }
        },
        'the first search after an import of 10,000 posts' => static fn() => $sides->import(10_000),
    ];
    foreach ($run->wanted('pauses', $pauses) as $name => $pause) {
        $warm('search');
        // After a write, the table's last write time no longer vouches for its pieces.
        $sides->import(1);
        $pause();
        [$stock, $ours] = $sides->race('search', 1);
        $table->add($name, $stock, $ours, $stock / $ours, '');
        $targets->gains($name, [$stock / $ours], 5);
    }
    $sides->stop();
    $run->report($table, $targets->table);
    $sides->shop->database->stop();
});
