<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

$red = clause('post_tag', 'slug', ['red'], 'IN', ['include_children' => true]);
$sweeps = new Sweeps(\WP_Tax_Query::class, [$red, $red, 'relation' => 'OR']);

return [
    ...$sweeps->structure(),
    ...$sweeps->clause('slugs', $red + ['alias' => 'mine']),
    ...$sweeps->clause('names under AND', clause('post_tag', 'name', ['Red', 'Green'], 'AND')),
    ...$sweeps->clause('ids with children', clause('category', 'term_id', [10], 'NOT IN', [
        'include_children' => true,
    ])),
    ...$sweeps->clause('slugs with children', clause('category', 'slug', ['parent'])),
    ...$sweeps->clause('term_taxonomy_ids', clause('', 'term_taxonomy_id', [1030])),
    ...$sweeps->clause('EXISTS', clause('category', 'term_taxonomy_id', [], 'EXISTS')),
    ...$sweeps->unsanitised(clause('category', 'slug', ['parent'], 'IN', [
        'include_children' => true,
        'alias' => 'my-own',
    ])),
];
