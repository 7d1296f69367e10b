<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

final class CallersTest extends PlannerTestCase
{
    /** @dataProvider callers */
    public function testIsPlannedAndFindsTheSame(string $code): void
    {
        self::assertSame(['rewritten' => 1, 'declined' => []], self::assertSameResult($code));
    }

    public static function callers(): iterable
    {
        $direct = static fn(string $query, string $select): string => <<<PHP
            \$sql = {$query};
            return \$wpdb->get_results(sprintf('{$select}', \$sql['join'], \$sql['where']), ARRAY_A);
            PHP;

        return array_map(static fn(string $code): array => [$code], [
            'WP_Query' => 'return page();',
            'a second page' => 'return page(["tax_query" => FACETS, "paged" => 2]);',
            'whole rows' => 'return json_encode(query(["tax_query" => FACETS, "posts_per_page" => -1])->posts);',
            'ids and parents' => 'return json_encode(query(["tax_query" => FACETS, "fields" => "id=>parent"])->posts);',
            'a search' => 'return page(["tax_query" => FACETS, "s" => "product 10"]);',
            'a date query' => 'return page(["tax_query" => FACETS, "date_query" => [["year" => [2016, 2019], "compare" => "BETWEEN"]]]);',
            'a signed-in user' => 'wp_set_current_user(1); return page();',
            'a random order' => '[$ids] = page(["tax_query" => FACETS, "orderby" => "rand", "posts_per_page" => -1]); sort($ids); return $ids;',
            'terms and meta' => 'return page(["tax_query" => FACETS, "meta_query" => [RATED]]);',
            'sorted by a named clause' => 'return page(["tax_query" => FACETS, "meta_query" => ["r" => RATED], "orderby" => "r ID"]);',
            'a percent sign' => 'return page(["meta_query" => [["key" => "100%", "value" => "e", "compare" => "LIKE"], RATED]]);',
            'get_posts' => 'return get_posts(["tax_query" => FACETS, "fields" => "ids"] + PRODUCTS);',
            'REST' => <<<'PHP'
                $request = new \WP_REST_Request('GET', '/wp/v2/product');
                $request['pa_colour'] = get_term_by('slug', 'red', 'pa_colour')->term_id;
                $request['pa_size_exclude'] = get_term_by('slug', 'xs', 'pa_size')->term_id;
                $response = rest_do_request($request);
                return [array_column($response->get_data(), 'id'), $response->get_headers()['X-WP-Total']];
                PHP,
            'users' => <<<'PHP'
                $either = ['relation' => 'OR', ['key' => 'newsletter'], ['key' => 'billing_country', 'value' => 'US']];
                $users = new \WP_User_Query(['meta_query' => ['relation' => 'AND', $either, ['key' => 'order_count']], 'number' => 4, 'fields' => 'ID']);
                return [$users->get_results(), $users->get_total()];
                PHP,
            'comments' => <<<'PHP'
                $good = [['key' => 'rating', 'value' => 5], ['key' => 'verified', 'value' => 1]];
                $comments = new \WP_Comment_Query(['meta_query' => $good, 'number' => 4, 'no_found_rows' => false, 'fields' => 'ids']);
                return [$comments->comments, $comments->found_comments];
                PHP,
            'terms' => <<<'PHP'
                $either = ['relation' => 'OR', ['key' => 'note'], ['key' => '_hidden', 'compare' => 'NOT EXISTS']];
                return get_terms(['meta_query' => $either, 'hide_empty' => false, 'fields' => 'ids', 'orderby' => 'term_id']);
                PHP,
            'a direct caller' => $direct(
                '(new \WP_Tax_Query([...FACETS, terms("pa_size", "m", "l")]))->get_sql("my_table", "main_id")',
                'SELECT my_table.* FROM my_table %s WHERE 1=1 %s GROUP BY my_table.id ORDER BY id',
            ),
            'a direct caller with null ids' => $direct(
                '(new \WP_Tax_Query([["operator" => "NOT IN"] + RED, ["relation" => "OR", ["operator" => "NOT EXISTS"] + RED, FACETS[1]], ["operator" => "NOT EXISTS", "taxonomy" => "product_brand"], ["operator" => "EXISTS", "taxonomy" => "pa_size"]]))->get_sql("t", "main_id")',
                'SELECT id, main_id FROM my_table t %s WHERE 1=1 %s ORDER BY id',
            ),
            'a direct caller of meta' => $direct(
                '(new \WP_Meta_Query([["key" => "note", "compare" => "NOT EXISTS"], ["key" => "_hidden", "compare" => "NOT EXISTS"]]))->get_sql("post", "t", "main_id")',
                'SELECT DISTINCT t.main_id FROM my_table AS t %s WHERE 1=1 %s ORDER BY t.main_id',
            ),
        ]);
    }

    /** Without `DISTINCT`, WordPress lists a user once for each matching row. */
    public function testUsersThatWordPressMayRepeatAreLeftAlone(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $users = get_users(['meta_query' => [['key' => ['nickname', 'newsletter']], ['key' => 'order_count']], 'fields' => 'ID']);
            return count($users) > count(array_unique($users)) ? $users : [];
            PHP);

        self::assertSame(0, $status['rewritten']);
    }

    public function testOneSmallClauseIsLeftAlone(): void
    {
        $status = self::assertSameResult('return page(["tax_query" => [RED]]);');

        self::assertSame(['rewritten' => 0, 'declined' => ['no_gain' => 1]], $status);
    }

    /**
     * @testWith ["2M", 1, []]
     *           ["64K", 0, {"too_large": 1}]
     */
    public function testDeepNestingIsPlannedIfTheFiberHasTheStack(string $stack, int $rewritten, array $declined): void
    {
        $status = self::assertSameResult(<<<PHP
            ini_set('fiber.stack_size', '{$stack}');
            \$nest = fn(\$inner, \$level) => ['relation' => ['AND', 'OR'][\$level % 2], ['operator' => 'NOT IN'] + RED, \$inner];
            \$sql = (new \WP_Tax_Query(array_reduce(range(1, 100), \$nest, FACETS)))->get_sql('wp_posts', 'ID');
            \$fiber = new \Fiber(\$wpdb->get_col(...));
            \$fiber->start("SELECT DISTINCT ID FROM wp_posts {\$sql['join']} WHERE 1=1 {\$sql['where']} ORDER BY ID");
            return \$fiber->getReturn();
            PHP);

        self::assertSame(['rewritten' => $rewritten, 'declined' => $declined], $status);
    }

    public function testTextThatTheTableCannotHoldIsStillRefused(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            append('posts_where', " AND wp_posts.post_title <> '\xff'");
            return [page(['tax_query' => [RED, ['taxonomy' => 'product_tag', 'field' => 'slug', 'terms' => 'rare']]]), $wpdb->last_error];
            PHP);

        self::assertSame(1, $status['rewritten']);
    }
}
