<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\Job;

/** Queries that sites have reported as slow, and plain SQL that does their work faster. */
final class Reported
{
    private const PUBLISHED = "post_type = 'product' AND post_status = 'publish'";

    /** @return array<string, Job> */
    public static function jobs(): array
    {
        $bySales = ['meta_key' => 'total_sales', 'orderby' => 'meta_value_num'];
        $sku = static fn(int $number): array => ['key' => '_sku', 'value' => 'SKU-' . (1000 + (6 * $number))];
        $stocked = static fn(string $city, int $units): array => [
            ['key' => 'stockists_$_city', 'value' => $city],
            Shapes::atLeast('stockists_$_units', $units),
        ];
        // The products' ids start at 1000.
        $middle = 1000 + intdiv(Shop::products(), 2);

        return [
            'events in a window of dates' => new Job('ids', self::events() + Shapes::PAGE),
            'repeater rows' => new Job('repeater', ['meta_query' => [
                'relation' => 'OR',
                $stocked('Paris', 40),
                $stocked('Rome', 20),
            ]] + Shapes::PAGE),
            'users by capability' => new Job('users', ['capability' => 'edit_posts', 'number' => 20]),
            'a big category by a meta key' => new Job(
                'ids',
                $bySales + Shapes::taxonomy()['category of 316'] + Shapes::PAGE,
            ),
            'the whole shop by a meta key' => new Job('ids', $bySales + Shapes::PAGE),
            '160 values of one key' => new Job('ids', ['meta_query' => [
                'relation' => 'OR',
                ...array_map($sku, range(1, 160)),
            ]] + Shapes::PAGE),
            'previous post in a large term' => new Job('adjacent', [$middle, 'pa_colour', true]),
            'next post in a large term' => new Job('adjacent', [$middle, 'pa_colour', false]),
        ];
    }

    /** @param callable(): string $stock Gives the statement as WordPress writes it, whose constants are used. */
    public static function byHand(string $name, callable $stock): ?Job
    {
        $published = self::PUBLISHED;
        $from = static function (string $pattern) use ($stock): string {
            $found = [];
            return preg_match($pattern, $stock(), $found) === 1
                ? $found[1]
                : throw new \RuntimeException("WordPress's statement no longer matches {$pattern}.");
        };
        $sql = match ($name) {
            'repeater rows' => <<<SQL
                SELECT SQL_CALC_FOUND_ROWS ID FROM (
                    SELECT post_id FROM wp_postmeta WHERE meta_key LIKE 'stockists_%' GROUP BY post_id
                    HAVING MAX(meta_key LIKE 'stockists_%_city' AND meta_value = 'Paris')
                    AND MAX(meta_key LIKE 'stockists_%_units' AND CAST(meta_value AS SIGNED) >= 40)
                    OR MAX(meta_key LIKE 'stockists_%_city' AND meta_value = 'Rome')
                    AND MAX(meta_key LIKE 'stockists_%_units' AND CAST(meta_value AS SIGNED) >= 20)
                ) AS found STRAIGHT_JOIN wp_posts ON ID = post_id
                WHERE {$published} ORDER BY post_date DESC LIMIT 20
                SQL,
            'users by capability' => <<<'SQL'
                SELECT SQL_CALC_FOUND_ROWS ID FROM wp_usermeta STRAIGHT_JOIN wp_users ON ID = user_id
                WHERE meta_key = 'wp_capabilities' AND (
                    meta_value LIKE '%"edit\_posts"%' OR meta_value LIKE '%"administrator"%' OR meta_value LIKE '%"editor"%'
                    OR meta_value LIKE '%"author"%' OR meta_value LIKE '%"contributor"%'
                ) ORDER BY user_login LIMIT 20
                SQL,
            'a big category by a meta key' => <<<SQL
                SELECT SQL_CALC_FOUND_ROWS ID FROM (
                    SELECT DISTINCT object_id FROM wp_term_relationships WHERE {$from(
                '/(term_taxonomy_id IN \([\d,]+\))/',
            )}
                    ORDER BY object_id LIMIT 18446744073709551615
                ) AS found STRAIGHT_JOIN wp_posts ON ID = object_id STRAIGHT_JOIN wp_postmeta ON post_id = ID
                WHERE meta_key = 'total_sales' AND {$published} ORDER BY meta_value + 0 DESC LIMIT 20
                SQL,
            'the whole shop by a meta key' => <<<SQL
                SELECT SQL_CALC_FOUND_ROWS ID FROM wp_postmeta STRAIGHT_JOIN wp_posts ON ID = post_id
                WHERE meta_key = 'total_sales' AND {$published} ORDER BY meta_value + 0 DESC LIMIT 20
                SQL,
            'previous post in a large term' => self::adjacent('<', 'DESC', $from),
            'next post in a large term' => self::adjacent('>', 'ASC', $from),
            default => null,
        };
        return $sql === null ? null : new Job('sql', [$sql]);
    }

    /** @param callable(string): string $from */
    private static function adjacent(string $comparison, string $direction, callable $from): string
    {
        $published = self::PUBLISHED;
        return <<<SQL
            SELECT ID FROM wp_posts FORCE INDEX (type_status_date)
            WHERE {$published} AND post_date {$comparison} '{$from("/post_date . '([\\d :-]+)'/")}' AND (
                SELECT 1 FROM wp_term_relationships JOIN wp_term_taxonomy USING (term_taxonomy_id)
                WHERE object_id = ID AND {$from('/(term_id IN \([\d,]+\))/')} LIMIT 1
            ) ORDER BY post_date {$direction} LIMIT 1
            SQL;
    }

    /** Those that start in a month, end in it or span it, soonest first. */
    private static function events(): array
    {
        [$from, $to] = ['2025-06-01 00:00:00', '2025-06-30 23:59:59'];
        $date = static fn(string $key, string $compare, array|string $value): array => [
            'key' => $key,
            'value' => $value,
            'compare' => $compare,
            'type' => 'DATETIME',
        ];
        return [
            'meta_key' => '_event_start',
            'orderby' => 'meta_value',
            'order' => 'ASC',
            'meta_query' => [
                'relation' => 'OR',
                $date('_event_start', 'BETWEEN', [$from, $to]),
                $date('_event_end', 'BETWEEN', [$from, $to]),
                [$date('_event_start', '<', $from), $date('_event_end', '>', $to)],
            ],
        ];
    }
}
