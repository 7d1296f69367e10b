<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

use WP_Comment_Query;
use WP_Query;
use WP_User_Query;
use WpTaxQuery\Support\Shop\PeerKeys;
use WpTaxQuery\Support\Statements\WordPress;

/** Runs and times a job, inside WordPress. */
final class Queries
{
    private const CALLBACK = 'WpTaxQuery\Internal\plan';

    /** Has the server stop any statement that takes longer. */
    public static function cap(int $seconds): void
    {
        $wpdb = WordPress::database();
        $wpdb->suppress_errors();
        $wpdb->query(
            str_contains($wpdb->db_server_info(), 'MariaDB')
                ? "SET max_statement_time = {$seconds}"
                : 'SET max_execution_time = ' . ($seconds * 1000),
        );
    }

    /** @return array{float, array{list<mixed>, int}, string, array, array, int} What `Client::run()` reads. */
    public static function run(string $side, string $kind, array $arguments): array
    {
        self::turnTo(Side::from($side));
        $work = self::work($kind, $arguments);
        $status = static fn(): array => $side === Side::Index->value ? self::indexStatus() : [];
        $before = $status();
        // @mago-expect analysis:unavailable-function The benchmarks are not shipped, and need PHP 8.2.
        memory_reset_peak_usage();
        $memory = memory_get_usage();
        $start = hrtime(true);
        [, $rows, $total] = $work();
        $seconds = (hrtime(true) - $start) / 1e9;
        $memory = memory_get_peak_usage() - $memory;

        return [$seconds, [$rows, $total], WordPress::database()->last_error, $before, $status(), $memory];
    }

    /** The plan for a job's statement, or the reason why it has none. */
    public static function plan(string $kind, array $arguments): string
    {
        self::turnTo(Side::Planned);
        $explained = wp_tax_query_explain(self::statement($kind, $arguments));
        return (string) ($explained['plan'] ?? $explained['reason']);
    }

    /** A job's statement. Only running a query for users or comments shows it. */
    public static function statement(string $kind, array $arguments): string
    {
        return WordPress::database()->remove_placeholder_escape(
            in_array($kind, ['users', 'comments'], true)
                ? self::work($kind, $arguments)()[0]
                : Sql::of($kind, $arguments),
        );
    }

    public static function turnTo(Side $side): void
    {
        $plans = $side !== Side::Stock && $side !== Side::Peer;
        foreach (['planner' => $plans, 'index' => $side === Side::Index] as $setting => $on) {
            // @mago-expect lint:no-ini-set
            ini_set("wp_tax_query.{$setting}", $on ? '1' : '0');
        }
        $plans ? add_filter('query', self::CALLBACK, PHP_INT_MAX) : remove_filter('query', self::CALLBACK, PHP_INT_MAX);
        $wpdb = WordPress::database();
        $wpdb->postmeta = $side === Side::Peer ? PeerKeys::COPY : 'wp_postmeta';
        // Hints are kept under the database's name, which `$wpdb` does not use again once connected.
        $wpdb->__set('dbname', $side === Side::Cold ? uniqid(more_entropy: true) : constant('DB_NAME'));
        wp_cache_set('last_changed', microtime(), 'comment');
    }

    private static function indexStatus(): array
    {
        /** @var array<string, array> $status */
        $status = wp_tax_query_status();
        return $status['index'] ?? [];
    }

    /** @return callable(): array{string, list<mixed>, int} Gives the statement, its rows and its total. */
    private static function work(string $kind, array $arguments): callable
    {
        if (in_array($kind, ['posts', 'users', 'comments'], true)) {
            return static fn(): array => self::query($kind, $arguments + ['cache_results' => false]);
        }
        $sql = Sql::of($kind, $arguments);
        $counted = str_contains($sql, 'SQL_CALC_FOUND_ROWS');
        $wpdb = WordPress::database();
        return static function () use ($kind, $sql, $counted, $wpdb): array {
            $isWhole = in_array($kind, [...Sql::WHOLE_ROWS, ...Sql::COUNTS], true);
            $rows = $isWhole ? $wpdb->get_results($sql, 'ARRAY_A') : $wpdb->get_col($sql);
            $rows = array_values($rows ?? []);
            return [$sql, $rows, $counted && $rows !== [] ? (int) $wpdb->get_var('SELECT FOUND_ROWS()') : 0];
        };
    }

    /** @return array{string, list<mixed>, int} */
    private static function query(string $kind, array $arguments): array
    {
        if ($kind === 'users') {
            $users = new WP_User_Query($arguments + ['fields' => 'ID']);
            return [$users->request, array_values($users->get_results()), $users->get_total()];
        }
        if ($kind === 'comments') {
            $comments = new WP_Comment_Query($arguments + ['fields' => 'ids']);
            return [$comments->request, array_values($comments->comments ?? []), $comments->found_comments];
        }
        $posts = new WP_Query($arguments);
        return [(string) $posts->request, array_values(wp_list_pluck($posts->posts ?? [], 'ID')), $posts->found_posts];
    }
}
