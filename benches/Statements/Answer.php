<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

use WpTaxQuery\Support\Statements\Usage;

/** What one run of a job gave. */
final class Answer
{
    /**
     * @param null|array{list<mixed>, int} $found The rows and the total. Null if the server stopped it or refused it.
     */
    public function __construct(
        public readonly float $seconds,
        public readonly ?array $found,
        public readonly Usage $index,
    ) {}

    /** The time for a table: a statement that was stopped would have taken longer. */
    public function cell(): float|string
    {
        return $this->found === null ? 'over ' . round($this->seconds) . ' s' : $this->seconds;
    }
}
