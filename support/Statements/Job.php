<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

use WpTaxQuery\Bench\Statements\Sql;

/** Something to ask of the database. It travels to a worker as JSON. */
final class Job
{
    /** @param string $kind A whole query (`posts`, `users`, `comments`), or a statement that `Sql::of()` knows. */
    public function __construct(
        public readonly string $kind,
        public readonly array $arguments,
    ) {}

    public function __toString(): string
    {
        return "{$this->kind} " . (string) json_encode($this->arguments, JSON_UNESCAPED_SLASHES);
    }
}
