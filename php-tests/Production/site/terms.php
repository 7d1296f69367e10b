<?php

declare(strict_types=1);

// ?path=PATH&field=FIELD&term=TERM gives the slugs that a category resolves to, children included.
// With &lose=redis|database&at=N, that server is lost just before the Nth statement about terms.

require __DIR__ . '/boot.php';
require __DIR__ . '/plugin.php';

function resolve(string $field, string $term): array
{
    global $wpdb;

    $query = new WP_Tax_Query([['taxonomy' => 'category', 'field' => $field, 'terms' => $term]]);
    if (!preg_match('/ IN \(([\d,]+)\)/', $query->get_sql($wpdb->posts, 'ID')['where'], $ids)) {
        return [];
    }

    return $wpdb->get_col(
        "SELECT slug FROM {$wpdb->terms} JOIN {$wpdb->term_taxonomy} USING (term_id)"
        . " WHERE term_taxonomy_id IN ({$ids[1]}) ORDER BY slug",
    );
}

/** Calls back just before a statement about terms is sent: the first, the second, and so on. */
function before_term_statement(int $number, Closure $callback): void
{
    add_filter('query', static function ($sql) use (&$number, $callback) {
        if (str_contains($sql, 'term_taxonomy') && --$number === 0) {
            $callback();
        }

        return $sql;
    });
}

take_path($_GET['path']);
$lost = false;

if (($_GET['lose'] ?? '') === 'redis') {
    before_term_statement((int) $_GET['at'], static function () use (&$lost): void {
        $lost = true;
        $GLOBALS['wp_object_cache']->redis->rawCommand('CLIENT', 'KILL', 'TYPE', 'normal', 'SKIPME', 'no');
        rename(REDIS_SOCKET, REDIS_SOCKET . '.away');
    });
}

if (($_GET['lose'] ?? '') === 'database') {
    $wpdb->suppress_errors();
    // Once a page has begun, WordPress carries on without its database.
    $wp_actions['template_redirect'] = 1;
    before_term_statement((int) $_GET['at'], static function () use ($wpdb, &$lost): void {
        $lost = true;
        $wpdb->reconnect_retries = 0;
        mysqli_query($wpdb->dbh, 'KILL CONNECTION_ID()');
    });
    $query = new WP_Tax_Query([['taxonomy' => 'category', 'field' => $_GET['field'], 'terms' => $_GET['term']]]);
    $query->get_sql('t', 'id');
    $wpdb->db_connect();
}

respond(['slugs' => resolve($_GET['field'], $_GET['term']), 'lost' => $lost]);
