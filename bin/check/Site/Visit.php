<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use Throwable;
use WpTaxQuery\Check\PageAddress;

/**
 * Renders one page for a visitor or a user, and then looks into its statements, off the clock.
 *
 * @phpstan-import-type Slow from Remaining
 * @phpstan-import-type Difference from Verifier
 * @phpstan-type Order array{
 *     path: string,
 *     url: string,
 *     timeout: float,
 *     user: ?string,
 *     task: 'glance'|'judge'|'warm',
 *     known: array<string, string>,
 *     tables: list<string>,
 * }
 * @phpstan-type Rendering array{
 *     location: ?string,
 *     time: array{page: float, database: float, statements: int, changed: int, answered: int, stopped: int},
 *     declined: array<string, int>,
 *     known: array<string, string>,
 *     outcomes: array<string, string>,
 *     differences: array<string, Difference>,
 *     waiting: list<string>,
 *     remaining: list<Slow>,
 *     stamps: array<string, string>,
 *     attempted: list<string>,
 *     slow: list<string>,
 * }
 */
final class Visit
{
    /** The names of two environment variables. */
    public const FOLDER = 'WP_TAX_QUERY_CHECK_FOLDER';
    // @mago-expect lint:no-literal-password
    public const SECRET = 'WP_TAX_QUERY_CHECK_SECRET';

    /** Seconds. The index leaves quicker statements to the database. */
    private const WORTH_WARMING = 0.02;

    private readonly Recorder $recorder;
    private readonly float $start;

    /** @param Order $order */
    private function __construct(
        private readonly array $order,
        private readonly string $folder,
    ) {
        $this->recorder = new Recorder();
        $this->start = microtime(true);
    }

    /** @return string The file that renders the page. */
    public static function begin(): string
    {
        $secret = (string) getenv(self::SECRET);
        if ($secret === '' || !hash_equals($secret, $_SERVER['HTTP_X_CHECK'] ?? '')) {
            http_response_code(403);
            exit(1);
        }
        $folder = (string) getenv(self::FOLDER);
        /** @var Order $order */
        $order = unserialize((string) file_get_contents("{$folder}/order"), ['allowed_classes' => false]);
        $admin = $order['user'] === null ? null : Login::adminScript($order['url'], $order['path']);
        $script = $admin ?? '/index.php';
        chdir(dirname($order['path'] . $script));
        Address::visitPage($order['url'], PageAddress::target($order['url']), $order['path'], $script);
        // Defined first, these win over wp-config.php. Plugins that cache pages in files heed the last.
        foreach (['WP_USE_THEMES', 'SAVEQUERIES', 'DONOTCACHEPAGE'] as $constant) {
            define($constant, true);
        }

        $visit = new self($order, $folder);
        register_shutdown_function($visit->end(...));
        $hooks = ReadOnlyGuard::arm($order['timeout']) + ($order['user'] === null ? [] : Login::as($order['user']));
        Hooks::addBeforeWordPress(
            $hooks
            + [
                'enable_wp_debug_mode_checks' => static function (): bool {
                    Hooks::restoreSettings();
                    return false;
                },
                'wp_fatal_error_handler_enabled' => static fn(): bool => false,
            ],
        );
        $visit->recorder->listen();
        return $order['path'] . ($admin ?? '/wp-blog-header.php');
    }

    /** The first shutdown function. Its exit keeps plugins' from doing their work. */
    private function end(): never
    {
        $seconds = microtime(true) - $this->start - $this->recorder->overhead;
        $this->recorder->stop();
        try {
            $result = $this->problem() ?? $this->inspect($seconds);
        } catch (Throwable $thrown) {
            $result = "its statements cannot be compared: {$thrown->getMessage()}";
        }
        file_put_contents("{$this->folder}/result", serialize($result));
        exit(0);
    }

    private function problem(): ?string
    {
        [$fatal, $status] = [FatalError::line(), (int) http_response_code()];
        return match (true) {
            $fatal !== null => "it has a fatal error: {$fatal}",
            $this->order['user'] !== null && function_exists('wp_get_current_user') && get_current_user_id() === 0
                => 'its user cannot be logged in',
            $status >= 400 => "it answers with status {$status}",
            !ReadOnlyGuard::$connected => 'its database is not reached through mysqli',
            $this->recorder->statements === [] => 'its database drop-in does not log statements as WordPress does',
            default => null,
        };
    }

    /** @return Rendering */
    private function inspect(float $seconds): array
    {
        /** @var array{index?: array{answered: int, declined: array<string, int>}} $status */
        $status = function_exists('wp_tax_query_status') ? wp_tax_query_status() : [];
        $all = $this->recorder->statements;
        $changed = array_filter($all, static fn(Statement $statement): bool => $statement->changed);
        $time = [
            'page' => $seconds,
            'database' => (float) array_sum(array_column($all, 'seconds')),
            'statements' => count($all),
            'changed' => count($changed),
            'answered' => $status['index']['answered'] ?? 0,
            'stopped' => count(array_filter(
                $all,
                static fn(Statement $statement): bool => $statement->answer?->stopped() === true,
            )),
        ];
        $location = current(preg_grep('/^Location:/i', headers_list()) ?: []);
        $attempted = Tables::namedIn(ReadOnlyGuard::$dropped);

        $statements = $this->order['task'] === 'glance' ? [] : $all;
        $verifier = new Verifier($this->recorder, $this->order['known']);
        $verifier->judge($statements);
        $warmer = new Warmer($this->recorder, $this->order['task'] === 'warm' ? $statements : []);
        $tables = Tables::namedIn([...array_column($changed, 'sql'), ...array_keys($warmer->waiting)]);
        $remaining = Remaining::among($this->order['task'] === 'judge' && $status !== [] ? $statements : []);
        $warmer->warm();
        $verifier->takeInAudits();
        return [
            'location' => $location === false ? null : trim(substr($location, strlen('Location:'))),
            'time' => $time,
            'declined' => $status['index']['declined'] ?? [],
            'known' => $verifier->known,
            'outcomes' => $verifier->outcomes,
            'differences' => $verifier->differences,
            'waiting' => array_values($warmer->waiting),
            'remaining' => $remaining,
            'stamps' => Tables::stamps([...$tables, ...$this->order['tables']]),
            'attempted' => $attempted,
            'slow' => array_column(
                array_filter(
                    $all,
                    static fn(Statement $own): bool => $own->changed || $own->seconds >= self::WORTH_WARMING,
                ),
                'sql',
            ),
        ];
    }
}
