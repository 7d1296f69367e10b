<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use WpTaxQuery\Tests\Probe\Dice;

// Gives the shop what years of plugins leave behind.

require __DIR__ . '/inside.php';

$dice = new Dice(1);
$terms = $wpdb->get_col('SELECT term_id FROM wp_terms LIMIT 100');
$wpdb->query('DELETE FROM wp_postmeta WHERE post_id % 11 = 0');
$wpdb->query('DELETE FROM wp_term_relationships WHERE object_id % 13 = 0 OR (object_id + term_taxonomy_id) % 3 = 0');
$wpdb->query('DELETE FROM wp_posts WHERE ID % 17 = 0 OR ID < 1000');
$wpdb->query('UPDATE wp_term_taxonomy SET count = 900000 * (term_id % 2)');
$wpdb->query("DELETE FROM wp_postmeta WHERE meta_key IN ('_sku', '_featured', '_stock_status', 'total_sales')");
for ($row = 0; $row < 300; $row++) {
    $meta = ['meta_key' => $dice->pick(Generator::KEYS), 'meta_value' => $dice->pick(Generator::VALUES)];
    $wpdb->insert('wp_postmeta', ['post_id' => 1001 + (11 * $dice->between(0, 13)) + $dice->between(1, 10)] + $meta);
    $wpdb->insert('wp_termmeta', ['term_id' => $dice->pick($terms)] + $meta);
}
$wpdb->query('CREATE TABLE my_table (id int PRIMARY KEY, main_id bigint NULL)');
$wpdb->query('INSERT INTO my_table SELECT ID, IF(ID % 5, ID - ID % 2, NULL) FROM wp_posts');
