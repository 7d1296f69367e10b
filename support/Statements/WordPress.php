<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

use WP_Query;
use wpdb;

/** The loaded WordPress: its connection, and the SQL that it would send. */
final class WordPress
{
    public static function database(): wpdb
    {
        /** @var wpdb */
        return $GLOBALS['wpdb'];
    }

    /** The statement for a `WP_Query`'s ids. It is not sent. */
    public static function postsSql(array $arguments): string
    {
        add_filter('posts_pre_query', '__return_empty_array');
        $query = new WP_Query(['fields' => 'ids', 'cache_results' => false] + $arguments);
        remove_filter('posts_pre_query', '__return_empty_array');
        return (string) $query->request;
    }

    /** The statement for the post before or after another, in the same term of a taxonomy. It is not sent. */
    public static function adjacentSql(int $id, string $taxonomy, bool $previous): string
    {
        $GLOBALS['post'] = get_post($id);
        $caught = '';
        $catch = static function (string $sql) use (&$caught): string {
            $caught = str_starts_with(ltrim($sql), 'SELECT p.ID') ? $sql : $caught;
            return $caught === $sql ? '' : $sql;
        };
        add_filter('query', $catch);
        wp_cache_set('last_changed', microtime(), 'posts');
        get_adjacent_post(true, '', $previous, $taxonomy);
        remove_filter('query', $catch);
        return $caught;
    }
}
