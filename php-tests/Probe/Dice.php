<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Seeded choices. WPTQ_SEED moves every seed, to explore other inputs. */
final class Dice
{
    private readonly \Random\Randomizer $random;

    public function __construct(int $seed)
    {
        $this->random = new \Random\Randomizer(
            new \Random\Engine\Mt19937($seed + (1_000_000 * (int) getenv('WPTQ_SEED'))),
        );
    }

    public function between(int $least, int $most): int
    {
        return $this->random->getInt($least, $most);
    }

    public function chance(int $percent): bool
    {
        return $this->between(1, 100) <= $percent;
    }

    public function pick(array $choices): mixed
    {
        return array_values($choices)[$this->between(0, count($choices) - 1)];
    }

    public function several(int $least, int $most, \Closure $make): array
    {
        return array_map(static fn(): mixed => $make(), array_fill(0, $this->between($least, $most), null));
    }

    public function subset(array $choices, int $percent): array
    {
        return array_filter($choices, fn(): bool => $this->chance($percent));
    }

    /** The same entries in another order. */
    public function shuffled(array $array): array
    {
        return array_replace(array_flip($this->random->shuffleArray(array_keys($array))), $array);
    }
}
