<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Tests\Production\Support\Platform;
use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;

/** @group slow */
final class XdebugTest extends ServerTestCase
{
    /**
     * @testWith ["develop"]
     *           ["coverage"]
     *           ["debug"]
     *           ["profile"]
     *           ["trace"]
     */
    public function testFollowsUpgradesUnderXdebug(string $mode): void
    {
        $reply = $this->assertFollowsUpgrades($this->fpm(Shop::php([
            ...self::WATCHFUL,
            'zend_extension' => Platform::path('neighbours') . '/xdebug.so',
            'xdebug.mode' => $mode,
            // No debugger is listening.
            'xdebug.start_with_request' => $mode === 'debug' ? 'no' : 'yes',
            'xdebug.output_dir' => $this->site->path,
            'xdebug.trace_output_name' => 'xdebug',
            'xdebug.profiler_output_name' => 'xdebug',
            'xdebug.use_compression' => 0,
        ])));

        self::assertContains('xdebug', $reply['extensions']);
    }
}
