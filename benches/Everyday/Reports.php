<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

/**
 * Look-alikes of a shop's reports, and of slow statements from public bug reports. Each has one right result.
 * `{period}` stands for a range of days, `{by}` for the format of its intervals, `{n}` for a number below 1,000,
 * and `{nulls}` for a long list of nulls.
 */
final class Reports
{
    public const DAYS = [30 => '%Y-%m-%d', 90 => '%x-%v', 365 => '%Y-%m'];

    private const PAID = "o.status NOT IN ('pending', 'cancelled')";
    private const SOLD =
        'wp_order_items i JOIN wp_orders o ON o.id = i.order_id WHERE ' . self::PAID . ' AND o.created {period}';
    private const REVENUE = 'SUM(o.parent_id = 0) AS orders, SUM(o.total) + COALESCE(SUM(c.saved), 0) AS gross, AVG(o.total), COUNT(DISTINCT o.customer_id)
        FROM wp_orders o LEFT JOIN (SELECT order_id, SUM(saved) AS saved FROM wp_order_coupons GROUP BY order_id) c ON c.order_id = o.id
        WHERE ' . self::PAID . ' AND o.created {period}';
    private const BUYERS =
        'FROM wp_users u LEFT JOIN wp_orders o ON o.customer_id = u.ID AND '
            . self::PAID
            . ' GROUP BY u.ID HAVING MAX(o.created) {period}';

    public const FOR_A_PERIOD = [
        'revenue' => [
            'SELECT ' . self::REVENUE,
            "SELECT DATE_FORMAT(o.created, '{by}') AS step, MAX(o.created), "
                . self::REVENUE
                . ' GROUP BY step ORDER BY step LIMIT 100',
        ],
        'products' => [
            'SELECT COUNT(*) FROM (SELECT product_id FROM ' . self::SOLD . ' GROUP BY product_id) AS sold',
            'SELECT product_id, SUM(quantity) AS sold, SUM(net), COUNT(DISTINCT order_id) FROM '
                . self::SOLD
                . ' GROUP BY product_id ORDER BY sold DESC, product_id LIMIT 25',
        ],
        'categories' => [
            "SELECT t.term_id, SUM(quantity) AS sold, SUM(net), COUNT(DISTINCT product_id) FROM wp_order_items i
                JOIN wp_orders o ON o.id = i.order_id JOIN wp_term_relationships r ON r.object_id = i.product_id
                JOIN wp_term_taxonomy t ON t.term_taxonomy_id = r.term_taxonomy_id WHERE t.taxonomy = 'product_cat'
                AND o.created {period} GROUP BY t.term_id ORDER BY sold DESC, t.term_id LIMIT 25",
        ],
        'customers' => [
            'SELECT COUNT(*) FROM (SELECT u.ID ' . self::BUYERS . ') AS buyers',
            'SELECT u.ID, u.user_email, COUNT(o.id), SUM(o.total) AS spent '
                . self::BUYERS
                . ' ORDER BY spent DESC, u.ID LIMIT 25',
        ],
    ];

