<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use mysqli;

/** Gives the shop an order for each product, in tables of their own, with a queue of jobs and a small second site. */
final class Orders
{
    public const CUSTOMERS = 20_000;

    private const TABLES = [
        'orders' => 'id BIGINT UNSIGNED PRIMARY KEY, status VARCHAR(20), type VARCHAR(20), total DECIMAL(26,8),
            customer_id BIGINT UNSIGNED, created DATETIME, parent_id BIGINT UNSIGNED, KEY (status), KEY (created),
            KEY (customer_id), KEY (type, status, created), KEY (parent_id)',
        'order_addresses' => 'id BIGINT UNSIGNED PRIMARY KEY, order_id BIGINT UNSIGNED NOT NULL, kind VARCHAR(20),
            email VARCHAR(190), UNIQUE KEY (kind, order_id), KEY (order_id), KEY (email)',
        'order_items' => 'id BIGINT UNSIGNED PRIMARY KEY, order_id BIGINT UNSIGNED NOT NULL,
            product_id BIGINT UNSIGNED NOT NULL, quantity INT NOT NULL, KEY (order_id), KEY (product_id)',
        'jobs' => 'id BIGINT UNSIGNED PRIMARY KEY, hook VARCHAR(190) NOT NULL, status VARCHAR(20) NOT NULL, due DATETIME,
            arguments VARCHAR(190), group_id BIGINT UNSIGNED NOT NULL, KEY (hook, status, due), KEY (arguments), KEY (group_id)',
        'job_groups' => 'id BIGINT UNSIGNED PRIMARY KEY, slug VARCHAR(190) NOT NULL, KEY (slug)',
    ];

    public static function add(mysqli $database): void
    {
        foreach (self::TABLES as $name => $columns) {
            $database->query("CREATE TABLE wp_{$name} ({$columns})");
        }
        [$customers, $each] = [self::CUSTOMERS, "FROM wp_posts WHERE post_type = 'product'"];
        foreach ([
            "INSERT wp_orders SELECT ID, ELT(1 + LEAST(CRC32(ID) % 20, 3), 'pending', 'processing', 'cancelled', 'completed'),
                'order', CRC32(ID) % 30000 / 100, 1 + CRC32(-ID) % {$customers}, post_date, 0 {$each}",
            "INSERT wp_order_addresses SELECT id, id, 'billing', CONCAT(customer_id, '@example.com') FROM wp_orders",
            "INSERT wp_order_items SELECT id, id, 1000 + CRC32(id) % {$customers}, 1 + id % 3 FROM wp_orders",
            "INSERT wp_jobs SELECT id, 'import_order', IF(id % 500, 'complete', 'pending'), created, CONCAT('[', id, ']'), 1 + id % 2
                FROM wp_orders",
            "INSERT wp_job_groups VALUES (1, 'reports'), (2, 'mail')",
            'CREATE TABLE wp_2_posts LIKE wp_posts',
            'CREATE TABLE wp_2_term_relationships LIKE wp_term_relationships',
            "INSERT wp_2_posts SELECT * {$each} ORDER BY ID LIMIT 200",
            'INSERT wp_2_term_relationships SELECT ID, 1 + ID % 7, 0 FROM wp_2_posts',
            'ANALYZE TABLE wp_orders, wp_order_addresses, wp_order_items, wp_jobs, wp_2_posts, wp_2_term_relationships',
        ] as $sql) {
            $database->query($sql);
        }
    }
}
