<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** Notices writes to the tables that the index reads: other clients', and those that the pages were kept from. */
final class Writes
{
    /** @var array<string, string> Each table's stamp when it was first seen. */
    private array $stamps = [];

    /** @var array<string, true> */
    private array $written = [];

    /**
     * @param array<string, string> $stamps
     * @param list<string> $attempted The tables that a page tried to write.
     */
    public function observe(array $stamps, array $attempted): void
    {
        $this->stamps += $stamps;
        $changed = array_keys(array_diff_assoc($stamps, $this->stamps));
        $this->written += array_fill_keys([...$changed, ...$attempted], true);
    }

    /**
     * @param list<string> $tables
     * @return list<string>
     */
    public function among(array $tables): array
    {
        return array_values(array_intersect($tables, array_keys($this->written)));
    }
}
