<?php

declare(strict_types=1);

// Usage: php worker.php COUNT
// Runs COUNT different queries in one request, and samples resident memory after each tenth.

define('LIGHT', true);
require __DIR__ . '/boot.php';
require __DIR__ . '/plugin.php';

$count = (int) $argv[1];
$tag = get_term_by('slug', 't0', 'post_tag')->term_taxonomy_id;
$answer = ['wrong' => 0, 'resident' => []];

for ($n = 1; $n <= $count; $n++) {
    // One in four looks up a slug that is new; the others give ids, which need no statement.
    $clause = $n % 4
        ? ['field' => 'term_taxonomy_id', 'terms' => [$tag, 1000 + $n]]
        : ['taxonomy' => 'post_tag', 'field' => 'slug', 'terms' => ['t0', "new-{$n}"]];
    $terms = (new WP_Tax_Query([$clause]))->get_sql($wpdb->posts, 'ID');
    $meta = (new WP_Meta_Query([['key' => 'price', 'value' => $n]]))->get_sql('post', $wpdb->posts, 'ID');

    $ids = $n % 4 ? "{$tag}," . (1000 + $n) : $tag;
    $answer['wrong'] += (int) !(
        str_contains($terms['where'], "IN ({$ids})") && str_contains($meta['where'], "= '{$n}'")
    );

    if (($n % 100) === 0) {
        $wpdb->query(
            "SELECT {$wpdb->posts}.ID FROM {$wpdb->posts} {$terms['join']} {$meta['join']}"
            . " WHERE 1=1 {$terms['where']} {$meta['where']} GROUP BY {$wpdb->posts}.ID LIMIT 10",
        );
    }
    if (($n % 500) === 0) {
        seeded_listings();
    }
    if (($n % intdiv($count, 10)) === 0) {
        preg_match('/VmRSS:\s+(\d+)/', file_get_contents('/proc/self/status'), $match);
        $answer['resident'][] = (int) $match[1];
    }
}

respond($answer);
