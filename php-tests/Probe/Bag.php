<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** An object that passes for an array, and notes each use. */
final class Bag implements \ArrayAccess, \IteratorAggregate, \Countable
{
    public function __construct(
        private array $items,
    ) {}

    public function offsetExists(mixed $offset): bool
    {
        note('offsetExists', $offset);

        return isset($this->items[$offset]);
    }

    public function offsetGet(mixed $offset): mixed
    {
        note('offsetGet', $offset);

        return $this->items[$offset] ?? null;
    }

    public function offsetSet(mixed $offset, mixed $value): void
    {
        note('offsetSet', $offset, $value);
        $this->items[$offset ?? count($this->items)] = $value;
    }

    public function offsetUnset(mixed $offset): void
    {
        note('offsetUnset', $offset);
        unset($this->items[$offset]);
    }

    public function getIterator(): \Iterator
    {
        note('getIterator');

        return new \ArrayIterator($this->items);
    }

    public function count(): int
    {
        note('count');

        return count($this->items);
    }
}
