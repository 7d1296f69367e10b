<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

final class PluginsTest extends PlannerTestCase
{
    /** @dataProvider plugins */
    public function testFindsTheSame(string $plugin, int $rewritten, array $declined): void
    {
        $status = self::assertSameResult("{$plugin}; return page();");

        self::assertSame(['rewritten' => $rewritten, 'declined' => $declined], $status);
    }

    public static function plugins(): iterable
    {
        $planned = [
            'another condition' => 'append("posts_where", " AND wp_posts.ID % 2 = 0")',
            'another join' => 'append("posts_join", " INNER JOIN wp_comments c ON c.comment_post_ID = wp_posts.ID")',
            'a comment' => 'append("posts_request", " /* from a host */")',
            'our text in a string too' => 'add_filter("posts_where", fn($where) => "$where AND post_name <> \'" . esc_sql($where) . "\'")',
            'tests a bare column' => 'append("posts_where", " AND term_order = 0")',
            'edits the join' => 'add_filter("posts_join", fn($join) => str_replace("LEFT", "INNER", $join))',
            'edits the condition' => 'add_filter("posts_where", fn($where) => str_replace("ID NOT IN", "ID IN", $where))',
        ];
        $declined = [
            'sorts by our join' => ['alias_used', 'append("posts_orderby", ", wp_term_relationships.term_order")'],
            'counts rows' => ['aggregate', 'add_filter("posts_orderby", fn($order) => "COUNT(*) DESC, $order")'],
            'HAVING' => ['aggregate', 'append("posts_groupby", " HAVING COUNT(*) = 1")'],
            'appends OR' => ['no_gain', 'append("posts_where", " OR wp_posts.ID = 1001")'],
            'drops GROUP BY' => ['duplicates', 'add_filter("posts_groupby", "__return_empty_string")'],
            'breaks the condition' => [
                'syntax',
                'add_filter("posts_where", fn($where) => str_replace(" IN ", " NOT IN ", $where))',
            ],
            'comments ours out' => ['no_gain', 'add_filter("posts_where", fn($where) => "/* $where */")'],
            'makes a union' => [
                'syntax',
                'add_filter("posts_request", fn($sql) => "($sql) UNION SELECT * FROM wp_posts WHERE 0")',
            ],
            'makes it huge' => ['too_large', 'append("posts_where", str_repeat(" ", 1 << 20))'],
        ];
        foreach ($planned as $name => $plugin) {
            yield $name => [$plugin, 1, []];
        }
        foreach ($declined as $name => [$reason, $plugin]) {
            yield $name => [$plugin, 0, [$reason => 1]];
        }
    }

    public function testAnOverridingSubclassIsPlanned(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $query = new class(FACETS) extends \WP_Tax_Query {
                public function get_sql_for_clause(&$clause, $parent_query) {
                    return parent::get_sql_for_clause($clause, $parent_query);
                }
            };
            $sql = $query->get_sql('wp_posts', 'ID');
            return $wpdb->get_col("SELECT ID FROM wp_posts {$sql['join']} WHERE 1=1 {$sql['where']} GROUP BY ID ORDER BY ID");
            PHP);

        self::assertSame(['rewritten' => 1, 'declined' => []], $status);
    }

    public function testARowThatAFilterSharesIsTestedAsOne(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            add_filter('meta_query_find_compatible_table_alias', fn($alias, $clause) => isset($clause['key']) ? $alias : 'wp_postmeta', 10, 2);
            return [
                page(['tax_query' => FACETS, 'meta_query' => [['key' => 'note'], [['value' => 'red']]]]),
                page(['tax_query' => FACETS, 'meta_query' => [['key' => 'note'], ['relation' => 'OR', ['value' => 'red'], ['key' => '_hidden', 'compare' => 'EXISTS']]]]),
            ];
            PHP);

        self::assertSame(['rewritten' => 2, 'declined' => []], $status);
    }

    public function testFiltersTheRequestAndCacheKeysSeeWordPressText(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $seen = [];
            $see = function ($value) use (&$seen) {
                $seen[] = str_contains(json_encode($value), 'wp_term_relationships.term_taxonomy_id IN') ? $value : null;
                return $value;
            };
            foreach (['posts_where', 'posts_clauses', 'posts_request', 'posts_request_ids', 'query'] as $filter) {
                add_filter($filter, $see, PHP_INT_MAX);
            }
            $request = query(['tax_query' => FACETS, 'cache_results' => true])->request;
            return [array_values(array_filter($seen)), $request, array_keys($GLOBALS['wp_object_cache']->cache['post-queries'] ?? [])];
            PHP);

        self::assertSame(1, $status['rewritten']);
    }

    public function testAQueryCallbackAddedAfterOursStillSeesWordPressText(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $edit = fn($sql) => str_replace('AND ( ' . "\n", 'AND NOT ( ' . "\n", $sql);
            add_action('posts_selection', fn() => add_filter('query', $edit, PHP_INT_MAX));
            $edited = page();
            remove_all_actions('posts_selection');
            remove_filter('query', $edit, PHP_INT_MAX);
            return [$edited, page()];
            PHP);

        self::assertSame(['rewritten' => 1, 'declined' => ['later_filter' => 1]], $status);
    }

    /** A question about the second statement fails, on a connection that throws. */
    public function testQuestionsLeaveNoTrace(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $sql = (new \WP_Tax_Query(FACETS))->get_sql('wp_posts', 'ID');
            mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
            define('SAVEQUERIES', true);
            $before = $wpdb->num_queries;
            $select = "SELECT SQL_CALC_FOUND_ROWS ID FROM wp_posts {$sql['join']} WHERE 1=1 {$sql['where']} GROUP BY ID ORDER BY";
            $result = [$wpdb->get_col("{$select} ID LIMIT 3"), $wpdb->get_var('SELECT FOUND_ROWS()'), $wpdb->last_error];
            try {
                $wpdb->query("{$select} no_such_column");
            } catch (\mysqli_sql_exception $error) {
                $result[] = [$error->getMessage(), $wpdb->last_query];
            }
            return [$result, $wpdb->num_queries - $before, count($wpdb->queries), (new \mysqli_driver())->report_mode];
            PHP);

        self::assertSame(['rewritten' => 1, 'declined' => ['statistics' => 1]], $status);
    }

    public function testALostConnectionIsMadeAgain(): void
    {
        $status = self::assertSameResult(<<<'PHP'
            $kill = fn() => (new \wpdb(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST))->query('KILL ' . $wpdb->dbh->thread_id);
            add_action('posts_selection', $kill);
            $first = page();
            remove_all_actions('posts_selection');
            return [$first, page()];
            PHP);

        self::assertSame(['rewritten' => 1, 'declined' => ['database' => 1]], $status);
    }
}
