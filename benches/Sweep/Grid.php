<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Statements\Job;

/** Crosses every order with every extent, once under a broad filter and once under a drawn one. */
final class Grid
{
    /** @param array<string, mixed> $defaults The arguments that no choice gives. */
    public function __construct(
        private readonly Dice $dice,
        private readonly string $objects,
        private readonly string $kind,
        private readonly array $defaults = [],
    ) {}

    /**
     * @param array<string, array> $orders
     * @param array<string, array> $extents How many rows are asked for, and whether their total is.
     * @param array<string, array> $filters The first is the broad one.
     * @return array<string, Job> By a description.
     */
    public function cross(array $orders, array $extents, array $filters): array
    {
        [$jobs, $names] = [[], array_keys($filters)];
        foreach ($orders as $order => $ordering) {
            foreach ($extents as $extent => $limiting) {
                foreach ([$names[0], $this->dice->some(array_slice($names, 1), 1)[0]] as $filter) {
                    $arguments = self::merged($ordering, $filters[$filter]) + $limiting + $this->defaults;
                    $jobs["{$this->objects} by {$order}, {$extent}, {$filter}"] = new Job($this->kind, $arguments);
                }
            }
        }
        return $jobs;
    }

    /** The order's own meta clauses come first, as `meta_value` means that of the first clause. */
    private static function merged(array $ordering, array $filter): array
    {
        $clauses = array_column([$ordering, $filter], 'meta_query');
        return (count($clauses) === 2 ? ['meta_query' => $clauses] : []) + $ordering + $filter;
    }
}
