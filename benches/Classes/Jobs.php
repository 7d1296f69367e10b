<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Classes;

use FFI;
use WP_Meta_Query;
use WP_Query;
use WP_Tax_Query;
use WpTaxQuery\Support\Timing\Race;

/** The work that is measured inside a worker. A job with `$times` repeats itself, and returns its last result. */
final class Jobs
{
    /** Seconds that a warm run lasts at least: short, so that most runs escape the scheduler. */
    private const RUN = 0.001;

    public static function taxSql(array $query, int $times = 1): array
    {
        do {
            $sql = (new WP_Tax_Query($query))->get_sql('wp_posts', 'ID');
        } while (--$times > 0);
        return $sql;
    }

    public static function taxConstructor(array $query, int $times = 1): array
    {
        do {
            $object = new WP_Tax_Query($query);
        } while (--$times > 0);
        return $object->queries;
    }

    public static function metaSql(array $query, int $times = 1): array
    {
        do {
            $sql = (new WP_Meta_Query($query))->get_sql('post', 'wp_posts', 'ID');
        } while (--$times > 0);
        return array_map(self::database()->remove_placeholder_escape(...), $sql ?: []);
    }

    /** What `WP_Query` does when it has no meta query. */
    public static function emptyMetaOfPosts(array $arguments, int $times = 1): array
    {
        /** @var array<string, mixed> $variables */
        $variables = (new WP_Query())->fill_query_vars($arguments);
        do {
            $object = new WP_Meta_Query();
            $object->parse_query_vars($variables);
        } while (--$times > 0);
        return $object->queries;
    }

    /** What `WP_Term_Query` does when it has no meta query. */
    public static function emptyMetaOfTerms(array $arguments, int $times = 1): array
    {
        /** @var array<string, mixed> $variables */
        $variables = $arguments + (new \WP_Term_Query())->query_var_defaults;
        do {
            $object = new WP_Meta_Query();
            $object->parse_query_vars($variables);
            $object->parse_query_vars($variables);
            $sql = $object->get_sql('term', 't', 'term_id');
            $clauses = $object->get_clauses();
        } while (--$times > 0);
        return [$sql, $clauses];
    }

    /** One whole `WP_Query`. */
    public static function page(array $arguments): array
    {
        $query = new WP_Query($arguments);
        return [
            'sql' => $query->request,
            'found' => $query->found_posts,
            'titles' => wp_list_pluck($query->posts ?? [], 'post_title'),
        ];
    }

    /** The seconds that a job takes once it has run before. */
    public static function warm(callable $job, array $query): float
    {
        $job($query);
        $times = 0;
        do {
            $times = max(1, $times * 2);
            $seconds = Race::time(static fn(): mixed => $job($query, $times));
        } while ($seconds < self::RUN);
        return $seconds / $times;
    }

    /** The seconds that a job takes at the start of a request, on a site with no persistent object cache. */
    public static function cold(callable $job, array $query): float
    {
        self::startRequest();
        return Race::time(static fn(): mixed => $job($query));
    }

    public static function coldStatements(array $query): int
    {
        self::startRequest();
        $before = get_num_queries();
        self::taxSql($query);
        return get_num_queries() - $before;
    }

    /** The bytes that stay in use after a query: in PHP's heap, and in the C library's, which Rust uses. */
    public static function heldBytes(array $query): int
    {
        if (!extension_loaded('ffi')) {
            dl('ffi');
        }
        // @mago-expect lint:no-ffi
        $libc = FFI::cdef('
            struct info { size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost; };
            struct info mallinfo2(void);');
        $used = static function () use ($libc): int {
            // The next statement would free the rows of the last one.
            self::database()->flush();
            gc_collect_cycles();
            // @mago-expect analysis:non-existent-method FFI makes it from the declaration.
            /** @var object{uordblks: int, hblkhd: int} $heap */
            $heap = $libc->mallinfo2();
            return memory_get_usage() + $heap->uordblks + $heap->hblkhd;
        };
        $before = $used();
        self::taxSql($query);
        return $used() - $before;
    }

    /** Callbacks that cost next to nothing themselves, on the hooks that WooCommerce and Polylang use. */
    public static function addPluginHooks(): void
    {
        add_filter('get_terms_defaults', static fn(array $defaults, mixed $_taxonomies): array => $defaults, 10, 2);
        add_filter('get_terms_args', static fn(array $arguments, mixed $_taxonomies): array => $arguments, 10, 2);
        add_filter(
            'terms_clauses',
            static fn(array $clauses, mixed $_taxonomies, array $_arguments): array => $clauses,
            10,
            3,
        );
    }

    private static function database(): \wpdb
    {
        /** @var \wpdb */
        return $GLOBALS['wpdb'];
    }

    /** WordPress loads the autoloaded options before any query runs. */
    private static function startRequest(): void
    {
        wp_cache_flush();
        wp_load_alloptions();
    }
}
