<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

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
            $order[] = array_shift($order);
        } while (--$rounds > 0 && microtime(true) < $deadline);
        return array_map(self::median(...), $times);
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
