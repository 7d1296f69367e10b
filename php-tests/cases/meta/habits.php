<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// What plugins do with the class.

$input = [
    ['key' => 'price', 'value' => [10, 90], 'compare' => 'BETWEEN', 'type' => 'NUMERIC'],
    ['key' => 'featured', 'value' => 'yes'],
    'group' => ['absent' => ['key' => 'gone', 'compare' => 'NOT EXISTS'], ['key' => 'price', 'compare_key' => '!=']],
    'relation' => 'OR',
];

return (
    Habits::all(\WP_Meta_Query::class, $input)
    + [
        'a calendar stores references in clauses' => static fn() => build(Subclass::of(\WP_Meta_Query::class, [
            'get_sql_for_clause' => '$this->clauses["own"] = &$clause; $sql = parent::get_sql_for_clause(PARAMETERS); $this->clauses["own"]["cast"] = "DATE"; return $sql;',
        ]), $input),
        'get_clauses shares its entries with the caller of get_sql_for_clause' => static function () use (
            $input,
        ): void {
            $query = new \WP_Meta_Query();
            $clause = $input[0];
            $query->get_sql_for_clause($clause, [], 'named');
            $clause['later'] = true;
            $clauses = $query->get_clauses();
            $clauses['named']['key'] = 'changed';
            note('clauses', $clause, $query->get_clauses());
        },
        'an error handler that throws stops the work' => static function (): void {
            set_error_handler(static fn(int $level) => throw new \ErrorException(severity: $level));
            meta([['key' => 'price', 'value' => [1], 'compare' => 'BETWEEN']]);
            meta([['key' => null, 'value' => 1]]);
            restore_error_handler();
        },
        'a NAN that PHP warns of stops the work where the handler throws' => static function (): void {
            set_error_handler(static fn(int $level) => throw new \ErrorException(severity: $level));
            $query = new \WP_Meta_Query();
            attempt('construct', static fn() => $query->__construct(NAN));
            attempt('variables', static fn() => $query->parse_query_vars(['meta_key' => NAN]));
            note('object', $query);
            foreach ([['CHAR', NAN], [NAN, 'named']] as [$type, $name]) {
                $clause = ['key' => 'price', 'type' => $type];
                attempt('clause', static function () use ($query, &$clause, $name): array {
                    return $query->get_sql_for_clause($clause, [], $name);
                });
                note('afterwards', $clause, $query);
            }
            restore_error_handler();
        },
        'posts, users, terms and comments are found with the same SQL' => static function () use ($input): void {
            $posts = new \WP_Query([
                'meta_query' => $input,
                'meta_key' => 'price',
                'orderby' => ['meta_value_num' => 'DESC', 'ID' => 'ASC'],
                'fields' => 'ids',
            ]);
            expect($posts->posts !== []);
            note('posts', $posts->request, $posts->posts, $posts->meta_query);
            $users = new \WP_User_Query([
                'meta_query' => $input,
                'role' => 'administrator',
                'orderby' => 'absent',
                'fields' => 'ID',
            ]);
            note('users', $users->request, $users->get_results(), $users->meta_query);
            $terms = new \WP_Term_Query(['meta_key' => 'featured', 'orderby' => 'meta_value', 'fields' => 'ids']);
            note('terms', $terms->request, $terms->terms, $terms->meta_query);
            $comments = new \WP_Comment_Query(['meta_query' => $input, 'fields' => 'ids']);
            note('comments', $comments->request, $comments->comments, $comments->meta_query);
        },
    ]
);
