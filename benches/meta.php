<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Classes\Duel;
use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Shop\Shop;

// Races WP_Meta_Query against WordPress's class. It sends no SQL, so a small shop will do.
require __DIR__ . '/autoload.php';

$duel = new Duel(Shop::open(1000), native: ['WP_Tax_Query', 'WP_Meta_Query']);
$cases = Duel::table('meta-cases', 'WP_Meta_Query');
$empty = [
    ...$duel->race($cases, 'warm', 'emptyMetaOfPosts', ['empty, as WP_Query builds it' => Shapes::PAGE]),
    ...$duel->race($cases, 'warm', 'emptyMetaOfTerms', ['empty, as WP_Term_Query builds it' => [
        'taxonomy' => 'product_cat',
    ]]),
];
$three = $duel->race($cases, 'warm', 'metaSql', [
    'three clauses' => Shapes::meta()['meta: three keys']['meta_query'],
]);

$targets = new Targets('meta-targets', 'WP_Meta_Query');
$targets->gains('empty meta query', $empty, 1, 1);
$targets->gains('three meta clauses', $three, 1.5, 1);

Results::report($cases, $targets->table);
