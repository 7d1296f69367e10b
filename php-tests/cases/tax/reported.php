<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Inputs that people have written, in bug reports and elsewhere, and the manual's examples.

$where = static fn(array $input): string => preg_replace('/\s+/', ' ', tax($input)['where']);
$has = static fn(string $text, array $input): \Closure => static fn() => expect(str_contains($where($input), $text));
$nothing = static fn(array $input): \Closure => static fn() => expect($where($input) === '');
$joins = static fn(int $count, string $operator): \Closure => static fn() => expect(
    substr_count(
        tax(['relation' => 'OR', ...array_fill(0, 4, clause('post_tag', 'slug', 'red', $operator))])['join'],
        'JOIN',
    ) === $count,
);
$example = static fn(string $field, array $terms, string $text): \Closure => static function () use (
    $field,
    $terms,
    $text,
): void {
    $query = new \WP_TAX_Query([[
        'taxonomy' => 'category',
        'field' => $field,
        'terms' => $terms,
        'include_children' => 1,
    ]]);
    expect(str_contains(attempt('get_sql', static fn() => $query->get_sql('my_table', 'main_id'))['where'], $text));
    note('object', $query);
};

return [
    'AND requires the children too' => $has(') = 3', [clause('category', 'slug', ['child', 'other'], 'AND')]),
    'NOT IN excludes the children too' => $has('1012', [clause('category', 'slug', 'parent', 'NOT IN')]),
    'a clause without the outer array gives no SQL' => $nothing(clause('category', 'slug', 'a')),
    'an unknown field means term_id' => $has('IN (1005)', [clause('category', 'id', 5)]),
    'slugs are not split at commas' => $has('0 = 1', [clause('category', 'slug', 'a,b')]),
    'ids are cut at the first comma' => $has('IN (1005)', [clause('category', 'term_id', '5,6')]),
    'a name with a slash' => $has('1016', [clause('category', 'name', 'A/B c')]),
    'a name with an ampersand' => $has('IN (1017)', [clause('category', 'name', 'Salt & Pepper')]),
    'a name with an apostrophe' => $has('IN (1018)', [clause('category', 'name', "O'Brien")]),
    'IN clauses under OR share a join' => $joins(1, 'IN'),
    'lower-case in shares no join' => $joins(4, 'in'),
    'AND with a missing term matches nothing' => $has('0 = 1', [clause('post_tag', 'slug', ['red', 'missing'], 'AND')]),
    'lower-case and skips the check for missing terms' => $has(') = 1', [clause(
        'post_tag',
        'slug',
        ['red', 'missing'],
        'and',
    )]),
    'an unknown operator gives no condition' => $nothing([clause('post_tag', 'slug', 'red', 'LIKE')]),
    'an empty operator gives no condition' => $nothing([clause('post_tag', 'slug', 'red', '')]),
    'IN with no terms matches nothing' => $has('0 = 1', [clause('post_tag', 'slug', [])]),
    'NOT IN with no terms gives no condition' => $nothing([clause('post_tag', 'slug', [], 'NOT IN')]),
    'term_taxonomy_ids with no taxonomy pass unchecked' => $has('IN (987654,3)', [[
        'field' => 'term_taxonomy_id',
        'terms' => [987_654, 3],
    ]]),
    'text among term_taxonomy_ids never reaches the SQL' => $has('IN (1)', [[
        'field' => 'term_taxonomy_id',
        'terms' => ['1) OR 1=1 -- '],
    ]]),
    'the string false includes children' => $has('1012', [clause('category', 'slug', 'parent', more: [
        'include_children' => 'false',
    ])]),
    'a second get_sql joins as tt1' => static function (): void {
        $query = new \WP_Tax_Query([clause('post_tag', 'slug', 'red')]);
        sql_of($query);
        expect(str_contains(sql_of($query)['join'], 'AS tt1'));
    },
    'example: by id' => $example('term_id', [610, 544], '1610'),
    'example: by slug' => $example('slug', ['first', 'second'], '1544'),
    'example: one id is missing' => $example('term_id', [610, 545], 'IN (1610)'),
    'example: one slug is missing' => $example('slug', ['first', 'missing'], 'IN (1610)'),
    'example: both ids are missing' => $example('term_id', [611, 545], '0 = 1'),
    'example: both slugs are missing' => $example('slug', ['absent', 'missing'], '0 = 1'),
    'example: OR of two tags and a nested AND' => $has(' OR ', [
        'relation' => 'OR',
        clause('post_tag', 'name', ['Red', 'Green'], 'AND'),
        [
            'relation' => 'AND',
            clause('category', 'slug', 'other'),
            clause('post_format', 'slug', ['post-format-quote', 'post-format-aside']),
        ],
    ]),
];
