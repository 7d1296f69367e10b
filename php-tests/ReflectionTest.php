<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Tests\Support\CoreFiles;
use WpTaxQuery\Tests\Support\Sites;

/** The native classes have the shape of WordPress's, and the stubs have the shape of the extension. */
final class ReflectionTest extends TestCase
{
    private const CLASSES = '[(new ReflectionClass("WP_Tax_Query"))->isInternal(), (new ReflectionClass("WP_Meta_Query"))->isInternal(),
        Signatures::ofClass("WP_Tax_Query"), Signatures::ofClass("WP_Meta_Query")]';

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testTheNativeClassesMatchWordPress(string $release): void
    {
        $files = glob(CoreFiles::folder($release) . '/*.php');

        $expected = self::reflect(Php::stock(), $files, self::CLASSES);
        // A known difference: older releases spell this default as false, to the same effect.
        $default = &$expected[3]['methods']['__construct']['$meta_query']['default'];
        $default = $default === [false] ? [[]] : $default;

        self::assertSameClasses($expected, $files);
    }

    public function testTheStubsMatchTheNativeClasses(): void
    {
        self::assertSameClasses(
            self::reflect(Php::stock(), self::stubs(), self::CLASSES),
            glob(CoreFiles::folder(Sites::newestRelease()) . '/*.php'),
        );
    }

    public function testTheStubsMatchTheFunctions(): void
    {
        $signatures = static function (Php $php, array $files, string $names): array {
            $signatures = self::reflect(
                $php,
                $files,
                "array_map(fn(\$name) => Signatures::ofFunction(new ReflectionFunction(\$name)), array_combine({$names}, {$names}))",
            );
            $signatures = array_change_key_case($signatures);
            ksort($signatures);

            return $signatures;
        };
        $native = $signatures(Php::native(), [], 'get_extension_funcs("wp_tax_query")');

        self::assertArrayHasKey('wp_tax_query_status', $native);
        self::assertSame($native, $signatures(Php::stock(), self::stubs(), 'get_defined_functions()["user"]'));
    }

    private static function stubs(): array
    {
        return glob(dirname(__DIR__) . '/stubs/*.php');
    }

    private static function assertSameClasses(array $expected, array $coreFiles): void
    {
        $native = self::reflect(Php::native(['wp_tax_query.meta_query' => 1]), $coreFiles, self::CLASSES);

        self::assertSame([true, true, $expected[2], $expected[3]], $native);
    }

    private static function reflect(Php $php, array $files, string $expression): array
    {
        return $php->evaluate(sprintf(
            'use WpTaxQuery\Tests\Probe\Signatures; foreach (%s as $file) { require $file; } return %s;',
            var_export([__DIR__ . '/Probe/Signatures.php', ...$files], true),
            $expression,
        ));
    }
}
