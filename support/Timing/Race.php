<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Timing;

/** Times rivals in alternating runs, so that a busy moment of the machine hits them all alike. */
final class Race
{
    /**
     * Runs every side once a round, each round starting with the next side.
     *
     * @param array<string, callable(): float> $sides Each does one run and returns its seconds.
     * @param float $budget Seconds after which no further round starts.
     * @return array<string, float> The median of each side.
     */
    public static function run(array $sides, int $rounds = 9, float $budget = INF): array
    {
        $times = array_map(static fn(): array => [], $sides);
        $order = array_keys($sides);
        $deadline = microtime(true) + $budget;
        do {
            foreach ($order as $name) {
                $times[$name][] = $sides[$name]();
            }
            $order = [...array_slice($order, 1), ...array_slice($order, 0, 1)];
        } while (--$rounds > 0 && microtime(true) < $deadline);
        return array_map(self::median(...), $times);
    }

    /**
     * The same, for sides that all do the same work.
     *
     * @template T
     * @param array<string, T> $sides
     * @param callable(T): mixed $run Does one run on a side and returns its seconds.
     * @return array<string, float>
     */
    public static function among(array $sides, callable $run, int $rounds = 9, float $budget = INF): array
    {
        $runs = [];
        foreach ($sides as $name => $side) {
            $runs[$name] = static fn(): float => floatval($run($side));
        }
        return self::run($runs, $rounds, $budget);
    }

    /** The seconds that one call takes. */
    public static function time(callable $work): float
    {
        $start = hrtime(true);
        $work();
        return (hrtime(true) - $start) / 1e9;
    }

    /** @param list<float> $values */
    public static function median(array $values): float
    {
        sort($values);
        $last = count($values) - 1;
        return ($values[intdiv($last, 2)] + $values[intdiv($last + 1, 2)]) / 2;
    }

    /** @param array<float> $ratios */
    public static function geometricMean(array $ratios): float
    {
        return exp(array_sum(array_map(log(...), $ratios)) / count($ratios));
    }
}
