<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** Statements of the forms that shops, plugins and WordPress itself send, whoever wrote their SQL. */
final class ShapesTest extends ShopTestCase
{
    /** A whole query for ids, as a shop nests it in its counts. It has one list of terms under two aliases. */
    private const PRELUDE = <<<'PHP'
        $category = terms('product_cat', 'cat-1', 'cat-2', 'cat-3');
        $visible = ['operator' => 'NOT IN'] + terms('product_visibility', 'exclude-from-catalog');
        $products = request(['tax_query' => [$category, $visible, $category], 'posts_per_page' => -1, 'orderby' => 'menu_order title']);
        $tax = fn($table, $id) => get_tax_sql([$category, $visible], $table, $id);
        [$onPosts, $onAttributes] = [$tax('p', 'ID'), $tax('a', 'product_or_parent_id')];
        [$red, $blue, $medium] = [get_term_by('slug', 'red', 'pa_colour')->term_id, get_term_by('slug', 'blue', 'pa_colour')->term_id, get_term_by('slug', 'm', 'pa_size')->term_id];
        $simple = term_ids('product_type', 'simple');
        PHP;

    private const PUBLISHED = "p.post_type = 'product' AND p.post_status = 'publish'";

    /**
     * @dataProvider shopCounts
     * @dataProvider shopLists
     * @dataProvider slowQueries
     * @dataProvider plugins
     */
    public function testIsPlannedAndGivesTheSame(string $work, string $setUp = ''): void
    {
        // What the prelude has rewritten does not count.
        $code = self::PRELUDE . "{$setUp}; \$work = fn() => {$work};";
        $expected = self::stock("{$code} return \$work();");
        [[$planned, $sent]] = self::runWith('planner', <<<PHP
            {$code}
            \$before = wp_tax_query_status()['planner'];
            return [\$work(), [\$before, wp_tax_query_status()['planner']]];
            PHP);
        [$indexed] = self::runWith('index', "{$code} return warm(\$work);");

        self::assertMatchesRegularExpression('/[1-9]/', json_encode(array_values($expected)[0]));
        self::assertSame($expected, $planned);
        self::assertSame($expected, $indexed);
        self::assertGreaterThan($sent[0]['rewritten'], $sent[1]['rewritten'], json_encode($sent[1]['declined']));
    }

