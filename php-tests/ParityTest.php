<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Support\Run;
use WpTaxQuery\Tests\Support\Sites;

/** Runs the files of cases/ and sweeps/ with and without the extension, and compares their traces. */
final class ParityTest extends TestCase
{
    private const SHOWN = 8;

    /** @var array<string, Run> The latest few, since consecutive tests share them. */
    private static array $runs = [];

    /** @dataProvider cases */
    public function testCase(string $release, string $file, string $case): void
    {
        $this->assertParity($release, $file, self::defaultSettings($file), [$case]);
    }

    /** @dataProvider sweeps */
    public function testSweep(string $release, string $file): void
    {
        $this->assertParity($release, $file, self::defaultSettings($file));
    }

    /** @dataProvider casesWithOtherSettings */
    public function testCasesWithOtherSettings(string $file, array $ini): void
    {
        $this->assertParity(Sites::newestRelease(), $file, $ini);
    }

    /**
     * @group slow
     * @dataProvider sweepsWithOtherSettings
     */
    public function testSweepWithOtherSettings(string $file, array $ini): void
    {
        $this->assertParity(Sites::newestRelease(), $file, $ini);
    }

    public static function cases(): iterable
    {
        foreach (self::files('cases') as $file) {
            $cases = array_keys((static fn(): array => require __DIR__ . "/{$file}.php")());
            foreach (WordPress::sources() as $release) {
                foreach ($cases as $case) {
                    yield "{$release} {$file}: {$case}" => [$release, $file, $case];
                }
            }
        }
    }

    public static function sweeps(): iterable
    {
        foreach (self::files('sweeps') as $file) {
            foreach (WordPress::sources() as $release) {
                yield "{$release} {$file}" => [$release, $file];
            }
        }
    }

    public static function casesWithOtherSettings(): iterable
    {
        return self::withOtherSettings('cases');
    }

    public static function sweepsWithOtherSettings(): iterable
    {
        return self::withOtherSettings('sweeps');
    }

    private static function withOtherSettings(string $folder): iterable
    {
        $everything = [
            'wp_tax_query.meta_query' => 1,
            'wp_tax_query.planner' => 1,
            'wp_tax_query.adaptive' => 0,
            'opcache.enable_cli' => 1,
            'opcache.jit' => 'tracing',
            'opcache.jit_buffer_size' => '64M',
        ];
        foreach (self::files($folder) as $file) {
            yield "all on, with the JIT, {$file}" => [$file, $everything];
            if (!str_contains($file, '/meta/')) {
                yield "fast_terms off, {$file}" => [
                    $file,
                    ['wp_tax_query.fast_terms' => 0, 'wp_tax_query.meta_query' => 0],
                ];
            }
        }
    }

    private static function files(string $folder): array
    {
        return str_replace([__DIR__ . '/', '.php'], '', glob(__DIR__ . "/{$folder}/*/*.php"));
    }

    private static function defaultSettings(string $file): array
    {
        return ['wp_tax_query.meta_query' => (int) str_contains($file, '/meta/')];
    }

    private function assertParity(string $release, string $file, array $ini, ?array $cases = null): void
    {
        $stock = self::side($release, $file, null);
        $native = self::side($release, $file, $ini);
        self::assertSame('', $stock->failure, "The cases do not run on WordPress's own class.");
        self::assertSame(['WP_Tax_Query' => false, 'WP_Meta_Query' => false], $stock->native);
        self::assertSame(
            ['WP_Tax_Query' => true, 'WP_Meta_Query' => $ini['wp_tax_query.meta_query'] === 1],
            $native->native,
            $native->failure,
        );

        $cases ??= array_keys($stock->traces);
        self::assertNotEmpty($cases);
        self::assertSame(
            [],
            array_filter($cases, static fn(string $case): bool => $stock->traces[$case] === []),
            'A case observes nothing.',
        );

        $reached = array_intersect($cases, array_keys($native->traces));
        $differences = array_filter(array_map(static fn($case) => $native->difference($stock, $case), $reached));
        if ($differences !== [] || $native->failure !== '') {
            $summary = sprintf('%d of %d cases differ. %s', count($differences), count($cases), $native->failure);
            self::fail(implode("\n\n", [
                $summary,
                ...array_slice($differences, 0, (int) (getenv('WPTQ_SHOWN') ?: self::SHOWN)),
            ]));
        }
        self::assertSame([], array_diff($cases, $reached), 'Cases that only WordPress ran.');
    }

    /** @param array|null $ini The extension's settings, or null for PHP without it. */
    private static function side(string $release, string $file, ?array $ini): Run
    {
        $key = json_encode([$release, $file, $ini]);
        self::$runs = array_slice(self::$runs, -3);

        return self::$runs[$key] ??= Run::of($file, $release, $ini === null ? Php::stock() : Php::native($ini));
    }
}
