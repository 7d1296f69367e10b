<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use WpTaxQuery\Tests\Probe\Dice;

/** Arguments for `WP_Query` that find something in the untidy shop. */
final class Generator
{
    public const KEYS = ['note', 'note', "it's", '100%', 'a_b', 'a"b\\'];

    public const VALUES = ['', '0', '3', '4.5', 'red', 'RED', "o'clock", '50%_', 'é\\', '2024-02-03'];

    private const TERMS = [
        'product_cat' => ['cat-1', 'cat-1-1', 'cat-1-2', 'cat-2-1', 'cat-3-1', 'cat-4-1'],
        'product_tag' => ['tag-1', 'tag-2', 'tag-3', 'vintage', 'no-such-tag'],
        'pa_colour' => ['red', 'blue', 'green'],
        'pa_size' => ['m', 'l'],
        'product_brand' => ['brand-1'],
    ];

    private const COMPARES = '=,!=,>,>=,<,<=,LIKE,NOT LIKE,IN,NOT IN,BETWEEN,NOT BETWEEN,EXISTS,NOT EXISTS,NOT EXISTS';

    public function __construct(
        private readonly Dice $dice,
    ) {}

    public function query(): array
    {
        [$taxClauses, $metaClauses] = $this->dice->pick([[3, 0], [0, 3], [0, 3], [2, 1], [1, 2]]);
        $arguments = [
            'fields' => 'ids',
            'tax_query' => $this->tree($taxClauses, $this->taxClause(...)),
            'meta_query' => $this->tree($metaClauses, $this->metaClause(...)),
            'no_found_rows' => $this->dice->pick([true, false]),
            'posts_per_page' => $this->dice->pick([5, 5, 20, -1]),
            'paged' => $this->dice->pick([1, 1, 1, 2]),
            'orderby' => $this->dice->pick(['date', 'date', 'title', 'ID', ['menu_order' => 'ASC', 'date' => 'DESC']]),
            'order' => $this->dice->pick(['ASC', 'DESC']),
        ];
        $byPrice = ['meta_key' => '_price', 'orderby' => ['meta_value_num' => 'ASC', 'ID' => 'ASC']];

        return $this->dice->chance(10) ? $byPrice + $arguments : $arguments;
    }

    private function tree(int &$clauses, callable $clause): array
    {
        $children = [];
        for ($wanted = $this->dice->between(1, 3); $wanted > 0 && $clauses > 0; $wanted--) {
            $isNested = $this->dice->chance(25);
            $clauses -= $isNested ? 0 : 1;
            $children[] = $isNested ? $this->tree($clauses, $clause) : $clause();
        }
        return $children === [] ? [] : ['relation' => $this->dice->pick(['AND', 'OR']), ...$children];
    }

    private function taxClause(): array
    {
        $taxonomy = $this->dice->pick(array_keys(self::TERMS));
        return [
            'taxonomy' => $taxonomy,
            'field' => 'slug',
            'terms' => [$this->dice->pick(self::TERMS[$taxonomy]), $this->dice->pick(self::TERMS[$taxonomy])],
            'operator' => $this->dice->pick(['IN', 'IN', 'IN', 'in', 'NOT IN', 'AND', 'EXISTS', 'NOT EXISTS']),
        ];
    }

    private function metaClause(): array
    {
        $clause = ['key' => $this->dice->pick([...self::KEYS, '_rating', '_hidden'])];
        $clause['compare'] = $this->dice->pick(explode(',', self::COMPARES));
        if ($this->dice->chance(70)) {
            $isList = preg_match('/IN|BETWEEN/', $clause['compare']) === 1;
            $clause['value'] = $isList
                ? [$this->dice->pick(self::VALUES), $this->dice->pick(self::VALUES)]
                : $this->dice->pick(self::VALUES);
            $clause['type'] = $this->dice->pick(['CHAR', 'CHAR', 'CHAR', 'NUMERIC', 'DECIMAL(10,2)', 'BINARY']);
        }
        return $this->dice->pick([
            ...array_fill(0, 12, []),
            ['compare_key' => $this->dice->pick(['LIKE', 'NOT LIKE', '!=', 'NOT EXISTS'])],
            [
                'compare_key' => $this->dice->pick(['IN', 'NOT IN']),
                'key' => [$clause['key'], 'note'],
                'compare' => 'EXISTS',
                'value' => '3',
            ],
            [
                'compare_key' => $this->dice->pick(['REGEXP', 'NOT REGEXP']),
                'key' => '^[an]',
                'type_key' => $this->dice->pick(['', 'BINARY']),
            ],
            ['compare' => $this->dice->pick(['REGEXP', 'NOT REGEXP', 'RLIKE']), 'value' => '^[0-9]', 'type' => 'CHAR'],
            ['compare' => 'IN', 'value' => []],
        ]) + $clause;
    }
}
