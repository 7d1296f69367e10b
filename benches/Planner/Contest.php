<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use RuntimeException;
use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Runner\Worker;

/** Races the sides on one query after another, and checks that all of them find the same rows. */
final class Contest
{
    private const ROUNDS = 201;
    private const SECONDS_PER_SHAPE = 1.5;

    public readonly Table $table;

    /** @var list<float> Stock's time over the planner's, for each shape. */
    public array $gains = [];

    /** @var list<float> The same, without hints. */
    public array $coldGains = [];

    public function __construct(
        private readonly Worker $worker,
        string $id,
        string $title,
    ) {
        $this->table = new Table($id, $title, [
            'Shape' => Unit::Text,
            'WordPress' => Unit::Seconds,
            '`IN (subquery)`' => Unit::Seconds,
            'Planner' => Unit::Seconds,
            'Without hints' => Unit::Seconds,
            'Plan' => Unit::Text,
            'Gain' => Unit::Ratio,
        ]);
    }

    public function race(string $shape, array $arguments, string $kind = 'posts'): void
    {
        // The fixed rewrite cannot keep a join for sorting, and is only made for posts.
        $hasRival = $kind === 'posts' && !is_array($arguments['orderby'] ?? null);
        [, $rows, $plan] = $this->run(Side::Planned, $kind, $arguments);
        $sides = [];
        foreach (Side::cases() as $side) {
            if ($hasRival || $side !== Side::Subqueries) {
                $sides[$side->value] = $this->runner($side, $kind, $arguments, $rows);
            }
        }
        $times = Race::run($sides, self::ROUNDS, self::SECONDS_PER_SHAPE);
        // A close call between slow sides needs more than the one or two rounds that it got.
        if ($times['stock'] < (1.3 * $times['planned']) && array_sum($times) > (self::SECONDS_PER_SHAPE / 5)) {
            $times = Race::run($sides, 7, 5 * self::SECONDS_PER_SHAPE);
        }

        $gain = $times['stock'] / $times['planned'];
        $this->gains[] = $gain;
        $this->coldGains[] = $times['stock'] / $times['cold'];
        $cell = static fn(Side $side): float|string|null => self::cell($times[$side->value] ?? null);
        $cells = array_map($cell, Side::cases());
        $this->table->add($shape, ...[...$cells, $plan, $gain]);
    }

    /** @return callable(): float */
    private function runner(Side $side, string $kind, array $arguments, string $expected): callable
    {
        return function () use ($side, $kind, $arguments, $expected): float {
            [$seconds, $rows] = $this->run($side, $kind, $arguments);
            if ($seconds < Queries::CAP_SECONDS && $rows !== $expected) {
                throw new RuntimeException("The side '{$side->value}' found {$rows}, and the planner {$expected}.");
            }
            return min($seconds, (float) Queries::CAP_SECONDS);
        };
    }

    /** @return array{float, string, string} */
    private function run(Side $side, string $kind, array $arguments): array
    {
        /** @var array{float, string, string} */
        return $this->worker->call([Queries::class, 'run'], $side->value, $kind, $arguments);
    }

    private static function cell(?float $seconds): float|string|null
    {
        return $seconds !== null && $seconds >= Queries::CAP_SECONDS ? 'over ' . Queries::CAP_SECONDS . ' s' : $seconds;
    }
}
