<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Tests\Production\Support\Apache;
use WpTaxQuery\Tests\Production\Support\ApacheTestCase;
use WpTaxQuery\Tests\Production\Support\Platform;
use WpTaxQuery\Tests\Production\Support\Shop;
use WpTaxQuery\Tests\Production\Support\Wait;

/** @group slow */
final class ApacheTest extends ApacheTestCase
{
    /** Not tried with threads, where a reload drops such a request with or without the extension. */
    public function testARequestInFlightOutlivesAGracefulReload(): void
    {
        $apache = $this->start();
        $started = "{$this->site->path}/started";
        $inFlight = $this->send($apache, 'slow.php', ['seed' => 0, 'count' => 2]);
        Wait::until(static fn() => is_file($started) && unlink($started));

        $this->reloadApache($apache, Shop::php());

        self::assertSame(self::NATIVE, self::decode($inFlight->response())['classes']);
    }

    protected function start(): Apache
    {
        return $this->watch(
            new Apache(Apache::PROCESSES, Platform::path('neighbours') . '/libphp.so', Shop::php(self::WATCHFUL)),
        );
    }
}
