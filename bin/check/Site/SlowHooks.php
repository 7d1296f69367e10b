<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use Closure;
use ReflectionFunction;

/**
 * Finds out whose callbacks are on the hooks that slowed look-ups down.
 *
 * @phpstan-type Callback array{owner: string, file: string, line: int}
 * @phpstan-type SlowHook array{hook: string, lookups: int, callbacks: list<Callback>}
 */
final class SlowHooks
{
    /**
     * @param array<string, int> $slowedBy As in `wp_tax_query_status()`.
     * @return list<SlowHook>
     */
    public static function describe(array $slowedBy): array
    {
        $hooks = [];
        foreach ($slowedBy as $hook => $lookups) {
            /** @var array<int, array<array{function: mixed}>> $priorities */
            $priorities = $GLOBALS['wp_filter'][$hook]->callbacks ?? [];
            $entries = array_merge(...array_values($priorities));
            $callbacks = array_map(
                self::locate(...),
                array_filter(array_column($entries, 'function'), is_callable(...)),
            );
            $hooks[] = ['hook' => $hook, 'lookups' => $lookups, 'callbacks' => array_values(array_filter($callbacks))];
        }
        return $hooks;
    }

    /** @return null|Callback Null for WordPress's own callbacks and PHP's. */
    private static function locate(callable $callback): ?array
    {
        $function = new ReflectionFunction(Closure::fromCallable($callback));
        $file = (string) $function->getFileName();
        $core = dirname((string) (new ReflectionFunction('add_filter'))->getFileName());
        if ($file === '' || str_starts_with($file, "{$core}/")) {
            return null;
        }
        return ['owner' => self::owner($file), 'file' => $file, 'line' => (int) $function->getStartLine()];
    }

    private static function owner(string $file): string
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
}
