<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;

final class OpcacheTest extends ServerTestCase
{
    public function testFollowsUpgradesWithProtectedMemory(): void
    {
        $reply = $this->assertFollowsUpgrades($this->fpm(Shop::php([
            ...self::WATCHFUL,
            'opcache.protect_memory' => 1,
        ])));

        self::assertGreaterThan(0, $reply['opcache']['opcache_statistics']['hits']);
    }

    /**
     * @testWith ["tracing"]
     *           ["function"]
     */
    public function testFollowsUpgradesWithCompiledCallers(string $jit): void
    {
        // PHP 8.5's function JIT can crash on WordPress by itself, so there it compiles only the functions that run.
        if ($jit === 'function' && str_starts_with(Php::stock()->evaluate('return PHP_VERSION;'), '8.5.')) {
            $jit = '1215';
        }
        $eager = ['opcache.jit_hot_func' => 2, 'opcache.jit_hot_loop' => 2, 'opcache.jit_hot_side_exit' => 2];
        $reply = $this->assertFollowsUpgrades($this->fpm(Shop::php([...self::WATCHFUL, ...$eager])->withOpcache($jit)));

        ['on' => $on, 'buffer_size' => $size, 'buffer_free' => $free] = $reply['opcache']['jit'];
        self::assertTrue($on);
        self::assertGreaterThan(100_000, $size - $free, 'bytes of compiled code');
    }

    /**
     * @group slow
     * @testWith [0]
     *           [1]
     */
    public function testFollowsUpgradesWithTheFileCache(int $only): void
    {
        $cache = Scratch::directory('file-cache');
        $php = Shop::php([...self::WATCHFUL, 'opcache.file_cache' => $cache, 'opcache.file_cache_only' => $only]);
        $this->assertServes(self::NATIVE, $this->fpm($php), 'while filling the cache');
        self::assertCount(1, glob("{$cache}/*{$this->site->path}/wp-includes/class-wp-tax-query.php.bin"));

        $this->assertFollowsUpgrades($this->fpm($php));
    }

    public function testFollowsAChangeToAnotherKnownRelease(): void
    {
        $fpm = $this->fpm(Shop::php(self::WATCHFUL));
        $before = $this->assertServes(self::NATIVE, $fpm);

        Shop::replaceCore($this->site, WordPress::from('6.1'));
        $after = $this->assertServes(self::NATIVE, $fpm);

        self::assertNotSame($before['status']['classes'], $after['status']['classes']);
    }

    public function testPoolsThatShareTheCacheKeepTheirOwnSettings(): void
    {
        $fpm = $this->fpm(Shop::php(), [
            'off' => ['wp_tax_query.enabled' => 0],
            'on' => [],
            'tax' => ['wp_tax_query.meta_query' => 0],
        ]);

        $this->assertServes(self::PHP, $fpm->pool('off'));
        $this->assertServes(self::NATIVE, $fpm->pool('on'));
        $this->assertServes(['native', 'native', 'php', 'php'], $fpm->pool('tax'));
        $this->assertServes(self::PHP, $fpm->pool('off'));
    }

    public function testStaysNativeWhenOtherFilesArePreloaded(): void
    {
        $reply = $this->assertFollowsUpgrades($this->preloading('opcache_compile_file', [
            'class-wp-term',
            'class-wp-term-query',
        ]));

        self::assertContains('WP_Term_Query', $reply['opcache']['preload_statistics']['classes']);
    }

    /**
     * @testWith ["opcache_compile_file"]
     *           ["require"]
     */
    public function testStepsAsideWhenTheCoreFilesArePreloaded(string $how): void
    {
        $reply = $this->assertServes(self::PHP, $this->preloading($how, ['class-wp-tax-query', 'class-wp-meta-query']));

        self::assertSame(['preloaded', 'preloaded'], array_column($reply['status']['classes'], 'reason'));
    }

    private function preloading(string $how, array $files)
    {
        $lines = array_map(fn($file) => "{$how}('{$this->site->path}/wp-includes/{$file}.php');", $files);

        return $this->fpm(Shop::php([
            ...self::WATCHFUL,
            'opcache.preload' => Scratch::file('preload.php', '<?php ' . implode($lines)),
            'opcache.preload_user' => posix_getpwuid(posix_geteuid())['name'],
        ]));
    }
}
