<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

final class Response
{
    public function __construct(
        public readonly int $status,
        public readonly string $headers,
        public readonly string $body,
        /** What PHP logged during the request. */
        public readonly string $log,
    ) {}

    public function header(string $name): ?string
    {
        $match = [];

        return preg_match('/^' . preg_quote($name, '/') . ': (.*?)\r?$/mi', $this->headers, $match) === 1
            ? $match[1]
            : null;
    }
}
