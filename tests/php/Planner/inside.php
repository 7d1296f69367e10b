<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

// What the tests' code can use inside WordPress.

require_once __DIR__ . '/../Probe/Dice.php';
require_once __DIR__ . '/Generator.php';

const RED = ['taxonomy' => 'pa_colour', 'field' => 'slug', 'terms' => ['red', 'blue']];

// On a site this small, one clause alone is not worth a plan.
const FACETS = [RED, ['taxonomy' => 'pa_size', 'field' => 'slug', 'terms' => ['xs'], 'operator' => 'NOT IN']];

const RATED = ['key' => '_rating', 'value' => 3, 'compare' => '>=', 'type' => 'NUMERIC'];

const PRODUCTS = ['post_type' => 'product', 'posts_per_page' => 10, 'cache_results' => false];

function query(array $arguments = ['tax_query' => FACETS]): \WP_Query
{
    return new \WP_Query($arguments + PRODUCTS);
}

/** The ids on a page, and the count. */
function page(array $arguments = ['tax_query' => FACETS]): array
{
    $query = query($arguments);
    return [array_map(static fn($post) => $post->ID ?? $post, $query->posts), $query->found_posts];
}

/** Has a plugin add text to the end of one part of each post query. */
function append(string $filter, string $text): void
{
    add_filter($filter, static fn(string $part): string => $part . $text);
}
