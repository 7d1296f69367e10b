<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Production\Support\Platform;
use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;

/** The extension changes under FPM, while opcache's file cache outlives each reload. */
final class ReloadTest extends ServerTestCase
{
    private const LIGHT = ['light' => 1];

    private string $library;

    private array $ini;

    protected function setUp(): void
    {
        parent::setUp();
        $this->library = Scratch::path('wp_tax_query.so');
        copy(Php::extension(), $this->library);
        $this->ini = ['opcache.file_cache' => Scratch::directory('file-cache')];
    }

    public function testServesAcrossReloads(): void
    {
        $fpm = $this->start();
        $workers = [];
        foreach (range(1, 3) as $round) {
            $workers[] = $this->assertServes(self::NATIVE, $fpm, "round {$round}", self::LIGHT)['process'];
            self::reload($fpm);
        }

        self::assertCount(3, array_unique($workers));
    }

    public function testRemovedAndPutBack(): void
    {
        $fpm = $this->start();
        $this->assertServes(self::NATIVE, $fpm, 'at first', self::LIGHT);

        unlink($this->library);
        self::reload($fpm);
        self::assertNull($this->assertServes(self::PHP, $fpm, 'removed', self::LIGHT)['status']);

        copy(Php::extension(), $this->library);
        self::reload($fpm);
        $this->assertServes(self::NATIVE, $fpm, 'put back', self::LIGHT);
    }

    /**
     * @testWith [[1, 0, 1]]
     *           [[0, 1, 0]]
     */
    public function testSwitchedOffAndOn(array $settings): void
    {
        foreach ($settings as $enabled) {
            $fpm = $this->start(['wp_tax_query.enabled' => $enabled]);
            $this->assertServes($enabled ? self::NATIVE : self::PHP, $fpm, "enabled={$enabled}", self::LIGHT);
        }
    }

    /** @group slow */
    public function testUpgradedToAnotherVersion(): void
    {
        $fpm = $this->start();
        $before = $this->assertServes(self::NATIVE, $fpm);

        unlink($this->library);
        copy(Platform::path('extension', 'next-version'), $this->library);
        self::reload($fpm);
        $after = $this->assertServes(self::NATIVE, $fpm);

        self::assertNotSame($before['status']['version'], $after['status']['version']);
        self::assertCount(2, glob("{$this->ini['opcache.file_cache']}/*"), 'each version has its own cache');
    }

    private function start(array $ini = [])
    {
        return $this->fpm(Shop::php(['extension' => $this->library, ...$this->ini, ...$ini]));
    }
}
