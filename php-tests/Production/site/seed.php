<?php

declare(strict_types=1);

// 39 categories in three levels (c0, c0-1, c0-1-2), 30 tags (t0) and 120 posts with a price and a colour.

require __DIR__ . '/load.php';

mt_srand(1);
wp_defer_term_counting(true);
$wpdb->query('START TRANSACTION');

$categories = [];
$grow = static function (string $stem, int $parent, int $levels) use (&$grow, &$categories): void {
    foreach ([0, 1, 2] as $n) {
        $id = wp_insert_term("Category {$stem}{$n}", 'category', [
            'slug' => $stem . $n,
            'parent' => $parent,
        ])['term_id'];
        $categories[] = $id;
        if ($levels > 1) {
            $grow("{$stem}{$n}-", $id, $levels - 1);
        }
    }
};
$grow('c', 0, 3);

$tags = array_map(static fn($n) => wp_insert_term("Tag {$n}", 'post_tag', [
    'slug' => "t{$n}",
])['term_id'], range(0, 29));

foreach (range(1, 120) as $n) {
    wp_insert_post([
        'post_title' => "Item {$n}",
        'post_status' => 'publish',
        'post_date' => gmdate('Y-m-d H:i:s', 1_600_000_000 + ($n * 3600)),
        'post_category' => [$categories[array_rand($categories)], $categories[array_rand($categories)]],
        'tags_input' => array_map(static fn() => $tags[mt_rand(0, mt_rand(0, 29))], range(1, 6)),
        'meta_input' => ['price' => mt_rand(1, 100)] + ($n % 4 ? ['colour' => ['red', 'green', 'blue'][$n % 3]] : []),
    ]);
}

wp_defer_term_counting(false);
$wpdb->query('COMMIT');
