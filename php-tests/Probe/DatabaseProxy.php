<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Stands in for $wpdb by magic alone, as some drop-ins do. It notes the calls of one method, and may answer them itself. */
final class DatabaseProxy
{
    public function __construct(
        private readonly \wpdb $real,
        private readonly string $watched,
        private readonly ?\Closure $answer = null,
    ) {}

    public function __call(string $method, array $arguments): mixed
    {
        if ($method !== $this->watched) {
            return $this->real->{$method}(...$arguments);
        }
        note($method, ...$arguments);

        return $this->answer === null ? $this->real->{$method}(...$arguments) : ($this->answer)();
    }

    public function __get(string $name): mixed
    {
        return $this->real->{$name};
    }

    public function __isset(string $name): bool
    {
        return isset($this->real->{$name});
    }
}
