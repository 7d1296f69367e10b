<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

$red = clause('post_tag', 'slug', ['red'], 'IN', ['include_children' => true]);
$group = ['relation' => 'OR', $red + ['alias' => 'a-b'], $red];
$sweeps = new Sweeps(\WP_Tax_Query::class, [
    $red,
    [clause('category', 'slug', 'child', 'AND'), clause('post_tag', 'term_id', 31, 'NOT IN')],
    clause('category', 'slug', [], 'NOT EXISTS'),
    clause('category', 'term_id', 10),
    'relation' => 'OR',
]);

$cases = [
    ...$sweeps->arguments('__construct', ['tax_query' => $group]),
    ...$sweeps->arguments('sanitize_query', ['queries' => $group]),
    ...$sweeps->arguments('sanitize_relation', ['relation' => 'or']),
    ...$sweeps->arguments('is_first_order_clause', ['query' => $red]),
    ...$sweeps->arguments('get_sql', ['primary_table' => 'wp_posts', 'primary_id_column' => 'ID']),
    ...$sweeps->arguments('get_sql_clauses', []),
    ...$sweeps->arguments('get_sql_for_clause', ['clause' => $red, 'parent_query' => $group]),
    ...$sweeps->arguments('find_compatible_table_alias', ['clause' => $red, 'parent_query' => $group]),
    ...$sweeps->arguments('transform_query', ['query' => $red, 'resulting_field' => 'term_id']),
    ...$sweeps->arguments('get_sql_for_query', ['query' => $group, 'depth' => 2]),

    ...$sweeps->properties([
        'queries' => $group,
        'relation' => 'OR',
        'table_aliases' => ['wp_term_relationships'],
        'queried_terms' => ['post_tag' => ['terms' => ['blue']], 'category' => 'text'],
        'primary_table' => 'wp_posts',
        'primary_id_column' => 'ID',
    ]),

    ...$sweeps->results('sanitize_query', [$red]),
    ...$sweeps->results('sanitize_relation', 'OR'),
    ...$sweeps->results('is_first_order_clause', true),
    ...$sweeps->results('get_sql_clauses', 'text'),
    ...$sweeps->results('get_sql_for_query', ['join' => ' JOIN a', 'where' => 'b']),
    ...$sweeps->results('get_sql_for_clause', ['join' => [' JOIN a', ' JOIN a'], 'where' => ['b', 'c']]),
    ...$sweeps->results('find_compatible_table_alias', 'alias'),
    ...$sweeps->overridden(
        'transform_query leaves',
        'transform_query',
        '$query = (Values::$current)();',
        clause('category', 'term_id', [10]),
    ),
    ...$sweeps->overridden(
        'get_sql_for_clause leaves',
        'get_sql_for_clause',
        '$sql = parent::get_sql_for_clause(PARAMETERS); $clause = (Values::$current)(); return $sql;',
        'text',
    ),

    ...$sweeps->filter('terms_pre_query', [(object) ['term_id' => 10, 'term_taxonomy_id' => 1010]]),
    ...$sweeps->filter('sanitize_key', 'slug'),
    ...$sweeps->filter('sanitize_title', 'blue'),
    ...$sweeps->filter('pre_option_category_children', [10 => [14]]),
    ...$sweeps->filter('get_terms_args', ['taxonomy' => ['post_tag']]),
    ...$sweeps->filter('terms_clauses', ['fields' => 't.term_id', 'where' => 't.term_id = 31']),
    ...$sweeps->database('prepare'),
];

foreach (['term_id', 'term_taxonomy_id', 'slug', 'name', 'unknown', true, 0, null] as $from) {
    foreach (['term_id', 'term_taxonomy_id', 'slug', 'name', 'parent', 'Term_ID', 'unknown', '', true, 0] as $to) {
        foreach (['category', 'post_tag', '', 'missing', ['category', 'post_tag']] as $taxonomy) {
            $cases['transform_query with ' . json_encode([$taxonomy, $from, $to])] = static function () use (
                $taxonomy,
                $from,
                $to,
            ): void {
                $clause = clause($taxonomy, $from, [10, 'parent', 1010, 30, 'red', '1030']);
                attempt('transform_query', static function () use (&$clause, $to): void {
                    (new \WP_Tax_Query([]))->transform_query($clause, $to);
                });
                note('clause', $clause);
            };
        }
    }
}

return $cases;
