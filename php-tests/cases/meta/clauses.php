<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Joins, names, escaping and the two filters.

$joins = static fn(int $count, array $input): \Closure => static fn() => expect(
    substr_count(meta($input)['join'], ' JOIN ') === $count,
);
$is = static fn(string $key, string $compare): array => ['key' => $key, 'value' => 'x', 'compare' => $compare];
$pair = [$is('a', '='), $is('b', '=')];

return [
    'the key of NOT EXISTS sits in the join' => static fn() => expect(str_contains(
        meta(['relation' => 'OR', ['key' => 'k', 'compare' => 'NOT EXISTS'], ['key' => 'k', 'value' => '1']])['join'],
        "meta_key = 'k'",
    )),
    'positive comparisons under OR share a join' => $joins(1, [
        'relation' => 'OR',
        $is('a', '='),
        $is('b', 'like'),
        $is('c', '>'),
    ]),
    'negative comparisons under OR do not' => $joins(2, ['relation' => 'OR', $is('a', '!='), $is('a', '!=')]),
    'negative comparisons of one key under AND share a join' => $joins(1, [
        $is('a', '!='),
        $is('a', 'NOT IN'),
        $is('a', 'NOT LIKE'),
    ]),
    'negative comparisons of two keys under AND do not' => $joins(2, [$is('a', '!='), $is('b', '!=')]),
    'positive comparisons under AND do not' => $joins(2, [$is('a', '='), $is('a', '=')]),
    'an empty query gives no SQL' => $joins(0, []),
    'one LEFT JOIN changes all, also inside a key' => static fn() => meta([
        ['key' => 'INNER JOIN', 'compare' => 'NOT EXISTS'],
        $is('a', '='),
    ]),
    'an empty array is no value' => static fn() => meta([
        ['key' => 'a', 'value' => [], 'compare' => 'IN'],
        ['value' => []],
    ]),
    'quotes and wildcards are escaped' => static fn() => meta([
        ['key' => "o'_%\\", 'compare_key' => 'LIKE', 'value' => '50%_"', 'compare' => 'NOT LIKE'],
        ['key' => '%s', 'value' => ['%d', "'"]],
    ]),
    'repeated names are numbered' => static function () use ($is): void {
        $query = new \WP_Meta_Query([
            'n' => $is('a', '='),
            ['n' => $is('b', '='), 'n-1' => $is('c', '=')],
            'mt4' => $is('d', '='),
            $is('e', '='),
        ]);
        sql_of($query);
        sql_of($query);
        note('clauses', $query->get_clauses(), $query->has_or_relation());
    },
    'a lone clause is under OR without has_or_relation' => static function () use ($is): void {
        expect(!attempt('has_or_relation', (new \WP_Meta_Query([$is('a', '=')]))->has_or_relation(...)));
    },
    'a type may end in a newline' => static fn() => meta([
        $is('a', '=') + ['type' => "signed\n"],
        $is('a', '=') + ['type' => "NUMERIC\n"],
    ]),
    'the alias filter decides last' => static function () use ($pair): void {
        watch('meta_query_find_compatible_table_alias', static fn(mixed $alias) => $alias === false ? 'chosen' : false);
        meta($pair);
        meta($pair + ['relation' => 'OR']);
    },
    'the alias filter can edit the object and the clause' => static function () use ($pair): void {
        watch('meta_query_find_compatible_table_alias', static function (
            mixed $alias,
            array $clause,
            array $parent,
            object $query,
        ): mixed {
            $query->meta_table .= '_other';
            $parent[0] = ['compare' => 'IN', 'value' => [1]];

            return $alias;
        });
        meta($pair);
    },
    'get_meta_sql is given the context and changes the SQL' => static function () use ($pair): void {
        watch('get_meta_sql', static fn(array $sql) => str_replace('meta_key =', 'meta_key <>', $sql));
        attempt('get_sql', static fn() => (new \WP_Meta_Query($pair))->get_sql('user', 'u', 'ID', new \stdClass()));
        meta([]);
    },
    'get_meta_sql cannot reach the object by reference' => static function () use ($pair): void {
        add_filter(
            'get_meta_sql',
            static function (array $sql, mixed &$queries): array {
                $queries = [];

                return $sql;
            },
            10,
            2,
        );
        meta($pair);
    },
    'all sees the same hooks' => static function () use ($pair): void {
        add_action('all', static fn(string $hook) => Trace::add($hook));
        meta($pair);
        meta([]);
    },
    'both filters are counted without callbacks' => static function () use ($pair): void {
        $counts = static fn(): array => array_map(
            did_filter(...),
            ['get_meta_sql', 'meta_query_find_compatible_table_alias'],
        );
        $before = $counts();
        meta($pair);
        meta([]);
        note('counted', array_map(static fn(int $then, int $now): int => $now - $then, $before, $counts()));
    },
    'sanitize_key names the id column' => static function () use ($pair): void {
        watch('sanitize_key', static fn() => 'object_id');
        meta($pair);
        meta([]);
    },
    'a database drop-in does the escaping' => static function (): void {
        $real = $GLOBALS['wpdb'];
        $GLOBALS['wpdb'] = new class($real) extends \wpdb {
            public function __construct(\wpdb $real)
            {
                foreach (get_object_vars($real) as $name => $value) {
                    $this->{$name} = $value;
                }
            }

            public function _real_escape($data)
            {
                note('_real_escape', $data);

                return strrev($data);
            }
        };
        meta([
            ['key' => "a'b%", 'value' => ['x', 7, 1.5, "'"]],
            ['key' => ['k', 'l'], 'value' => ['y', 7], 'compare' => 'BETWEEN'],
            ['key' => 'gone', 'compare' => 'NOT EXISTS'],
        ]);
    },
    'table names with placeholders in them go through prepare' => static function (): void {
        foreach (['%s', '%d', 'a%', '%%', "'%s'", '%1$s', '%i', ' %s', "a'", '"%s"'] as $table) {
            $query = new \WP_Meta_Query([
                ['key' => 'gone', 'compare' => 'NOT EXISTS'],
                ['key' => ['a', 'b'], 'compare' => 'NOT EXISTS'],
            ]);
            attempt($table, static fn() => $query->get_sql('post', $table, 'ID'));
        }
    },
    'a plugin registers a meta table of its own' => static function () use ($pair): void {
        $GLOBALS['wpdb'] = clone $GLOBALS['wpdb'];
        $GLOBALS['wpdb']->{'Order-Itemmeta'} = 'shop.`item meta`';
        foreach (['Order-Item', 'missing', 'term', 'comment'] as $type) {
            attempt($type, static fn() => (new \WP_Meta_Query($pair + ['relation' => 'OR']))->get_sql(
                $type,
                'o',
                'id',
            ));
        }
    },
];
