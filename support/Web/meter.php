<?php

/** A must-use plugin that sends a page's database time, and what the index did, as headers. It needs SAVEQUERIES. */

declare(strict_types=1);

(static function (): void {
    /** @var object{queries: ?list<array{string, float}>} $wpdb */
    $wpdb = $GLOBALS['wpdb'];
    $seconds = array_sum(array_map(static fn(array $query): float => $query[1], $wpdb->queries ?? []));
    /** @var null|float $entered */
    $entered = null;

    // A statement's time starts with the `query` filter, in which the planner and the index do their work.
    $enter = static function (string $sql) use (&$entered): string {
        $entered ??= microtime(true);
        return $sql;
    };
    $leave = static function (array $data, string $_sql, float $took, string $_caller, float $sent) use (
        &$entered,
        &$seconds,
    ): array {
        $seconds += $took + ($sent - ($entered ?? $sent));
        $entered = null;
        return $data;
    };
    add_filter('query', $enter, PHP_INT_MIN);
    add_filter('log_query_custom_data', $leave, 10, 5);

    ob_start(static function (string $page) use (&$seconds): string {
        $on = static fn(string $setting): bool => (bool) ini_get("wp_tax_query.{$setting}");
        $side = match (true) {
            !extension_loaded('wp_tax_query') => 'stock',
            $on('index') => 'index',
            $on('planner') => 'planner',
            default => 'native',
        };
        header(sprintf('Server-Timing: database;dur=%.3F;desc=%s', 1000 * $seconds, $side));
        // The status lists the index's folder. That would count as a cost of the living shop's writes.
        if ($side === 'index' && !isset($_GET['write'])) {
            /** @var array<string, array> $status */
            $status = wp_tax_query_status();
            header('X-Index: ' . (string) json_encode($status['index'] ?? []));
        }
        return $page;
    });
})();
