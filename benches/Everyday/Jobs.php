<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

/** The statements of each kind of page. The number chooses a customer, an order and a product that are new. */
final class Jobs
{
    public const PAGES = [
        'checkout',
        'my account',
        'the product editor',
        'the reviews',
        'a small site in a large network',
    ];

    /** The quick statement is sent so many times by one page. */
    public const REPEATS = 200;

    /** @return list<string> */
    public static function statements(string $job, int $number): array
    {
        $id = 1000 + (($number * 7919) % 1000);
        $customer = 1 + (($number * 7919) % Orders::CUSTOMERS);
        $times = static fn(int $count, callable $sql): array => array_map($sql, range($id, $id + $count - 1));
        /** @var list<string> */
        return (
            Reports::statements($job, $number) ?? match ($job) {
                'nothing' => [],
                'order' => Orders::placing($number),
                'search' => [
                    "SELECT SQL_CALC_FOUND_ROWS ID FROM wp_posts WHERE post_status = 'publish'
                    AND (post_title LIKE '%{$id}7%' OR post_content LIKE '%{$id}7%') ORDER BY post_date DESC, ID LIMIT 10",
                ],
                'checkout' => [
                    "SELECT id FROM wp_orders WHERE status IN ('pending', 'processing', 'completed') AND type = 'order'
                    AND customer_id = {$customer} ORDER BY created DESC, id DESC LIMIT 0, 1",
                    ...$times(8, self::terms(...)),
                    ...$times(4, self::held(...)),
                    ...$times(6, self::order(...)),
                    ...$times(6, self::job(...)),
                ],
                'my account' => [
                    "SELECT id FROM wp_orders WHERE type = 'order' AND customer_id = {$customer} ORDER BY created DESC LIMIT 0, 10",
                    "SELECT COUNT(DISTINCT id) FROM wp_orders WHERE type = 'order' AND customer_id = {$customer}",
                    "SELECT o.id FROM wp_orders o JOIN wp_order_addresses a ON a.order_id = o.id AND a.kind = 'billing'
                    WHERE a.email = '{$customer}@example.com' GROUP BY o.id ORDER BY o.created DESC, o.id LIMIT 0, 10",
                    ...$times(3, self::order(...)),
                ],
                'the product editor' => [
                    ...$times(6, self::terms(...)),
                    "SELECT COUNT(*) FROM wp_comments WHERE comment_post_ID = {$id} AND comment_approved = '1'",
                    "SELECT ID FROM wp_posts WHERE post_parent = {$id} AND post_type = 'revision' ORDER BY post_date DESC, ID LIMIT 5",
                    "SELECT COUNT(DISTINCT order_id) FROM wp_order_items JOIN wp_orders o ON o.id = order_id WHERE product_id = {$id}",
                    "SELECT t.term_id FROM wp_terms t JOIN wp_term_taxonomy x ON t.term_id = x.term_id
                    WHERE x.taxonomy = 'product_cat' ORDER BY t.name, t.term_id",
                ],
                'the reviews' => [
                    'SELECT comment_ID FROM wp_comments JOIN wp_posts ON ID = comment_post_ID'
                    . " WHERE comment_approved IN ('0', '1') AND post_type = 'product'"
                    . ' ORDER BY comment_date_gmt DESC, comment_ID DESC LIMIT '
                    . (20 * ($number % 5))
                    . ', 20',
                    "SELECT COUNT(*) FROM wp_comments JOIN wp_posts ON ID = comment_post_ID
                    WHERE comment_approved = '0' AND post_type = 'product'",
                    ...$times(
                        20,
                        static fn(int $post): string => "SELECT COUNT(*) FROM wp_comments WHERE comment_post_ID = {$post}",
                    ),
                ],
                'a small site in a large network' => $times(12, self::archive(...)),
                'quick' => $times(self::REPEATS, self::job(...)),
                'no gain' => [
                    "SELECT COUNT(*), SUM(DISTINCT quantity) FROM wp_order_items JOIN wp_orders o ON o.id = order_id
                    WHERE product_id BETWEEN {$id} AND {$id} + 300",
                ],
                default => [
                    'SELECT ID FROM wp_posts JOIN wp_wc_product_meta_lookup ON product_id = ID WHERE ID IN ('
                    . implode(',', range($id, $id + (int) $job - 1))
                    . ') ORDER BY min_price, ID LIMIT 20',
                ],
            }
        );
    }

    private static function terms(int $product): string
    {
        return "SELECT DISTINCT t.term_id FROM wp_terms t JOIN wp_term_taxonomy x ON t.term_id = x.term_id
            JOIN wp_term_relationships r ON r.term_taxonomy_id = x.term_taxonomy_id
            WHERE x.taxonomy IN ('product_cat') AND r.object_id IN ({$product}) ORDER BY t.name";
    }

    private static function held(int $product): string
    {
        return "SELECT COALESCE(SUM(i.quantity), 0) FROM wp_order_items i LEFT JOIN wp_orders o ON i.order_id = o.id
            WHERE o.status IN ('pending') AND i.product_id = {$product}";
    }

    private static function order(int $order): string
    {
        return "SELECT o.id, o.total, a.email FROM wp_orders o LEFT JOIN wp_order_addresses a ON a.order_id = o.id
            AND a.kind = 'billing' WHERE o.parent_id = {$order} ORDER BY o.id";
    }

    private static function job(int $order): string
    {
        return "SELECT j.id FROM wp_jobs j LEFT JOIN wp_job_groups g ON g.id = j.group_id WHERE g.slug = 'reports'
            AND j.hook = 'import_order' AND j.arguments = '[{$order}]' AND j.status IN ('pending') ORDER BY j.due LIMIT 0, 1";
    }

    private static function archive(int $number): string
    {
        [$term, $offset] = [1 + ($number % 7), $number % 20];
        return "SELECT SQL_CALC_FOUND_ROWS ID FROM wp_2_posts LEFT JOIN wp_2_term_relationships ON ID = object_id
            WHERE term_taxonomy_id IN ({$term}) AND post_status = 'publish' GROUP BY ID ORDER BY post_date DESC LIMIT {$offset}, 5";
    }
}
