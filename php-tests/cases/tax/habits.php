<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// What plugins do with the class.

$input = [
    clause('post_tag', 'slug', 'red'),
    clause('category', 'slug', 'child'),
    [clause('post_tag', 'name', ['Green', 'Blue'], 'AND'), clause('missing', 'slug', 'red')],
    'relation' => 'OR',
];

return (
    Habits::all(\WP_Tax_Query::class, $input)
    + [
        'a shop compares with the no-results array and reads the resolved ids' => static function () use (
            $input,
        ): void {
            $body = '$sql = parent::get_sql_for_clause(PARAMETERS);
            if ($sql === ["join" => [""], "where" => ["0 = 1"]]) { $sql["where"][0] = "1 = 0"; return $sql; }
            return ["join" => [], "where" => ["lookup.id IN (" . implode(",", $clause["terms"]) . ")"]];';
            $where = build(Subclass::of(\WP_Tax_Query::class, ['get_sql_for_clause' => $body]), $input)['where'];
            expect(str_contains($where, '1 = 0') && str_contains($where, 'lookup.id IN (1030)'));
            tax($input);
        },
        'a subclass resolves terms itself' => static fn() => build(Subclass::of(\WP_Tax_Query::class, [
            'transform_query' => '$query["terms"] = [10, "11"]; $query["field"] = $resulting_field;',
        ]), $input),
        'queried_terms can be reordered' => static function () use ($input): void {
            $query = new \WP_Tax_Query($input);
            $query->queried_terms = array_reverse($query->queried_terms);
            $query->queried_terms['post_tag']['terms'][] = 'green';
            note('sanitised', $query->sanitize_query([clause('colour', 'name', 'Red')]));
            sql_of($query);
        },
        'resolved ids can be edited without harm to later look-ups' => static function (): void {
            foreach ([1, 2] as $_) {
                $clause = clause('category', 'slug', ['parent'], more: ['include_children' => true]);
                (new \WP_Tax_Query([]))->get_sql_for_clause($clause, []);
                note('clause', $clause);
                $clause['terms'][0] = 0;
            }
        },
        'the private members answer to Reflection' => static function (): void {
            $clause = clause('category', 'slug', ['parent'], more: ['include_children' => true]);
            (new \ReflectionMethod(\WP_Tax_Query::class, 'clean_query'))->invokeArgs(new \WP_Tax_Query([]), [&$clause]);
            note('clause', $clause);
            $property = new \ReflectionProperty(\WP_Tax_Query::class, 'no_results');
            $original = $property->getValue();
            $property->setValue(null, ['join' => [], 'where' => ['FALSE']]);
            tax([clause('missing', 'slug', 'red')]);
            $property->setValue(null, $original);
        },
        'an error handler that throws stops the work' => static function (): void {
            set_error_handler(static fn(int $level) => throw new \ErrorException(severity: $level));
            tax([clause('post_tag', 'slug', [['nested'], ['nested']])]);
            $query = new \WP_Tax_Query([clause('post_tag', 'slug', 'red')]);
            attempt('get_sql', static fn() => $query->get_sql([], 'ID'));
            note('object', $query);
            restore_error_handler();
        },
        'a NAN that PHP warns of stops the work where the handler throws' => static function (): void {
            set_error_handler(static fn(int $level) => throw new \ErrorException(severity: $level));
            $proper = clause('category', 'slug', ['parent'], 'IN', ['include_children' => true, 'alias' => 'mine']);
            foreach (array_keys($proper) as $key) {
                foreach ([NAN, [NAN]] as $value) {
                    $clause = [$key => $value] + $proper;
                    $query = new \WP_Tax_Query([]);
                    attempt("construct with {$key}", static fn() => $query->__construct([$clause]));
                    attempt("clause with {$key}", static function () use ($query, &$clause): array {
                        return $query->get_sql_for_clause($clause, []);
                    });
                    note('afterwards', $clause, $query);
                }
            }
            restore_error_handler();
        },
        'WP_Query finds the same posts with the same SQL' => static function () use ($input): void {
            $requests = [
                ['tax_query' => $input],
                ['cat' => '10,-12', 'tag' => 'red,green'],
                ['category_name' => 'parent/child', 'tag__not_in' => [31]],
                ['category__and' => [10, 19], 'tag_slug__in' => ['red', 'blue']],
                ['tag' => 'red+green'],
                ['product_cat' => 'shelf-101', 's' => 'odd'],
            ];
            foreach ($requests as $request) {
                $query = new \WP_Query($request + ['fields' => 'ids']);
                note(
                    'query',
                    $request,
                    $query->request,
                    $query->posts,
                    $query->found_posts,
                    $query->tax_query,
                    $query->get_queried_object(),
                );
            }
        },
    ]
);
