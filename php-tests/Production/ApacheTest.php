<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Tests\Production\Support\Apache;
use WpTaxQuery\Tests\Production\Support\Platform;
use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;
use WpTaxQuery\Tests\Production\Support\Wait;

/** @group slow */
class ApacheTest extends ServerTestCase
{
    public function testServesAcrossGracefulReloads(): void
    {
        $apache = $this->start();
        foreach (range(1, 3) as $round) {
            $worker = $this->assertServes(self::NATIVE, $apache, "round {$round}")['process'];
            $inFlight = $this->send($apache, 'queries.php', ['seed' => 0, 'count' => 100]);
            $this->reloadApache($apache, Shop::php(self::WATCHFUL));
            self::assertSame(self::NATIVE, self::decode($inFlight->response())['classes']);
            self::assertNotSame($worker, $this->assertServes(self::NATIVE, $apache)['process']);
        }

        $this->assertFollowsUpgrades($apache);
    }

    public function testSwitchedOffRemovedAndPutBackByGracefulReloads(): void
    {
        $apache = $this->start();
        $this->assertServes(self::NATIVE, $apache);

        $this->reloadApache($apache, Shop::php(['wp_tax_query.enabled' => 0]));
        $this->assertServes(self::PHP, $apache, 'switched off');

        $this->reloadApache($apache, Php::stock());
        self::assertNull($this->assertServes(self::PHP, $apache, 'removed')['status']);

        $this->reloadApache($apache, Shop::php());
        $this->assertServes(self::NATIVE, $apache, 'put back');
    }

    protected function start(): Apache
    {
        return $this->watch(
            new Apache(Apache::PROCESSES, Platform::path('neighbours') . '/libphp.so', Shop::php(self::WATCHFUL)),
        );
    }

    private function reloadApache(Apache $apache, Php $php): void
    {
        $old = $apache->workers();
        $apache->reload($php);
        Wait::until(static fn() => !array_intersect($old, $apache->workers()));
    }
}
