<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use mysqli;

/** Gives the shop an order for each product, in tables of their own, with a queue of jobs, a million views and a small second site. */
final class Orders
{
    public const CUSTOMERS = 20_000;

    /** Orders and views are spread over the four years up to this moment. */
    public const LAST_DAY = 1_767_225_600;

    private const TABLES = [
        'orders' => 'id BIGINT UNSIGNED PRIMARY KEY, status VARCHAR(20), type VARCHAR(20), total DECIMAL(26,8),
            customer_id BIGINT UNSIGNED, created DATETIME, parent_id BIGINT UNSIGNED, KEY (status), KEY (created),
            KEY (customer_id), KEY (type, status, created), KEY (parent_id)',
        'order_addresses' => 'id BIGINT UNSIGNED PRIMARY KEY, order_id BIGINT UNSIGNED NOT NULL, kind VARCHAR(20),
            email VARCHAR(190), UNIQUE KEY (kind, order_id), KEY (order_id), KEY (email)',
        'order_items' => 'id BIGINT UNSIGNED PRIMARY KEY, order_id BIGINT UNSIGNED NOT NULL,
            product_id BIGINT UNSIGNED NOT NULL, quantity INT NOT NULL, net DOUBLE NOT NULL, KEY (order_id), KEY (product_id)',
        'order_coupons' => 'order_id BIGINT UNSIGNED, coupon_id BIGINT, saved DOUBLE NOT NULL, PRIMARY KEY (order_id, coupon_id)',
        'views' => 'id BIGINT UNSIGNED PRIMARY KEY, post_id BIGINT UNSIGNED, day DATETIME NOT NULL, views INT NOT NULL, KEY (post_id)',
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
        $moment = 'FROM_UNIXTIME(' . self::LAST_DAY . ' - 630 * ((SELECT MAX(ID) FROM wp_posts) - ID))';
        foreach ([
            "INSERT wp_orders SELECT ID, ELT(1 + LEAST(CRC32(ID) % 20, 3), 'pending', 'processing', 'cancelled', 'completed'),
                'order', CRC32(ID) % 30000 / 100, 1 + CRC32(-ID) % {$customers}, {$moment}, 0 {$each}",
            "INSERT wp_order_addresses SELECT id, id, 'billing', CONCAT(customer_id, '@example.com') FROM wp_orders",
            "INSERT wp_order_items SELECT id, id, 1000 + CRC32(id) % {$customers}, 1 + id % 3, ROUND(total) / 4 FROM wp_orders",
            'INSERT wp_order_coupons SELECT id, 1 + id % 9, id % 40 / 4 FROM wp_orders WHERE id % 6 = 0',
            "INSERT wp_views SELECT 5 * o.id + n, 1000 + CRC32(5 * o.id + n) % {$customers}, created, 1 + o.id % 7 FROM wp_orders o,
                (SELECT 0 AS n UNION SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4) five ORDER BY 1",
            "INSERT wp_jobs SELECT id, 'import_order', IF(id % 500, 'complete', 'pending'), created, CONCAT('[', id, ']'), 1 + id % 2
                FROM wp_orders",
            "INSERT wp_job_groups VALUES (1, 'reports'), (2, 'mail')",
            'CREATE TABLE wp_2_posts LIKE wp_posts',
            'CREATE TABLE wp_2_term_relationships LIKE wp_term_relationships',
            "INSERT wp_2_posts SELECT * {$each} ORDER BY ID LIMIT 200",
            'INSERT wp_2_term_relationships SELECT ID, 1 + ID % 7, 0 FROM wp_2_posts',
            'ANALYZE TABLE wp_orders, wp_order_addresses, wp_order_items, wp_order_coupons, wp_views, wp_jobs, wp_2_posts, wp_2_term_relationships',
        ] as $sql) {
            $database->query($sql);
        }
    }

    /** @return list<string> The writes of a new order. Its real numbers are quarters, whose sums are exact. */
    public static function placing(int $number): array
    {
        [$id, $day] = [10_000_000 + $number, gmdate('Y-m-d H:i:s', self::LAST_DAY - (3600 * $number))];
        $other = 1000 + ($number % 1000);
        return [
            "REPLACE INTO wp_orders (id, status, type, total, customer_id, created, parent_id)
                VALUES ({$id}, 'completed', 'order', 19.99, {$other}, '{$day}', 0)",
            "REPLACE INTO wp_order_items (id, order_id, product_id, quantity, net) VALUES ({$id}, {$id}, {$other}, 2, 9.75)",
            "REPLACE INTO wp_order_coupons (order_id, coupon_id, saved) VALUES ({$id}, 1, 0.5)",
            "INSERT INTO wp_views (id, post_id, day, views) VALUES ({$id}, {$other}, '{$day}', 1)",
            "INSERT INTO wp_jobs (id, hook, status, due, group_id) VALUES ({$id}, 'import_order', 'pending', '{$day}', 1)",
        ];
    }
}
