<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

/** How the tests come by WordPress. Debian's experimental suite stands for one that has moved on: it holds none. */
final class WordPressReleasesTest extends TestCase
{
    private const MOVED_ON = ['DEBIAN_SUITES' => 'experimental'];

    private string $cache;

    protected function setUp(): void
    {
        $this->cache = Scratch::directory('cache');
    }

    /** @group slow */
    public function testEachReleaseIsFoundByItsVersion(): void
    {
        $output = $this->ask(
            'implode(" ", array_map(fn($s) => "$s=" . WordPress::from($s)->version, WordPress::sources()))',
        );

        self::assertMatchesRegularExpression('/^((\d+\.\d+)=\2(\.\d+)?( |$))+$/', $output->orFail()->stdout);
    }

    public function testAReleaseThatHasLeftDebianIsReportedAndTheRestAreTested(): void
    {
        mkdir("{$this->cache}/wp_tax_query/wordpress/6.8", recursive: true);

        foreach (['searched', 'remembered'] as $time) {
            $output = $this->ask('implode(" ", WordPress::sources()), "/", WordPress::newestSource()', self::MOVED_ON);

            self::assertSame('6.8/6.8', $output->orFail()->stdout, $time);
            self::assertStringContainsString('WordPress 7.1 is NOT TESTED. No Debian suite holds', $output->stderr);
        }
    }

    public static function failures(): iterable
    {
        yield 'no release is left' => ['WordPress::sources()', self::MOVED_ON, 'Debian holds none'];
        yield 'a release that was asked for has left' => [
            'WordPress::newest()->version',
            self::MOVED_ON + ['WPTQ_WORDPRESS' => '7.1'],
            'No Debian suite holds wordpress 7.1',
        ];
        yield 'the mirror cannot be read' => [
            'WordPress::sources()',
            ['DEBIAN_MIRROR' => 'file:/nonexistent'],
            'Status 1 from',
        ];
    }

    /** @dataProvider failures */
    public function testTheRunFailsWhen(string $expression, array $environment, string $message): void
    {
        $output = $this->ask($expression, $environment);

        self::assertNotSame(0, $output->status);
        self::assertStringContainsString($message, $output->stdout . $output->stderr);
    }

    /** Prints an expression in a process that has its own cache. */
    private function ask(string $expression, array $environment = []): Output
    {
        $code = sprintf('use %s; require $argv[1]; echo %s;', WordPress::class, $expression);

        return Process::run(
            [PHP_BINARY, '-r', $code, Environment::project() . '/scripts/harness/autoload.php'],
            $environment + ['XDG_CACHE_HOME' => $this->cache, 'WPTQ_WORDPRESS' => ''],
        );
    }
}
