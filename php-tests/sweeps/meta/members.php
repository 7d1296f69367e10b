<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

$price = ['key' => 'price', 'value' => '5', 'compare' => '='];
$group = ['relation' => 'OR', $price + ['alias' => 'a-b'], $price];
$sweeps = new Sweeps(\WP_Meta_Query::class, [
    $price,
    [
        'named' => ['key' => 'a', 'compare_key' => 'NOT LIKE'],
        ['key' => 'b', 'value' => 'c', 'compare' => 'LIKE', 'type' => 'DATE'],
    ],
    ['key' => 'gone', 'compare' => 'NOT EXISTS'],
    ['key' => ['a', 'b'], 'value' => [1, 2]],
    'relation' => 'OR',
]);

return [
    ...$sweeps->arguments('__construct', ['meta_query' => $group]),
    ...$sweeps->arguments('sanitize_query', ['queries' => $group]),
    ...$sweeps->arguments('is_first_order_clause', ['query' => $price]),
    ...$sweeps->arguments('parse_query_vars', ['qv' => [
        'meta_key' => 'a',
        'meta_value' => 'b',
        'meta_query' => $group,
    ]]),
    ...$sweeps->arguments('get_cast_for_type', ['type' => 'numeric']),
    ...$sweeps->arguments('get_sql', [
        'type' => 'post',
        'primary_table' => 'wp_posts',
        'primary_id_column' => 'ID',
        'context' => 'context',
    ]),
    ...$sweeps->arguments('get_sql_clauses', []),
    ...$sweeps->arguments('get_sql_for_query', ['query' => $group, 'depth' => 2]),
    ...$sweeps->arguments('get_sql_for_clause', ['clause' => $price, 'parent_query' => $group, 'clause_key' => 'name']),
    ...$sweeps->arguments('get_clauses', []),
    ...$sweeps->arguments('find_compatible_table_alias', ['clause' => $price, 'parent_query' => $group]),
    ...$sweeps->arguments('has_or_relation', []),

    ...$sweeps->properties([
        'queries' => $group,
        'relation' => 'OR',
        'meta_table' => 'wp_postmeta',
        'meta_id_column' => 'post_id',
        'primary_table' => 'wp_posts',
        'primary_id_column' => 'ID',
        'table_aliases' => ['wp_postmeta'],
        'clauses' => ['named' => $price, 'named-1' => null],
        'has_or_relation' => true,
    ]),

    ...$sweeps->results('sanitize_query', [$price]),
    ...$sweeps->results('is_first_order_clause', true),
    ...$sweeps->results('get_cast_for_type', 'DATE'),
    ...$sweeps->results('get_sql_clauses', ['join' => ' LEFT JOIN a INNER JOIN b', 'where' => 'c']),
    ...$sweeps->results('get_sql_for_query', ['join' => ' JOIN a', 'where' => 'b']),
    ...$sweeps->results('get_sql_for_clause', ['join' => [' JOIN a', ' JOIN a'], 'where' => ['b', 'c']]),
    ...$sweeps->results('find_compatible_table_alias', 'alias'),

    ...$sweeps->filter('meta_query_find_compatible_table_alias', 'alias'),
    ...$sweeps->filter('get_meta_sql', ['join' => '', 'where' => '']),
    ...$sweeps->filter('sanitize_key', 'object_id'),
    ...$sweeps->database('prepare', 'esc_like'),
];
