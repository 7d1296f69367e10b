<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use mysqli;
use mysqli_sql_exception;
use ReflectionMethod;
use WP_Error;

/**
 * Keeps a site's plugins from changing anything while it is checked.
 *
 * The server is told that the connection is read-only, and PHP allows no second one. While the site loads
 * or renders a page, `$wpdb` also drops every statement that is not a read, so that plugins meet no database errors.
 */
final class ReadOnlyGuard
{
    private const READ = '~^(?:[\s(]|/\*(?!M?!).*?\*/|(?:#|--\s)[^\n]*+)*+(?:SELECT|WITH|SHOW|DESCRIBE|DESC|SET\s+NAMES)\b~is';

    /** @var list<string> The start of each statement that was dropped. */
    public static array $dropped = [];

    public static bool $connected = false;
    public static ?string $connectionError = null;
    private static float $timeout = 0.0;

    /** @return array<string, int|string> The settings that a guarded process must start with. */
    public static function ini(): array
    {
        return [
            'disable_functions' => (string) ini_get('disable_functions') . ',mysqli_real_connect,mysqli_connect',
            'mysqli.max_links' => 1,
        ];
    }

    /** @return array<string, callable> The filters to add before WordPress loads. */
    public static function arm(float $timeout): array
    {
        self::$timeout = $timeout;
        require __DIR__ . '/mysqli.php';
        $no = static fn(): bool => false;
        return [
            'query' => [self::class, 'onlyReads'],
            // The live site shares these caches, and the check empties its own between runs.
            'enable_loading_object_cache_dropin' => $no,
            'enable_loading_advanced_cache_dropin' => $no,
            'pre_get_ready_cron_jobs' => static fn(): array => [],
            'pre_wp_mail' => $no,
            'pre_http_request' => static fn(): WP_Error => new WP_Error(
                'http_request_failed',
                'Blocked by wp-tax-query.',
            ),
        ];
    }

    /** A callback on `query` changes which SQL the extension sends, so the server alone guards what is compared. */
    public static function leaveToServer(): void
    {
        if (self::$connected) {
            remove_filter('query', [self::class, 'onlyReads'], PHP_INT_MAX);
        }
    }

    /** Connects as `mysqli_real_connect()` does, to a session that is read-only and has a time limit. */
    public static function connect(mysqli $link, array $arguments): bool
    {
        try {
            // Reflection converts arguments, such as a port given as text, where strict types would refuse them.
            if (!(new ReflectionMethod($link, 'real_connect'))->invokeArgs($link, $arguments)) {
                self::$connectionError = $link->connect_error;
                return false;
            }
        } catch (mysqli_sql_exception $refusal) {
            self::$connectionError = $refusal->getMessage();
            throw $refusal;
        }
        $limit = str_contains($link->server_info, 'MariaDB')
            ? sprintf('max_statement_time = %.3F', self::$timeout)
            : sprintf('max_execution_time = %d', self::$timeout * 1000);
        self::$connected = $link->query('SET SESSION TRANSACTION READ ONLY') && $link->query("SET SESSION {$limit}");
        if (!self::$connected) {
            self::$connectionError = "it refuses a read-only session with a time limit ({$link->error})";
            exit(1);
        }
        return true;
    }

    public static function onlyReads(?string $statement): string
    {
        if (preg_match(self::READ, (string) $statement) === 1) {
            return (string) $statement;
        }
        self::$dropped[] = substr((string) $statement, 0, 200);
        return '';
    }
}
