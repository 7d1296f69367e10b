<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use WpTaxQuery\Check\Php;

/** What the check sets up around wp-config.php. */
final class Hooks
{
    /** @param array<string, callable> $callbacks By hook. */
    public static function addBeforeWordPress(array $callbacks, int $priority = PHP_INT_MAX, int $arguments = 1): void
    {
        // WordPress adopts hooks that it finds in this form.
        /** @var array<string, array<int, list<array>>> $hooks */
        $hooks = $GLOBALS['wp_filter'] ?? [];
        foreach ($callbacks as $hook => $callback) {
            $hooks[$hook][$priority][] = ['function' => $callback, 'accepted_args' => $arguments];
        }
        $GLOBALS['wp_filter'] = $hooks;
    }

    /** Undoes wp-config.php's `ini_set`, which would make the sides alike, and reach the live site's index. */
    public static function restoreSettings(): void
    {
        foreach (['fast_terms', ...array_keys(Php::OFF)] as $setting) {
            ini_restore("wp_tax_query.{$setting}");
        }
    }
}
