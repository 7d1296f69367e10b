<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use ReflectionFunction;

/** Names the plugin or theme that a file belongs to. */
final class Owner
{
    public static function isCore(string $file): bool
    {
        return str_starts_with($file, dirname((string) (new ReflectionFunction('add_filter'))->getFileName()) . '/');
    }

    public static function of(string $file): string
    {
        $roots = ['must-use plugin' => WPMU_PLUGIN_DIR, 'plugin' => WP_PLUGIN_DIR, 'theme' => get_theme_root()];
        foreach ($roots as $kind => $root) {
            $prefix = (realpath($root) ?: $root) . '/';
            if (str_starts_with($file, $prefix)) {
                return "{$kind} " . explode('/', substr($file, strlen($prefix)))[0];
            }
        }
        // This name leads back through a plugin's folder that is a symbolic link.
        return is_file(WP_PLUGIN_DIR . '/' . plugin_basename($file))
            ? 'plugin ' . explode('/', plugin_basename($file))[0]
            : basename($file);
    }

    /** Whose code is nearest on the stack, beyond WordPress's, the check's and a database drop-in's. */
    public static function ofCaller(): string
    {
        $root = (string) realpath((string) constant('ABSPATH'));
        foreach (debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS) as $frame) {
            $file = (string) ($frame['file'] ?? __FILE__);
            $passed =
                self::isCore($file)
                || dirname($file) === $root
                || str_starts_with($file, dirname(__DIR__) . '/')
                || in_array(strtolower(basename($file)), ['db.php', 'wp-config.php'], true);
            // Until plugins are loaded, WordPress lacks what names one.
            if (!$passed && defined('WPMU_PLUGIN_DIR') && function_exists('get_theme_root')) {
                return self::of($file);
            }
        }
        return 'WordPress';
    }
}
