<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Inserter;

/** Makes a portal of a site that has just been installed. */
final class Seeder
{
    /** A copy of the articles, with the server's own index of words. */
    public const FULLTEXT = 'fulltext_posts';

    /** Tables like WooCommerce's and WPML's, with the columns that the inputs read and the keys on those. */
    private const TABLES = [
        'wp_wc_product_meta_lookup' => <<<'SQL'
            product_id BIGINT NOT NULL PRIMARY KEY, sku VARCHAR(100) DEFAULT '',
            min_price DECIMAL(19,4), max_price DECIMAL(19,4), stock_status VARCHAR(100),
            KEY (stock_status), KEY min_max_price (min_price, max_price), KEY (sku(50))
            SQL,
        'wp_wc_orders' => <<<'SQL'
            id BIGINT UNSIGNED PRIMARY KEY, status VARCHAR(20), type VARCHAR(20), customer_id BIGINT UNSIGNED,
            billing_email VARCHAR(320), date_created_gmt DATETIME, transaction_id VARCHAR(100),
            KEY (status), KEY (date_created_gmt), KEY (billing_email(191)), KEY (type, status, date_created_gmt)
            SQL,
        'wp_wc_orders_meta' => <<<'SQL'
            id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, order_id BIGINT UNSIGNED, meta_key VARCHAR(255), meta_value TEXT,
            KEY (meta_key(100), meta_value(82)), KEY (order_id, meta_key(100), meta_value(82))
            SQL,
        'wp_woocommerce_order_items' => <<<'SQL'
            order_item_id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, order_item_name TEXT NOT NULL,
            order_item_type VARCHAR(200) NOT NULL, order_id BIGINT UNSIGNED NOT NULL, KEY (order_id)
            SQL,
        'wp_icl_translations' => <<<'SQL'
            translation_id BIGINT AUTO_INCREMENT PRIMARY KEY, element_type VARCHAR(60) NOT NULL, element_id BIGINT,
            trid BIGINT NOT NULL, language_code VARCHAR(7) NOT NULL,
            UNIQUE KEY (element_type, element_id), UNIQUE KEY (trid, language_code),
            KEY (element_id, element_type, language_code)
            SQL,
    ];

    public static function seed(Site $site, int $products): void
    {
        $database = $site->database->connect($site->name);
        /** @var \mysqli_result $posts */
        $posts = $database->query("SHOW TABLE STATUS WHERE Name = 'wp_posts'");
        $collation = (string) ($posts->fetch_assoc()['Collation'] ?? '');
        foreach (self::TABLES as $name => $columns) {
            $database->query("CREATE TABLE {$name} ({$columns}) ENGINE = InnoDB COLLATE {$collation}");
        }
        // The SQL mode is lax, as WordPress makes it, so that unnamed text columns are empty.
        $database->query("SET SESSION sql_mode = '', autocommit = 0");
        $database->query("DELETE FROM wp_options WHERE option_name IN ('product_cat_children', 'rewrite_rules')");
        $database->query('DELETE FROM wp_comments');
        [$rows, $texts, $layout] = [new Inserter($database), new Texts(), new Layout($products)];
        (new Posts($rows, $texts, $layout))->insert();
        (new People($rows, $texts, $layout))->insert();
        $rows->flush();
        $database->query('SET SESSION autocommit = 1');

        $copy = self::FULLTEXT;
        $database->query("CREATE TABLE {$copy} LIKE wp_posts");
        $database->query("INSERT INTO {$copy} SELECT * FROM wp_posts WHERE post_type = 'post' ORDER BY ID");
        $database->query("ALTER TABLE {$copy} ADD FULLTEXT words (post_title, post_excerpt, post_content)");
        $database->query(
            "ANALYZE TABLE {$copy}, wp_posts, wp_postmeta, wp_terms, wp_term_taxonomy, wp_term_relationships,"
                . ' wp_users, wp_usermeta, wp_comments, '
                . implode(', ', array_keys(self::TABLES)),
        );
    }
}
