<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Response;
use WpTaxQuery\Tests\Support\Sites;
use WpTaxQuery\Tests\Support\Workers;

/** A fault inside a callback ends as it does with WordPress's class, and the worker carries on. */
final class FaultTest extends TestCase
{
    private const SCRIPT = __DIR__ . '/Probe/fault.php';

    private const FAULTS = [
        'an exception',
        'exit',
        'a fatal error',
        'the memory limit',
        'a Fiber switch',
        'a Fiber left suspended',
        're-entry',
    ];

    private const PLACES = [
        'an override',
        '__toString',
        'an error handler',
        'query',
        'sanitize_title',
        'pre_term_name',
        'option_category_children',
        'terms_clauses',
        'get_term',
        'meta_query_find_compatible_table_alias',
    ];

    private static Fpm $stock;

    private static Fpm $native;

    public static function setUpBeforeClass(): void
    {
        self::$stock = Fpm::start(Php::stock());
        self::$native = Fpm::start(self::php());
    }

    public static function tearDownAfterClass(): void
    {
        self::$stock->stop();
        self::$native->stop();
    }

    /** @dataProvider faults */
    public function testOverFpm(string $fault, string $place): void
    {
        $expected = self::request(self::$stock, $fault, $place);
        $actual = self::request(self::$native, $fault, $place);
        $next = self::request(self::$native, 'none', 'nowhere');

        self::assertSame(['[false,false]', '[true,true]'], [
            $expected->header('X-Native'),
            $actual->header('X-Native'),
        ]);
        self::assertStringContainsString("fault\n", $expected->body);
        self::assertSame([$expected->status, $expected->body], [$actual->status, $actual->body]);
        self::assertSame($actual->header('X-Worker'), $next->header('X-Worker'));
        self::assertSame(self::request(self::$stock, 'none', 'nowhere')->body, $next->body);
        Workers::assertSound(self::$native->log());
    }

    /**
     * @testWith ["exit", 3]
     *           ["a fatal error", 255]
     *           ["a Fiber left suspended", 0]
     */
    public function testOnTheCommandLine(string $fault, int $status): void
    {
        [$expected, $actual] = array_map(static fn(Php $php) => Process::run(
            [...$php->command(), self::SCRIPT],
            self::parameters($fault, 'terms_clauses'),
        ), [Php::stock(), self::php()]);

        self::assertSame([$status, $expected->stdout], [$actual->status, $actual->stdout], $actual->stderr);
    }

    public static function faults(): iterable
    {
        foreach (self::FAULTS as $fault) {
            foreach (self::PLACES as $place) {
                yield "{$fault} in {$place}" => [$fault, $place];
            }
        }
        // Each of these takes a second on each side.
        foreach (['query', 'terms_clauses'] as $place) {
            yield "the time limit in {$place}" => ['the time limit', $place];
        }
    }

    private static function php(): Php
    {
        return Php::native(['wp_tax_query.meta_query' => 1]);
    }

    private static function parameters(string $fault, string $place): array
    {
        return ['SITE' => Sites::seeded()->path, 'FAULT' => $fault, 'PLACE' => $place];
    }

    private static function request(Fpm $fpm, string $fault, string $place): Response
    {
        return $fpm->send(self::SCRIPT, parameters: self::parameters($fault, $place))->response();
    }
}
