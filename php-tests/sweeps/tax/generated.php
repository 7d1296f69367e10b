<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// By taxonomy and field. Some values match nothing.
$terms = [
    'category' => [
        'term_id' => [...range(9, 26), '10', 5, 6, 544, 610],
        'slug' => ['parent', 'child', 'grandchild', 'other', 'a', 'Café', 'twin', 'younger', '日本', 2024, 'missing'],
        'name' => ['Parent', 'child', 'A/B c', 'Salt & Pepper', "O'Brien", 'cafe', 'Twin', '日本', 'Missing'],
        'term_taxonomy_id' => range(1009, 1026),
    ],
    'post_tag' => [
        'term_id' => range(29, 46),
        'slug' => ['red', 'green', 'Blue', 'twin', 'double', 'Größe', 'upper', '100', '0', '🙂', 'missing'],
        'name' => ['Red', 'green', 'Blue', 'Twin', 'resume', '100%', 'back\\slash', '🙂', 'Missing'],
        'term_taxonomy_id' => range(1029, 1046),
    ],
    'product_cat' => [
        'term_id' => range(100, 130),
        'slug' => ['shelf-101', 'shelf-501', 'shelf-021', 'shelf-481'],
        'name' => ['Shelf 102', 'shelf 110', 'Shelf 150'],
        'term_taxonomy_id' => range(1101, 1130),
    ],
    'post_format' => ['slug' => ['post-format-quote', 'post-format-aside'], 'term_id' => [50, 51]],
    'genre' => ['slug' => ['shared', 'fiction', 'shared-child'], 'term_id' => [60, 62, 63, 70, 71]],
    'colour' => ['slug' => ['shared', 'half-shared', 'red'], 'term_id' => [60, 61, 63, 64]],
];

return Queries::cases(
    \WP_Tax_Query::class,
    static function (Dice $dice) use ($terms): array {
        $taxonomy = $dice->pick([...array_keys($terms), 'category', 'category', 'post_tag', 'post_tag']);
        $field = $dice->pick(array_keys($terms[$taxonomy]));
        $term = static fn(): mixed => $dice->pick($terms[$taxonomy][$field]);

        return $dice->shuffled(['field' => $field, 'terms' => $dice->chance(25) ? $term() : $dice->several(0, 4, $term)]
        + $dice->subset(['taxonomy' => $dice->chance(3) ? 'missing' : $taxonomy], 97)
        + $dice->subset(['include_children' => $dice->chance(40)], 35)
        + $dice->subset(['operator' => $dice->pick([
            'IN',
            'IN',
            'NOT IN',
            'AND',
            'EXISTS',
            'NOT EXISTS',
            'in',
            'and',
            'not in',
        ])], 70));
    },
    '/term_taxonomy_id IN \(\d/',
);
