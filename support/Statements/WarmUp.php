<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

use Closure;

/** Traffic that fills the index. */
final class WarmUp
{
    /** So many requests in a row must load nothing and wait for nothing. */
    private const QUIET = 6;

    /** @var list<Usage> */
    public array $usages = [];

    private bool $settled = false;

    /** @param Closure(): Usage $ask */
    private function __construct(
        private readonly Closure $ask,
        private readonly float $seconds,
    ) {}

    /**
     * Asks until nothing more loads, or the time is up.
     *
     * @param Closure(): Usage $ask Sends one request.
     */
    public static function until(Closure $ask, float $seconds): self
    {
        $warmUp = new self($ask, $seconds);
        $warmUp->settle();
        return $warmUp;
    }

    /** Asks again, if the index was answering: a piece's life is bounded, and a slow rival's turn can outlast it. */
    public function renew(): void
    {
        $answers = array_column(array_slice($this->usages, -self::QUIET), 'answered');
        if ($this->settled && !in_array(0, $answers, true)) {
            $this->settle();
        }
    }

    /** How many requests it took, or null if the time ran out. */
    public function requests(): ?int
    {
        return $this->settled ? count($this->usages) - self::QUIET : null;
    }

    private function settle(): void
    {
        $deadline = microtime(true) + $this->seconds;
        $quiet = 0;
        while ($quiet < self::QUIET && microtime(true) < $deadline) {
            $usage = ($this->ask)();
            $this->usages[] = $usage;
            $quiet = $usage->isSettled() ? $quiet + 1 : 0;
        }
        $this->settled = $quiet === self::QUIET;
    }
}
