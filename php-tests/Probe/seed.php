<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Fills a new site with the terms and posts that the cases name. A term_taxonomy_id is the term's id plus 1000.

// By taxonomy and id: name, slug, parent.
const TERMS = [
    'category' => [
        5 => ['Five', 'five'],
        6 => ['Six', 'six'],
        10 => ['Parent', 'parent'],
        11 => ['Child', 'child', 10],
        12 => ['Grandchild', 'grandchild', 11],
        13 => ['Sibling', 'sibling', 10],
        14 => ['Other', 'other'],
        15 => ['A', 'a'],
        16 => ['A/B c', 'a-b-c'],
        17 => ['Salt &amp; Pepper', 'salt-pepper'],
        18 => ["O'Brien", 'obrien'],
        19 => ['Café', 'cafe'],
        20 => ['日本', '%e6%97%a5%e6%9c%ac'],
        21 => ['Twin', 'twin', 15],
        22 => ['Twin', 'twin-2', 16],
        23 => ['2024', '2024'],
        24 => ['Lost parent', 'lost-parent', 9999],
        // A child that is older than its parent.
        25 => ['Elder', 'elder', 26],
        26 => ['Younger', 'younger'],
        544 => ['Second', 'second'],
        610 => ['First', 'first'],
    ],
    'post_tag' => [
        30 => ['Red', 'red'],
        31 => ['Green', 'green'],
        32 => ['Blue', 'blue'],
        33 => ['Twin', 'twin-z'],
        34 => ['Twin', 'twin'],
        35 => ['twin', 'twin-a'],
        36 => ['Résumé', 'resume'],
        37 => ['Resume', 'resume-2'],
        38 => ['Größe', 'groesse'],
        39 => ['Grose', 'grose'],
        40 => ['100%', '100'],
        41 => ['back\\slash', 'backslash'],
        42 => ['🙂', '%f0%9f%99%82'],
        43 => ['Double one', 'double'],
        44 => ['Double two', 'double'],
        45 => ['0', '0'],
        46 => ['Upper', 'UPPER'],
    ],
    'post_format' => [
        50 => ['post-format-quote', 'post-format-quote'],
        51 => ['post-format-aside', 'post-format-aside'],
    ],
    'genre' => [60 => ['Shared', 'shared'], 62 => ['Fiction', 'fiction'], 63 => ['Shared child', 'shared-child', 62]],
    'colour' => [61 => ['Half shared', 'half-shared'], 64 => ['Red', 'red']],
    'unregistered' => [72 => ['Stray', 'stray']],
];

// Rows of term_taxonomy with no term of their own: term_taxonomy_id, term_id, taxonomy, parent.
const SHARED_AND_ORPHANED = [
    [2060, 60, 'colour',       0],
    [961,  61, 'unregistered', 0],
    [963,  63, 'colour',       0],
    [1071, 71, 'genre',        62],
];

function seed_term(int $id, string $taxonomy, string $name, string $slug, int $parent = 0): void
{
    $GLOBALS['wpdb']->insert($GLOBALS['wpdb']->terms, ['term_id' => $id, 'name' => $name, 'slug' => $slug]);
    seed_term_taxonomy($id + 1000, $id, $taxonomy, $parent);
}

function seed_term_taxonomy(int $term_taxonomy_id, int $term_id, string $taxonomy, int $parent): void
{
    $row = compact('term_taxonomy_id', 'term_id', 'taxonomy', 'parent') + ['description' => ''];
    $GLOBALS['wpdb']->insert($GLOBALS['wpdb']->term_taxonomy, $row);
}

function seed_terms(): void
{
    foreach (TERMS as $taxonomy => $terms) {
        foreach ($terms as $id => $term) {
            seed_term($id, $taxonomy, ...$term);
        }
    }
    foreach (SHARED_AND_ORPHANED as $row) {
        seed_term_taxonomy(...$row);
    }
    $GLOBALS['wpdb']->insert($GLOBALS['wpdb']->terms, ['term_id' => 70, 'name' => 'Orphan', 'slug' => 'orphan']);
    // A tree of four children to a term, whose slugs sort otherwise than their ids.
    foreach (range(100, 184) as $id) {
        seed_term(
            $id,
            'product_cat',
            "Shelf {$id}",
            'shelf-' . strrev((string) $id),
            $id === 100 ? 0 : 100 + intdiv($id - 101, 4),
        );
    }
    add_term_meta(30, 'featured', '1');
    wp_cache_flush();
    array_map(clean_taxonomy_cache(...), get_taxonomies());
}

function seed_posts(): void
{
    foreach (range(1, 30) as $number) {
        $post = wp_insert_post([
            'post_title' => "Post {$number}",
            'post_content' => ($number % 2) === 0 ? 'An even story.' : 'An odd story.',
            'post_status' => 'publish',
            'post_author' => 1,
            'post_date' => sprintf('2020-01-%02d 12:00:00', $number),
            'post_category' => [10 + ($number % 5), 19 + ($number % 3)],
            'meta_input' => ['price' => $number * 5] + (($number % 3) === 0 ? ['featured' => 'yes'] : []),
        ]);
        wp_set_object_terms($post, [30 + ($number % 3), 30 + ($number % 7)], 'post_tag');
        wp_set_object_terms($post, 100 + ($number * 2), 'product_cat');
    }
}

/** Without ORDER BY, the order of rows follows the statistics. Settle the blog's before either side runs. */
function settle_statistics(): void
{
    global $wpdb;

    foreach ([$wpdb->terms, $wpdb->term_taxonomy, $wpdb->term_relationships] as $table) {
        $wpdb->query("ALTER TABLE {$table} STATS_AUTO_RECALC = 0");
    }
    $wpdb->query("ANALYZE TABLE {$wpdb->terms}, {$wpdb->term_taxonomy}, {$wpdb->term_relationships}");
}

seed_terms();
seed_posts();
settle_statistics();

if (is_multisite()) {
    // The same slugs as on the first site, under other ids.
    switch_to_blog(wp_insert_site(['domain' => DOMAIN_CURRENT_SITE, 'path' => '/second/']));
    seed_term(210, 'category', 'Parent', 'parent');
    seed_term(10, 'category', 'Child', 'child', 210);
    seed_term(31, 'post_tag', 'Red', 'red');
    seed_term(230, 'post_tag', 'Green', 'green');
    wp_cache_flush();
    array_map(clean_taxonomy_cache(...), get_taxonomies());
    settle_statistics();
    restore_current_blog();
}
