<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WP_Comment_Query;
use WP_Query;
use WP_User_Query;
use wpdb;
use WpTaxQuery\Bench\Runner\Race;

/** What runs inside WordPress. */
final class Queries
{
    public const CAP_SECONDS = 10;

    private const CALLBACK = 'WpTaxQuery\Internal\plan';

    public static function setUp(): void
    {
        $wpdb = self::wpdb();
        $wpdb->suppress_errors();
        $wpdb->query(
            str_contains($wpdb->db_server_info(), 'MariaDB')
                ? 'SET max_statement_time = ' . self::CAP_SECONDS
                : 'SET max_execution_time = ' . (self::CAP_SECONDS * 1000),
        );
    }

    /** @return array{float, string, string} The seconds, the ids and the count, and the plan. */
    public static function run(string $side, string $kind, array $arguments): array
    {
        self::prepare(Side::from($side));
        $start = hrtime(true);
        [$request, $result] = self::query($kind, $arguments + ['cache_results' => false]);
        $seconds = (hrtime(true) - $start) / 1e9;
        $explained = wp_tax_query_explain($request);

        return [$seconds, (string) json_encode($result), (string) ($explained['plan'] ?? $explained['reason'])];
    }

    /**
     * A primary-key look-up, and what our callback adds to it. The addition is far below the noise of a
     * look-up, so it is timed on the `query` filter alone.
     *
     * @param array $arguments A query that leaves its fragments behind.
     * @return array{float, float}
     */
    public static function overhead(array $arguments): array
    {
        $sql = 'SELECT * FROM wp_posts WHERE ID = 1234 LIMIT 1';
        $time = static function (Side $side, int $times, callable $work) use ($arguments): float {
            self::run($side->value, 'posts', $arguments);
            return Race::time(static function () use ($times, $work): void {
                for ($left = $times; $left > 0; $left--) {
                    $work();
                }
            }) / $times;
        };
        $filter = static fn(): mixed => apply_filters('query', $sql);
        $lookup = static fn(): mixed => self::wpdb()->get_row($sql);
        $medians = Race::run([
            'lookup' => static fn(): float => $time(Side::Stock, 200, $lookup),
            'without' => static fn(): float => $time(Side::Stock, 5000, $filter),
            'with' => static fn(): float => $time(Side::Planned, 5000, $filter),
        ], 31);

        return [$medians['lookup'], $medians['with'] - $medians['without']];
    }

    private static function prepare(Side $side): void
    {
        remove_all_filters('posts_clauses');
        if ($side === Side::Subqueries) {
            add_filter('posts_clauses', Subqueries::rewrite(...));
        }
        $plans = $side === Side::Planned || $side === Side::Cold;
        // @mago-expect lint:no-ini-set
        ini_set('wp_tax_query.planner', $plans ? '1' : '0');
        if (!$plans) {
            remove_filter('query', self::CALLBACK, PHP_INT_MAX);
        }
        // Hints are kept under the database's name, which `$wpdb` does not use again once connected.
        self::wpdb()->__set('dbname', $side === Side::Cold ? uniqid(more_entropy: true) : 'shop');
        wp_cache_set('last_changed', microtime(), 'comment');
    }

    /** @return array{string, array{mixed, int}} */
    private static function query(string $kind, array $arguments): array
    {
        if ($kind === 'users') {
            $users = new WP_User_Query($arguments + ['fields' => 'ID']);
            return [$users->request, [$users->get_results(), $users->get_total()]];
        }
        if ($kind === 'comments') {
            $comments = new WP_Comment_Query($arguments + ['fields' => 'ids']);
            return [$comments->request, [$comments->comments, $comments->found_comments]];
        }
        $posts = new WP_Query($arguments);
        return [(string) $posts->request, [wp_list_pluck($posts->posts ?? [], 'ID'), $posts->found_posts]];
    }

    private static function wpdb(): wpdb
    {
        /** @var wpdb */
        return $GLOBALS['wpdb'];
    }
}
