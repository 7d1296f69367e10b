<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Check\Advice;

final class AdviceTest extends TestCase
{
    /** A page is its milliseconds in the database for stock, the planner and the index, beside 100 of PHP. */
    public static function findings(): iterable
    {
        yield 'all queries gain' => [[], [1, 1, 1, 1, 0]];
        yield 'the planner gains little' => [['planner' => 1.1], [1, 1, 1, 0, 0]];
        yield 'a gain without a rewrite is noise' => [['rewritten' => 0], [1, 1, 1, 0, 0]];
        yield 'one query is much slower' => [['worst' => 0.4], [1, 1, 1, 0, 0]];
        yield 'the planner does without the meta class' => [['meta' => 1.0], [1, 1, 0, 1, 0]];
        yield 'neither gains' => [['meta' => 1.0, 'planner' => 1.0], [1, 1, 0, 0, 0]];
        yield 'an unknown meta class' => [['native' => false], [1, 1, 0, 1, 0]];
        yield 'a mismatch' => [['blamed' => ['fast_terms'], 'pages' => [[900, 300, 10]]], [1, 0, 0, 0, 0]];
        yield 'a mismatch of the index' => [['blamed' => ['index'], 'pages' => [[900, 300, 10]]], [1, 1, 1, 1, 0]];
        yield 'a page gains from both' => [['planner' => 1.0, 'pages' => [[900, 300, 10]]], [1, 1, 1, 1, 1]];
        yield 'only the index helps' => [['planner' => 1.0, 'pages' => [[900, 900, 10]]], [1, 1, 1, 1, 1]];
        yield 'the planner is enough' => [['pages' => [[900, 20, 10]]], [1, 1, 1, 1, 0]];
        yield 'quick pages and quick queries' => [['pages' => [[9, 3, 1]]], [1, 1, 1, 0, 0]];
        yield 'quick pages and slow queries' => [['pages' => [[9, 3, 1]], 'query' => 0.2], [1, 1, 1, 1, 0]];
        yield 'one page is much slower' => [['pages' => [[900, 300, 10], [50, 700, 700]]], [1, 1, 1, 0, 0]];
        yield 'writes' => [['pages' => [[900, 300, 10]], 'lag' => 300], [1, 1, 1, 1, 1, 300]];
        yield 'writes where no page gains' => [['pages' => [[9, 3, 1]], 'lag' => 300], [1, 1, 1, 0, 0]];
        yield 'an older extension' => [['settings' => []], [1, 1, 1, 1]];
    }

    /** @dataProvider findings */
    public function testSettings(array $found, array $expected): void
    {
        self::assertSame($expected, array_column(self::advice($found)->settings($found['blamed'] ?? []), 'value'));
    }

    public function testEachLineHasItsGain(): void
    {
        $advice = self::advice(['pages' => [[60, 10, 10], [1900, 400, 25]], 'lag' => 300]);

        $settings = $advice->settings([]);

        self::assertSame(
            [
                'tax SQL takes 0.100 ms instead of 1.0 ms (10.0x)',
                'tax SQL takes 0.100 ms instead of 1.0 ms (10.0x)',
                'meta SQL takes 0.500 ms instead of 1.0 ms (2.0x)',
                '/1/ takes 500 ms instead of 2,000 ms (4.0x)',
                '/1/ takes 125 ms instead of 2,000 ms (16.0x)',
                'writes to wp_posts would keep the index cold; only writes that go around WordPress '
                    . 'or, unless wp_tax_query.journal=database, come from another web server may then show this many seconds late; /1/ takes 125 ms instead of 500 ms (4.0x)',
            ],
            array_column($settings, 'why'),
        );
        self::assertSame(
            'With these settings, /1/ takes 125 ms instead of 2,000 ms (16.0x).',
            $advice->verdict($settings),
        );
    }

    public function testAGainSaysWhichVisitorsItIsFor(): void
    {
        $verdict = static function (array $found): string {
            $advice = self::advice($found);
            return $advice->verdict($advice->settings([]));
        };
        [$greater, $lesser] = [[1900, 400, 25], [900, 400, 25]];

        self::assertSame([
            'With these settings, /0/ with other search words takes 125 ms instead of 2,000 ms (16.0x).',
            'With these settings, /0/ takes 125 ms instead of 2,000 ms (16.0x), '
                . 'but the check could not tell what other values of near would get.',
            'With these settings, /1/ takes 125 ms instead of 1,000 ms (8.0x).',
        ], [
            $verdict(['pages' => [$greater], 'varied' => ['search words']]),
            $verdict(['pages' => [$greater], 'unvaried' => [['near']]]),
            $verdict(['pages' => [$greater, $lesser], 'unvaried' => [['near']]]),
        ]);
    }

    public function testASmallSiteIsToldSo(): void
    {
        $advice = self::advice(['pages' => [[9, 3, 1]]]);

        self::assertStringStartsWith('This site will not notice', $advice->verdict($advice->settings([])));
    }

    public function testStatementsThatWereStoppedOnEverySideProveNothing(): void
    {
        $advice = self::advice(['pages' => [[5000, 5000, 5000]], 'stopped' => 1]);

        self::assertStringEndsWith('Raise --timeout.', $advice->verdict($advice->settings([])));
    }

    private static function advice(array $found): Advice
    {
        $found += [
            'native' => true,
            'rewritten' => 9,
            'meta' => 2.0,
            'planner' => 3.0,
            'worst' => 1.0,
            'query' => 0.001,
        ];
        $status = [
            'settings' => $found['settings'] ?? ['index' => false],
            'classes' => ['WP_Tax_Query' => ['native' => true], 'WP_Meta_Query' => ['native' => $found['native']]],
            'planner' => ['rewritten' => $found['rewritten']],
        ];
        $gain = static fn(string $setting, float $gain, float $without = 0.001): array => [
            'setting' => $setting,
            'without' => $without,
            'with' => $without / $gain,
            'gain' => $gain,
            'worst' => $found['worst'],
        ];
        $gains = [
            $gain('enabled', 10),
            $gain('fast_terms', 10),
            $gain('meta_query', $found['meta']),
            $gain('planner', $found['planner'], $found['query']),
        ];
        $time = static fn(int $database): array => [
            'page' => (100 + $database) / 1000,
            'database' => $database / 1000,
            'changed' => 1,
            'answered' => 1,
            'stopped' => $found['stopped'] ?? 0,
        ];
        $pages = [];
        foreach ($found['pages'] ?? [] as $number => $page) {
            $pages[] = [
                'page' => "/{$number}/",
                'varied' => $found['varied'] ?? [],
                'unvaried' => $found['unvaried'][$number] ?? [],
                'times' => array_combine(['stock', 'planner', 'index'], array_map($time, $page)),
                'index_lag' => $found['lag'] ?? 0,
                'written' => ['wp_posts'],
            ];
        }
        return new Advice($status, $gains, $pages);
    }
}
