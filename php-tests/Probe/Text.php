<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** An object that turns into a string, or throws if it has none, and notes each time that it is asked. */
final class Text implements \Stringable
{
    public function __construct(
        private readonly ?string $text,
    ) {}

    public function __toString(): string
    {
        note('__toString', $this->text);

        return $this->text ?? throw new \DomainException('No text.');
    }
}
