<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Production\Support\Shop;

/** The classes are used at the very end of a process, which must still end cleanly. */
final class ShutdownTest extends TestCase
{
    private const PRELUDE = <<<'PHP'
        <?php
        define('LIGHT', true);
        require $argv[1] . '/boot.php';
        require $argv[1] . '/plugin.php';

        function work(): string
        {
            $seen = observe([['taxonomy' => 'category', 'field' => 'slug', 'terms' => 'c0']], [['key' => 'price']]);

            return implode(' ', array_unique(classes_in_use())) . ' ' . count($seen['posts']);
        }

        PHP;

    public static function endings(): iterable
    {
        yield 'a shutdown function' => ['register_shutdown_function(fn() => print work());'];
        yield 'a destructor' => ['$GLOBALS["last"] = new class { function __destruct() { echo work(); } };'];
        yield 'an output handler' => ['ob_start(fn() => work());'];
        yield 'a Fiber left suspended in a callback' => [<<<'PHP'
                echo work();
                wp_cache_flush();
                add_filter('query', fn($sql) => str_contains($sql, 'term_taxonomy') ? Fiber::suspend() : $sql);
                $fiber = new Fiber('work');
                $fiber->start();
                PHP];
    }

    /** @dataProvider endings */
    public function testEndsCleanlyAfter(string $code): void
    {
        $output = Shop::php()->run(Scratch::file('ending.php', self::PRELUDE . $code), Shop::shared()->path);

        self::assertSame([0, 'native 10', ''], [$output->status, $output->stdout, $output->stderr]);
    }

    /**
     * PHP clears its class table in another way once dl() has been called.
     *
     * @group shared-modules
     */
    public function testEndsCleanlyAfterAnotherExtensionWasLoadedLate(): void
    {
        $this->testEndsCleanlyAfter('dl("calendar") or exit(1); echo work();');
    }
}
