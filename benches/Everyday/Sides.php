<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use WpTaxQuery\Bench\Living\Edits;
use WpTaxQuery\Bench\Living\Suite as Living;
use WpTaxQuery\Bench\Runner\Core;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Visit;

/** The shop with its orders, under FPM with and without the extension. */
final class Sides
{
    public readonly Site $shop;

    /** @var array{stock: Farm, index: Farm} */
    public readonly array $farms;

    /** The last number that has chosen a job's constants. */
    private int $number = 0;

    public function __construct(
        private readonly Run $run,
    ) {
        $shop = Living::prepare($run->shop());
        $this->shop = $shop;
        Orders::add($shop->database->connect($shop->name));
        $shop->addPlugin(__DIR__ . '/everyday.php');
        $this->farms = Core::holding(static fn(): array => [
            'stock' => new Farm($shop, side: 'stock', workers: 1),
            'index' => new Farm($shop, workers: 1),
        ]);
    }

    /** With constants that are new, unless a number is given. A side has one worker, so this waits for any loads. */
    public function visit(string $side, string $job, ?int $number = null): Visit
    {
        $query = http_build_query(['job' => $job, 'number' => $number ?? ++$this->number]);
        return $this->farms[$side === 'stock' ? 'stock' : 'index']->visit(0, "/?{$query}");
    }

    /**
     * @param null|string $before A job that the side with the extension does before each round.
     * @return array{float, float, float} The median database time of stock, ours, and the round trips that we add.
     */
    public function race(string $job, int $rounds, ?string $before = null): array
    {
        [$times, $sent] = [['stock' => [], 'index' => []], ['stock' => [], 'index' => []]];
        for ($round = 0; $round < $rounds; $round++) {
            if ($before !== null) {
                $this->visit('index', $before);
            }
            [$number, $hashes] = [++$this->number, []];
            foreach (($round % 2) === 0 ? ['stock', 'index'] : ['index', 'stock'] as $side) {
                $visit = $this->visit($side, $job, $number);
                /** @var array{string, int} $reply */
                $reply = json_decode($visit->body, true);
                [$hashes[$reply[0]], $times[$side][], $sent[$side][]] = [true, $visit->database, floatval($reply[1])];
                // Work that is left for after the response must not slow the other side.
                $this->visit($side, 'nothing');
            }
            if (count($hashes) > 1) {
                $this->run->wrong("Other rows for {$job}, number {$number}");
            }
        }
        $trips = Race::median($sent['index']) - Race::median($sent['stock']);
        return [Race::median($times['stock']), Race::median($times['index']), $trips];
    }

    /** Imports posts on the command line, with the settings of the side that has the extension. */
    public function import(int $posts): void
    {
        (new Worker($this->shop, $this->farms['index']->setups[0]))->call([Edits::class, 'import'], $posts);
    }

    public function stop(): void
    {
        array_map(static fn(Farm $farm) => $farm->stop(), $this->farms);
    }
}
