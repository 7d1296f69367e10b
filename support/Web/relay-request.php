<?php

/** A request that sets one product's price, or lists the products whose price is above all that the shop began with. */

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Support\Statements\WordPress;

require __DIR__ . '/../autoload.php';

define('SHORTINIT', true);
if (isset($_GET['price'])) {
    define('WP_ADMIN', true);
}
require $_SERVER['SITE'] . '/wp-load.php';
require_once (string) constant('ABSPATH') . 'wp-includes/class-wp-tax-query.php';

(static function (\wpdb $database): void {
    if (isset($_GET['price'])) {
        $row = ['post_id' => (int) $_GET['id'], 'meta_key' => '_price'];
        $database->update('wp_postmeta', ['meta_value' => (int) $_GET['price']], $row);
        // WordPress counts no rows for a statement that starts with a comment.
        /** @var \mysqli $connection */
        $connection = $database->__get('dbh');
        echo max(0, (int) $connection->affected_rows);
        if (isset($_GET['killed'])) {
            exec('kill -9 ' . (int) getmypid());
        }
        return;
    }
    $ids = $database->get_col(<<<'SQL'
        SELECT wp_posts.ID FROM wp_posts INNER JOIN wp_postmeta ON wp_posts.ID = wp_postmeta.post_id
        WHERE wp_postmeta.meta_key = '_price' AND CAST(wp_postmeta.meta_value AS SIGNED) > '90000'
        AND wp_posts.post_type = 'product' GROUP BY wp_posts.ID ORDER BY wp_posts.post_date DESC LIMIT 0, 20
        SQL);
    echo json_encode(['ids' => $ids, 'answered' => wp_tax_query_status()['index']['answered']]);
})(WordPress::database());
