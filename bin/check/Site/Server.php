<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use WpTaxQuery\Check\Channel;
use WpTaxQuery\Check\Failure;
use WpTaxQuery\Check\Operator\Desk;

/** Loads the site as a visitor's request would, answers the command, and puts any early end into plain words. */
final class Server
{
    private readonly Channel $channel;
    private ?string $url = null;
    private float $timeout = 0.0;

    /** @var null|array<string, string> */
    private ?array $desk = null;

    public function __construct()
    {
        $this->channel = new Channel(fopen('php://fd/3', 'r') ?: exit(1), fopen('php://fd/4', 'w') ?: exit(1));
    }

    /** @return string The file that loads WordPress. */
    public function prepare(): string
    {
        /** @var array{string, ?string, float, ?array<string, string>} $site */
        $site = $this->channel->receive() ?: exit(1);
        [$path, $this->url, $this->timeout, $this->desk] = $site;
        chdir($path);
        register_shutdown_function($this->reportEnd(...));
        Address::visit($this->url ?? 'http://localhost/');

        $noSite = fn(): mixed => $this->fail('The network has no site at that address. Name one with --url.');
        $hooks = ($this->desk === null ? ReadOnlyGuard::arm($this->timeout) : $this->withoutPlugins())
        + [
            'enable_wp_debug_mode_checks' => $this->configured(...),
            'wp_fatal_error_handler_enabled' => static fn(): bool => false,
            'wp_die_handler' => fn(): callable => $this->died(...),
            'ms_site_not_found' => $noSite,
            'ms_network_not_found' => $noSite,
            'wp_redirect' => fn(string $to): mixed => $this->fail(
                str_ends_with($to, '/install.php')
                    ? 'WordPress is not installed in that database.'
                    : "The site redirects to {$to}. Give its address with --url.",
            ),
        ];
        Hooks::addBeforeWordPress($hooks);
        return "{$path}/wp-load.php";
    }

    public function serve(): void
    {
        if ($this->url !== null && !Address::isLoaded($this->url)) {
            $this->fail("The network has no site at {$this->url}.");
        }
        ReadOnlyGuard::leaveToServer();
        try {
            $served = $this->desk === null ? new Probe($this->timeout) : new Desk($this->desk);
            $this->channel->send(['value' => 'loaded']);
            while (true) {
                /** @var array{string, list<mixed>} $call */
                $call = $this->channel->receive() ?: exit(0);
                $this->channel->send(['value' => (new \ReflectionMethod($served, $call[0]))->invokeArgs(
                    $served,
                    $call[1],
                )]);
            }
        } catch (Failure $failure) {
            $this->fail($failure->getMessage());
        }
    }

    /**
     * A desk needs only the database, and what tells the index which site it is on.
     *
     * @return array<string, callable>
     */
    private function withoutPlugins(): array
    {
        if (!function_exists('WpTaxQuery\Internal\books')) {
            $this->fail('PHP cannot load this version of the extension. To see why, run: php --ri wp_tax_query');
        }
        require dirname(__DIR__, 3) . '/mu-plugin/wp-tax-query-health.php';
        define('SHORTINIT', true);
        return [];
    }

    /** Runs just after wp-config.php. It keeps WP_DEBUG from writing to the site's log. */
    private function configured(): bool
    {
        if (!extension_loaded('mysqli') && !is_file(WP_CONTENT_DIR . '/db.php')) {
            $this->fail('This PHP lacks the mysqli extension.');
        }
        if ($this->url === null) {
            Address::visitMainSite();
        }
        if ($this->desk === null) {
            Hooks::restoreSettings();
            return false;
        }
        // A folder that this process made would be refused by workers of another user.
        // @mago-expect lint:no-ini-set
        $this->desk['index'] = (string) ini_set('wp_tax_query.index', '0');
        return false;
    }

    private function died(mixed $message): never
    {
        global $wpdb;
        $error = $this->desk === null ? (string) ($wpdb->dbh->error ?? '') : '';
        if ($error !== '' && ($wpdb->ready ?? null) === false) {
            $this->fail("Cannot use the site's database: {$error}.");
        }
        $html = is_wp_error($message) ? $message->get_error_message() : (string) $message;
        $this->fail('WordPress stopped: ' . trim(html_entity_decode(strip_tags($html))));
    }

    private function reportEnd(): void
    {
        $line = FatalError::line();
        $this->fail(match (true) {
            $line === null => 'The site ended the request early.',
            // PHP only warns when it refuses the connection. The error comes with its first use.
            str_contains($line, 'mysqli object is')
                => "The site needs a second database connection, which the check refuses, as it could write: {$line}",
            default => "The site has a fatal error: {$line}",
        });
    }

    private function fail(string $message): never
    {
        $unreachable = ReadOnlyGuard::$connected ? null : ReadOnlyGuard::$connectionError;
        $this->channel->send([
            'error' => $unreachable === null ? $message : "Cannot reach the site's database: {$unreachable}.",
        ]);
        exit(1);
    }
}
