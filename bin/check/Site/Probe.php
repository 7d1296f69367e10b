<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use ReflectionClass;
use Throwable;
use WP_Meta_Query;
use WP_Query;
use WP_Tax_Query;

/**
 * What the command can ask of a loaded site.
 *
 * @phpstan-import-type SlowHook from SlowHooks
 * @phpstan-import-type Variation from Variants
 * @phpstan-type Facts array{url: string, wordpress: string, php: string, database: string, plugins: int, object_cache: bool}
 * @phpstan-type Status array{
 *     version: string,
 *     settings: array<string, scalar>,
 *     classes: array<string, array{native: bool, reason: ?string, release: ?string}>,
 *     lookups: array{direct: int, hooked: int, wordpress: int},
 *     slowed_by: array<string, int>,
 *     planner: array{rewritten: int, declined: array<string, int>},
 * }
 * @phpstan-type Description array{site: Facts, native: bool, status: ?Status, slowed_by: list<SlowHook>, writes_refused: int}
 * @phpstan-type Answer array{sql: string, rows: ?array{ids?: array, found?: int, thrown?: string}, seconds: float}
 */
final class Probe
{
    private const WARM_REPEATS = 10;

    public function __construct(
        private readonly float $timeout,
    ) {}

    public static function database(): \wpdb
    {
        /** @var \wpdb */
        return $GLOBALS['wpdb'];
    }

    /** @return Description */
    public function describe(): array
    {
        /** @var null|Status $status */
        $status = function_exists('wp_tax_query_status') ? wp_tax_query_status() : null;
        return [
            'site' => [
                'url' => home_url(),
                'wordpress' => get_bloginfo('version'),
                'php' => PHP_VERSION,
                'database' => self::database()->db_server_info(),
                'plugins' =>
                    count(wp_get_mu_plugins())
                        + count(wp_get_active_and_valid_plugins())
                        + (is_multisite() ? count(wp_get_active_network_plugins()) : 0),
                // The check keeps the drop-in from loading.
                'object_cache' => file_exists((string) constant('WP_CONTENT_DIR') . '/object-cache.php'),
            ],
            'native' => (new ReflectionClass(WP_Tax_Query::class))->isInternal(),
            'status' => $status,
            'slowed_by' => SlowHooks::describe($status['slowed_by'] ?? []),
            'writes_refused' => count(ReadOnlyGuard::$dropped),
        ];
    }

    public function queries(): array
    {
        return Queries::build();
    }

    /** @return list<string> */
    public function pages(bool $asUser): array
    {
        return [...Archives::largest(), ...($asUser ? Login::pages() : [])];
    }

    public function user(string $login): int
    {
        return Login::id($login);
    }

    /** @return Variation */
    public function variants(string $url, int $count): array
    {
        return Variants::of($url, $count);
    }

    /**
     * Runs a query from empty caches.
     *
     * @param list<'ties by id'|'sql only'> $modes
     * @return Answer No rows if it was not run or ran out of time.
     */
    public function run(array $arguments, array $modes): array
    {
        $wpdb = self::database();
        $query = new WP_Query();
        $filters = array_intersect_key([
            'ties by id' => [
                'posts_orderby',
                static fn(string $order): string => ltrim("{$order}, {$wpdb->posts}.ID", ', '),
            ],
            'sql only' => [
                'query',
                static fn(string $sql): string => $sql === $wpdb->remove_placeholder_escape((string) $query->request)
                    ? 'DO 0'
                    : $sql,
            ],
        ], array_flip($modes));
        foreach ($filters as [$hook, $callback]) {
            add_filter($hook, $callback, PHP_INT_MAX);
        }
        self::emptyCaches();
        $GLOBALS['EZSQL_ERROR'] = [];
        $start = hrtime(true);
        try {
            /** @var list<\WP_Post> $posts */
            $posts = $query->query($arguments);
            $rows = ['ids' => array_column($posts, 'ID'), 'found' => (int) $query->found_posts];
        } catch (Throwable $thrown) {
            $rows = ['thrown' => $thrown::class];
        }
        $seconds = (hrtime(true) - $start) / 1e9;
        foreach ($filters as [$hook, $callback]) {
            remove_filter($hook, $callback, PHP_INT_MAX);
        }
        $stopped = $GLOBALS['EZSQL_ERROR'] !== [] && $seconds >= $this->timeout;
        return [
            'sql' => $wpdb->remove_placeholder_escape((string) $query->request),
            'rows' => $stopped || in_array('sql only', $modes, true) ? null : $rows,
            'seconds' => $seconds,
        ];
    }

    /**
     * The seconds that one piece of work takes.
     *
     * @param 'tax_cold'|'tax_warm'|'meta'|'query' $measure
     * @param array{tax_query?: array, meta_query?: array, ...} $arguments
     */
    public function time(string $measure, array $arguments): float
    {
        $wpdb = self::database();
        if ($measure === 'query') {
            return $this->run($arguments, [])['seconds'];
        }
        [$terms, $meta] = [$arguments['tax_query'] ?? [], $arguments['meta_query'] ?? []];
        $work = $measure === 'meta'
            ? static fn(): mixed => (new WP_Meta_Query($meta))->get_sql('post', $wpdb->posts, 'ID')
            : static fn(): mixed => (new WP_Tax_Query($terms))->get_sql($wpdb->posts, 'ID');
        $measure === 'tax_cold' ? self::emptyCaches() : $work();
        $repeats = $measure === 'tax_cold' ? 1 : self::WARM_REPEATS;
        $start = hrtime(true);
        for ($done = 0; $done < $repeats; $done++) {
            $work();
        }
        return ((hrtime(true) - $start) / 1e9) / $repeats;
    }

    /** The cache is this process's own: ReadOnlyGuard keeps the site's persistent one from loading. */
    private static function emptyCaches(): void
    {
        wp_cache_flush();
        wp_load_alloptions();
    }
}