    public static function shopCounts(): array
    {
        $prices = 'SELECT MIN(min_price) AS least, MAX(max_price) AS greatest FROM wp_wc_product_meta_lookup';
        $published = self::PUBLISHED;

        return self::statements([
            'the range of prices' => "{$prices} WHERE product_id IN (\$products)",
            'the range of prices over an ungrouped join' => "{$prices} WHERE product_id IN (
                SELECT ID FROM wp_posts p {\$onPosts['join']} WHERE {$published} {\$onPosts['where']})",
            'products by term, with USING' => 'SELECT COUNT(DISTINCT p.ID) AS products, t.term_id AS term FROM wp_posts p
                INNER JOIN wp_term_relationships r ON p.ID = r.object_id
                INNER JOIN wp_term_taxonomy x USING (term_taxonomy_id) INNER JOIN wp_terms t USING (term_id)
                WHERE p.ID IN ($products) AND x.taxonomy IN ("pa_colour") GROUP BY t.term_id ORDER BY t.term_id',
            'products by rounded rating' => 'SELECT COUNT(DISTINCT product_id) AS products, ROUND(average_rating, 0) AS stars
                FROM wp_wc_product_meta_lookup WHERE product_id IN ($products) AND average_rating > 0
                GROUP BY stars ORDER BY stars DESC',
            ...array_map(
                static fn(string $status): string => "SELECT COUNT(DISTINCT p.ID) AS products FROM wp_posts p
                INNER JOIN wp_postmeta m ON p.ID = m.post_id AND m.meta_key = \"_stock_status\" AND m.meta_value = \"{$status}\"
                WHERE p.ID IN (\$products)",
                ['products in stock' => 'instock', 'products out of stock' => 'outofstock'],
            ),
            'parents by attribute' => "SELECT COUNT(DISTINCT product_or_parent_id) AS products, a.term_id AS term
                FROM wp_wc_product_attributes_lookup a INNER JOIN wp_posts p ON p.ID = a.product_or_parent_id {\$onAttributes['join']}
                WHERE {$published} {\$onAttributes['where']} AND a.taxonomy = 'pa_size' AND a.in_stock = 1
                GROUP BY a.term_id ORDER BY a.term_id",
        ]);
    }

    public static function shopLists(): array
    {
        $attributes = 'SELECT product_or_parent_id FROM wp_wc_product_attributes_lookup WHERE';
        $any = "{$attributes} term_id IN (\$red, \$medium)";
        $all = "{$attributes} is_variation_attribute = 0 AND term_id IN (\$red, \$blue)
            GROUP BY product_id, product_or_parent_id HAVING COUNT(product_id) = 2
            UNION {$attributes} is_variation_attribute = 1 AND term_id IN (\$red, \$blue)";
        $list = static fn(string $parents, string $order): string => (
            "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p {\$onPosts['join']}
            LEFT JOIN wp_wc_product_meta_lookup l ON p.ID = l.product_id
            WHERE 1=1 {\$onPosts['where']} AND "
            . self::PUBLISHED
            . " AND NOT (400 < l.min_price OR 20 > l.max_price)
            AND p.ID IN (SELECT product_or_parent_id FROM ({$parents}) parents) GROUP BY p.ID ORDER BY {$order} LIMIT 16, 16"
        );

        return self::statements([
            'a filtered list by menu order and title' => $list($any, 'p.menu_order, p.post_title'),
            'a filtered list by price' => $list($any, 'l.min_price, l.product_id'),
            'a list with HAVING and UNION, by sales' => $list($all, 'l.total_sales DESC, l.product_id DESC'),
        ]);
    }

    public static function slowQueries(): array
    {
        $byPrice = '"meta_key" => "_price", "orderby" => "meta_value_num date"';
        $adjacent = '$GLOBALS["post"] = get_post(3500)';

        return [
            'events in a window of dates, sorted by meta' => [<<<'PHP'
                    page(['meta_key' => '_starts', 'orderby' => 'meta_value date', 'order' => 'ASC', 'meta_query' => [
                        'relation' => 'OR',
                        ['key' => '_starts', 'value' => ['2080-03-01', '2080-06-01'], 'compare' => 'BETWEEN', 'type' => 'DATE'],
                        ['key' => '_ends', 'value' => ['2080-03-01', '2080-06-01'], 'compare' => 'BETWEEN', 'type' => 'DATE'],
                    ]])
                    PHP],
            'repeater rows, whose key a filter makes a pattern' => [
                'page(["meta_query" => [["key" => "stockists_#_city", "value" => "Oslo"], ["key" => "stockists_#_units", "value" => 9, "compare" => ">", "type" => "NUMERIC"]]])',
                'add_filter("posts_where", fn($where) => str_replace("meta_key = \'stockists_#", "meta_key LIKE \'stockists_%", $where))',
            ],
            'users by capability' => [
                '[($users = new \WP_User_Query(["capability" => "edit_posts", "number" => 10, "fields" => "ID"]))->results, $users->total_users]',
            ],
            'a big category by a numeric key' => ["page(['tax_query' => [\$category], {$byPrice}])"],
            'the whole shop by a numeric key' => ["page([{$byPrice}])"],
            'by a key that most posts lack' => [<<<'PHP'
                    page(['orderby' => 'rank date', 'meta_query' => [
                        'relation' => 'OR',
                        'rank' => ['key' => '_promotion_rank', 'compare' => 'NOT EXISTS', 'type' => 'NUMERIC'],
                        ['key' => '_promotion_rank'],
                    ]])
                    PHP],
            '160 values of one key' => [
                'page(["meta_query" => ["relation" => "OR", ...array_map(fn($n) => ["key" => "_supplier", "value" => "supplier-$n"], range(1, 160))]])',
            ],
            'the previous post in a large term' => [
                '[wp_cache_flush() ? get_previous_post(true, "", "pa_colour")->ID : 0]',
                $adjacent,
            ],
            'the next post in a large term' => [
                '[wp_cache_flush() ? get_next_post(true, "", "pa_colour")->ID : 0]',
                $adjacent,
            ],
        ];
    }

    public static function plugins(): array
    {
        $published = self::PUBLISHED;
        $language = 'INNER JOIN wp_term_relationships AS lang ON lang.object_id';
        $members = "FROM wp_posts p INNER JOIN wp_postmeta ON p.ID = wp_postmeta.post_id JOIN wp_postmeta sales ON p.ID = sales.post_id
            WHERE p.post_status = 'publish' AND sales.meta_key = 'total_sales'
            AND (wp_postmeta.meta_key = '_stock_status' AND wp_postmeta.meta_value = 'instock')
            AND p.ID IN (SELECT object_id FROM wp_term_relationships WHERE term_taxonomy_id IN (\$simple))";

        return [
            'a calendar respaces the joins, and sorts by its own table' => [
                'page(["tax_query" => FACETS, "meta_query" => [RATED]])',
                <<<'PHP'
                    add_filter('posts_clauses', fn($sql) => [
                        'fields' => "{$sql['fields']}, CAST(occurrences.starts AS DATETIME) AS event_date",
                        'join' => implode("\n", preg_split('/\s+/', $sql['join'])) . ' JOIN occurrences ON wp_posts.ID = occurrences.post_id',
                        'where' => "{$sql['where']} AND CAST(occurrences.ends AS DATETIME) >= '" . gmdate('Y-m-d H:i:s') . "'",
                        'orderby' => 'event_date ASC, wp_posts.post_date ASC',
                    ] + $sql)
                    PHP,
            ],
            'an archive in one language' => [
                'page(["tax_query" => [RED]])',
                "append('posts_join', ' {$language} = wp_posts.ID'); append('posts_where', ' AND lang.term_taxonomy_id = 50')",
            ],
            'the previous post in one language' => [
                '[wp_cache_flush() ? get_previous_post(true, "", "pa_colour")->ID : 0]',
                "\$GLOBALS['post'] = get_post(3500); append('get_previous_post_join', ' {$language} = p.ID');
                append('get_previous_post_where', ' AND lang.term_taxonomy_id = 50')",
            ],
            ...self::statements([
                'comments in one language' => "SELECT comment_ID FROM wp_comments JOIN wp_posts ON wp_posts.ID = comment_post_ID {$language} = wp_posts.ID
                    WHERE comment_approved = '1' AND post_status IN ('publish') AND lang.term_taxonomy_id IN (50)
                    ORDER BY comment_date_gmt DESC LIMIT 0, 5",
                'a directory that joins meta under its own alias' => "SELECT DISTINCT p.ID {$members} ORDER BY CONVERT(sales.meta_value, SIGNED) DESC, p.ID LIMIT 0, 20",
                'the count of that directory' => "SELECT COUNT(DISTINCT p.ID) {$members}",
                'the last change in a term, for a sitemap' => "SELECT MAX(p.post_modified_gmt) AS changed FROM wp_posts AS p
                    INNER JOIN wp_term_relationships AS r ON r.object_id = p.ID
                    INNER JOIN wp_term_taxonomy AS x ON x.term_taxonomy_id = r.term_taxonomy_id AND x.taxonomy = 'pa_size' AND x.term_id = \$medium
                    WHERE p.post_status IN ('publish') AND p.post_password = ''",
            ]),
        ];
    }

    /** @param array<string, string> $statements They can use the prelude's variables. */
    private static function statements(array $statements): array
    {
        return array_map(static fn(string $sql): array => [
            sprintf(
                '[rows("%s"), %s]',
                addcslashes($sql, '"'),
                str_contains($sql, 'SQL_CALC') ? 'rows("SELECT FOUND_ROWS()")' : '',
            ),
        ], $statements);
    }
}