    public const OTHERS = [
        'a sum by month over a million rows' => "SELECT DATE_FORMAT(day, '%Y-%m') AS month, SUM(views) FROM wp_views WHERE post_id <> {n} GROUP BY month ORDER BY month",
        "a customer's total, from meta" => "SELECT SUM(b.meta_value) FROM wp_posts p LEFT JOIN wp_postmeta a ON a.post_id = p.ID
            LEFT JOIN wp_postmeta b ON b.post_id = p.ID WHERE a.meta_key = 'total_sales' AND a.meta_value = '{n}'
            AND p.post_status IN ('publish', 'private') AND b.meta_key = 'total_sales'",
        'the ten most viewed posts' => "SELECT p.ID, p.post_title, SUM(v.views) AS seen FROM wp_views v JOIN wp_posts p ON p.ID = v.post_id
            WHERE v.day {period} AND p.post_status = 'publish' GROUP BY v.post_id ORDER BY seen DESC, v.post_id LIMIT 10",
        "a queue's next job in a group" => "SELECT j.id FROM wp_jobs j LEFT JOIN wp_job_groups g ON g.id = j.group_id
            WHERE g.slug = 'reports' AND j.hook = 'import_order' AND j.status IN ('complete', 'pending') ORDER BY j.due, j.id LIMIT {n}, 1",
        'a page of rows with their users' => "SELECT DISTINCT o.*, u.user_email FROM wp_orders o LEFT JOIN wp_users u ON u.ID = o.customer_id
            WHERE o.status <> 'cancelled' ORDER BY o.created DESC, o.id DESC LIMIT {n}, 20",
        "an author's posts, with `HAVING`" => "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p LEFT JOIN wp_term_relationships r ON r.object_id = p.ID
            LEFT JOIN wp_term_taxonomy t ON t.term_taxonomy_id = r.term_taxonomy_id
            WHERE (p.post_parent = 1{n} OR t.taxonomy = 'product_tag' AND t.term_id = '4{n}') AND p.post_status = 'publish' GROUP BY p.ID
            HAVING MAX(IF(t.taxonomy = 'product_tag', IF(t.term_id = '4{n}', 2, 1), 0)) <> 1 ORDER BY p.post_date DESC, p.ID LIMIT 10",
        'users, with a subquery that has an index hint' => 'SELECT SQL_CALC_FOUND_ROWS u.ID, (SELECT MAX(created) FROM wp_orders
            USE INDEX (customer_id) WHERE customer_id = u.ID) AS latest FROM wp_users u ORDER BY u.display_name, u.ID LIMIT {n}, 20',
        'counts for a list with `NULL`s' => 'SELECT post_id, COUNT(id) FROM wp_views WHERE post_id IN (1{n}, 2{n}, {nulls}) GROUP BY post_id ORDER BY post_id',
        'a pattern in four meta keys' => "SELECT DISTINCT post_id FROM wp_postmeta WHERE meta_key IN ('_supplier', '_stock_status', '_featured', '_sku')
            AND meta_value LIKE '%lier-{n}%' ORDER BY post_id",
        'text compared with a number' => "SELECT ID FROM wp_posts WHERE ID IN (SELECT post_id FROM wp_postmeta
            WHERE meta_key = 'total_sales' AND meta_value IN ({n})) ORDER BY post_date DESC, ID LIMIT 20",
        'the newest comments on other types' => "SELECT comment_ID FROM wp_comments LEFT JOIN wp_posts ON comment_post_ID = ID
            WHERE comment_approved IN ('0', '1') AND post_type NOT IN ('page') ORDER BY comment_date_gmt DESC, comment_ID LIMIT {n}, 25",
        "a sitemap's page, joined back" => "SELECT l.ID, l.post_name FROM (SELECT ID FROM wp_posts WHERE post_status = 'publish'
            ORDER BY post_modified, ID LIMIT 100 OFFSET 90{n}) o JOIN wp_posts l ON l.ID = o.ID",
        '`WITH` and `ROW_NUMBER()`' => "WITH ordering AS (SELECT ROW_NUMBER() OVER (ORDER BY post_modified_gmt) AS n, post_modified_gmt
            FROM wp_posts USE INDEX (type_status_date) WHERE post_status = 'publish' AND post_type = 'product')
            SELECT post_modified_gmt FROM ordering WHERE MOD(n, 1000) = 0 ORDER BY n",
    ];

    /**
     * @param string $job The name of another statement, or that of a report and its days, with a slash between them.
     * @return null|list<string>
     */
    public static function statements(string $job, int $number): ?array
    {
        [$name, $days] = [...explode('/', $job), '30'];
        $statements = self::FOR_A_PERIOD[$name] ?? self::OTHERS[$name] ?? null;
        $end = Orders::LAST_DAY - (86_400 * (($number * 7) % 300));
        $gaps = [
            '{period}' => sprintf(
                "BETWEEN '%s' AND '%s 23:59:59'",
                gmdate('Y-m-d', $end - (86_400 * (int) $days)),
                gmdate('Y-m-d', $end),
            ),
            '{by}' => self::DAYS[(int) $days] ?? '',
            '{nulls}' => implode(', ', array_fill(0, 1500, 'NULL')),
            '{n}' => (string) (100 + (($number * 37) % 900)),
        ];
        return $statements === null
            ? null
            : array_map(static fn(string $sql): string => strtr($sql, $gaps), (array) $statements);
    }
}
