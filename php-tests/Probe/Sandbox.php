<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Runs cases, and undoes what they do to hooks, globals and the database. */
final class Sandbox
{
    private const GLOBALS = ['wpdb', 'wp_taxonomies', 'wp_current_filter', 'wp_object_cache', 'locale'];

    private readonly string $percent;

    private readonly array $hooks;

    private readonly array $globals;

    public function __construct()
    {
        // $wpdb hides each % behind a token that differs from one process to the next.
        $this->percent = $GLOBALS['wpdb']->placeholder_escape();
        $this->hooks = self::copy($GLOBALS['wp_filter']);
        $this->globals = array_intersect_key($GLOBALS, array_flip(self::GLOBALS));
    }

    /** @return list<string> The case's trace. */
    public function run(\Closure $case): array
    {
        set_error_handler(Trace::warning(...));
        $case();
        restore_error_handler();

        // @mago-expect lint:identity-comparison Objects are compared by content.
        if ($GLOBALS['wp_filter'] != $this->hooks) {
            $GLOBALS['wp_filter'] = self::copy($this->hooks);
        }
        foreach ($this->globals as $name => $value) {
            $GLOBALS[$name] = $value;
        }

        return str_replace($this->percent, '{%}', Trace::take());
    }

    /** Takes the database back to how it was seeded, and empties the object cache. */
    public function reset(): void
    {
        $wpdb = $GLOBALS['wpdb'];
        $inserted = $wpdb->insert_id !== 0;
        $wpdb->query('ROLLBACK');
        // The other side must be given the same new ids. SQLite's rollback sees to that itself.
        if ($inserted && $wpdb->dbh instanceof \mysqli) {
            foreach ($wpdb->get_col("SHOW TABLES LIKE '%term%'") as $table) {
                $wpdb->query("ALTER TABLE {$table} AUTO_INCREMENT = 1");
            }
        }
        $wpdb->insert_id = 0;
        $wpdb->query('START TRANSACTION');
        wp_cache_flush();
    }

    private static function copy(array $hooks): array
    {
        return array_map(static fn(\WP_Hook $hook): \WP_Hook => clone $hook, $hooks);
    }
}
