<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Response;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Tests\Support\Workers;

/** Compares servers with one that has no extension, and fails a test in which a worker died or leaked. */
abstract class ServerTestCase extends TestCase
{
    protected const NATIVE = ['native', 'native', 'native', 'native'];

    protected const PHP = ['php', 'php', 'php', 'php'];

    /** Opcache notices a changed file at once. */
    protected const WATCHFUL = ['opcache.revalidate_freq' => 0];

    private static ?Fpm $reference = null;

    private array $servers = [];

    protected Site $site;

    protected function setUp(): void
    {
        $this->site = Shop::shared();
        // Started later, it would inherit the connections in flight, and their workers would wait for ever.
        self::reference();
    }

    protected function assertPostConditions(): void
    {
        foreach ($this->servers as $server) {
            $server->stop();
            Workers::assertSound($server->log());
        }
    }

    protected function tearDown(): void
    {
        array_map(static fn($server) => $server->stop(), $this->servers);
        $code = static fn(string $tree) => file_get_contents("{$tree}/wp-includes/class-wp-tax-query.php");
        if ($code($this->site->path) !== $code($this->site->wordpress->path)) {
            Shop::replaceCore($this->site, $this->site->wordpress);
        }
    }

    protected function fpm(Php $php, array $pools = ['www' => []], int $workers = 1): Fpm
    {
        return $this->watch(Fpm::start($php, $pools, $workers));
    }

    protected function watch(Fpm|Apache $server): Fpm|Apache
    {
        return $this->servers[] = $server;
    }

    protected static function reference(): Fpm
    {
        return self::$reference ??= Fpm::start(Php::stock(self::WATCHFUL));
    }

    /** A graceful reload, as a service manager does it. */
    protected static function reload(Fpm $fpm): void
    {
        $starts = static fn() => substr_count($fpm->log(), 'ready to handle connections');
        Wait::until(static fn() => $starts() > 0);
        $before = $starts();
        $fpm->process->signal(SIGUSR2);
        Wait::until(static fn() => $starts() > $before);
    }

    protected function send(Fpm|Apache $server, string $script, array $query): object
    {
        return $server->send("{$this->site->path}/{$script}", "/{$script}?" . http_build_query($query));
    }

    protected function ask(Fpm|Apache $server, string $script, array $query): array
    {
        return self::decode($this->send($server, $script, $query)->response());
    }

    protected static function decode(Response $response): array
    {
        if (
            $response->status !== 200
            || $response->log !== ''
            || !is_array($reply = json_decode($response->body, true))
        ) {
            self::fail("Status {$response->status}\n{$response->log}\n" . substr($response->body, 0, 2000));
        }

        return $reply;
    }

    /** Checks the classes and the answers on each look-up path, and gives back the last reply. */
    protected function assertServes(array $classes, Fpm|Apache $server, string $when = '', array $query = []): array
    {
        foreach ([0, 1, 2] as $seed) {
            $request = $query + ['seed' => $seed, 'count' => 8];
            $reply = $this->ask($server, 'queries.php', $request);
            self::assertSame($classes, $reply['classes'], $when);
            self::assertSame($this->ask(self::reference(), 'queries.php', $request)['answer'], $reply['answer'], $when);
        }

        return $reply;
    }

    /** Upgrades WordPress under a running server to unknown code, and back. */
    protected function assertFollowsUpgrades(Fpm|Apache $server): array
    {
        $this->assertServes(self::NATIVE, $server, 'before the upgrade');

        Shop::upgradeToUnknownCode($this->site);
        $reply = $this->assertServes(self::PHP, $server, 'on unknown code');
        foreach ($reply['answer'][0]['objects'] as [, $properties]) {
            self::assertSame(['__construct', 'get_sql'], $properties['patched']);
        }

        Shop::replaceCore($this->site, $this->site->wordpress);

        return $this->assertServes(self::NATIVE, $server, 'back on known code');
    }
}
