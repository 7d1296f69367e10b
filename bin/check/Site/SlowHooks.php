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
        if ($file === '' || Owner::isCore($file)) {
            return null;
        }
        return ['owner' => Owner::of($file), 'file' => $file, 'line' => (int) $function->getStartLine()];
    }
}
