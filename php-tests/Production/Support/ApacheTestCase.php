<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

use WpTaxQuery\Harness\Php;

/** A graceful reload shuts the module down and starts it again, in the same process. */
abstract class ApacheTestCase extends ServerTestCase
{
    public function testServesAcrossGracefulReloads(): void
    {
        $apache = $this->start();
        foreach (range(1, 2) as $round) {
            $worker = $this->assertServes(self::NATIVE, $apache, "round {$round}")['process'];
            $this->reloadApache($apache, Shop::php(self::WATCHFUL));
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

    abstract protected function start(): Apache;

    protected function reloadApache(Apache $apache, Php $php): void
    {
        $old = $apache->workers();
        $apache->reload($php);
        Wait::until(static fn() => !array_intersect($old, $apache->workers()));
    }
}
