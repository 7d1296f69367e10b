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

const FEATURED = ['key' => '_featured', 'value' => 'yes'];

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

/** A clause of a tax query. */
function terms(string $taxonomy, string ...$slugs): array
{
    return ['taxonomy' => $taxonomy, 'field' => 'slug', 'terms' => $slugs];
}

/** The term taxonomy ids of some terms, as a list for SQL. */
function term_ids(string $taxonomy, string ...$slugs): string
{
    $id = static fn(string $slug): int => get_term_by('slug', $slug, $taxonomy)->term_taxonomy_id;
    return implode(',', array_map($id, $slugs));
}

/** The statement that WordPress writes for some ids, which is not run. */
function request(array $arguments): string
{
    add_filter('posts_pre_query', '__return_empty_array');
    $request = query($arguments + ['fields' => 'ids', 'no_found_rows' => true])->request;
    remove_filter('posts_pre_query', '__return_empty_array');
    return $request;
}

/** The rows of a statement, which must not fail. */
function rows(string $sql, ?\wpdb $database = null): array
{
    $database ??= $GLOBALS['wpdb'];
    $rows = $database->get_results($sql, ARRAY_A);
    return $database->last_error === '' ? $rows : throw new \RuntimeException($database->last_error);
}

/** Repeats some work for as long as the index waits to load what it needs. Every round must give the same result. */
function warm(callable $work): mixed
{
    $waits = static fn(string $reason): int => function_exists('wp_tax_query_status')
        ? wp_tax_query_status()['index']['declined'][$reason] ?? 0
        : 0;
    for ($round = 0; $round < 300; $round++) {
        [$cold, $changing] = [$waits('cold'), $waits('changing')];
        $result = $work();
        $first ??= $result;
        if ($result !== $first) {
            throw new \RuntimeException("Round {$round} differs: " . json_encode([$first, $result]));
        }
        if ($waits('changing') > $changing) {
            usleep(20_000);
            continue;
        }
        if ($waits('cold') === $cold) {
            break;
        }
    }
    return $first;
}
