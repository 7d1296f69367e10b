<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use Random\Engine\Xoshiro256StarStar;
use Random\Randomizer;

/** The seeded chance behind the shop: the same throws on every machine. */
final class Dice
{
    private readonly Randomizer $random;

    /** @var array<int, list<float>> Running sums of 1/rank, by the number of ranks. */
    private array $harmonic = [];

    public function __construct(int $seed)
    {
        // @mago-expect analysis:unavailable-class-like The benchmarks are not shipped, and need PHP 8.2.
        $this->random = new Randomizer(new Xoshiro256StarStar($seed));
    }

    public function between(int $least, int $most): int
    {
        return $this->random->getInt($least, $most);
    }

    public function percent(float $chance): bool
    {
        return $this->between(0, 9999) < ($chance * 100);
    }

    /**
     * @template T
     * @param list<T> $items
     * @return list<T> Between one and `$most` different items.
     */
    public function some(array $items, int $most): array
    {
        $picked = [];
        for ($wanted = $this->between(1, $most); count($picked) < $wanted;) {
            $index = $this->between(0, count($items) - 1);
            $picked[$index] = $items[$index];
        }
        return array_values($picked);
    }

    /**
     * @template T
     * @param list<T> $items
     * @return T An item, the n-th being n times rarer than the first.
     */
    public function zipf(array $items): mixed
    {
        // @mago-expect lint:no-multi-assignments
        $sums = $this->harmonic[count($items)] ??= self::harmonicSums(count($items));
        [$low, $high] = [0, count($sums) - 1];
        $throw = ($this->between(0, 999_999_999) / 1e9) * $sums[$high];
        while ($low < $high) {
            $middle = ($low + $high) >> 1;
            [$low, $high] = $sums[$middle] > $throw ? [$low, $middle] : [$middle + 1, $high];
        }
        return $items[$low];
    }

    /** @return list<float> */
    private static function harmonicSums(int $ranks): array
    {
        [$sums, $sum] = [[], 0.0];
        for ($rank = 1; $rank <= $ranks; $rank++) {
            $sum += 1 / $rank;
            $sums[] = $sum;
        }
        return $sums;
    }
}
