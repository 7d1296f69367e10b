<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** What a finished process left. Death by a signal gives the status 128 + signal. */
final class Output
{
    public function __construct(
        public readonly string $command,
        public readonly int $status,
        public readonly string $stdout,
        public readonly string $stderr,
    ) {}

    public function orFail(): self
    {
        if ($this->status !== 0) {
            throw new \RuntimeException(
                "Status {$this->status} from {$this->command}\n" . substr($this->stdout . $this->stderr, -6000),
            );
        }

        return $this;
    }
}
