<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Check\Advice;

final class AdviceTest extends TestCase
{
    public static function findings(): iterable
    {
        yield 'all gain' => [[], [1, 1, 1, 1]];
        yield 'the planner gains little' => [['planner' => 1.1], [1, 1, 1, 0]];
        yield 'a gain without a rewrite is noise' => [['rewritten' => 0], [1, 1, 1, 0]];
        yield 'one query is much slower' => [['worst' => 0.4], [1, 1, 1, 0]];
        yield 'the planner needs the meta class' => [['meta' => 1.0], [1, 1, 1, 1]];
        yield 'neither gains' => [['meta' => 1.0, 'planner' => 1.0], [1, 1, 0, 0]];
        yield 'an unknown meta class' => [['native' => false], [1, 1, 0, 1]];
        yield 'a mismatch' => [['blamed' => ['fast_terms']], [1, 0, 0, 0]];
    }

    /** @dataProvider findings */
    public function testSettings(array $found, array $expected): void
    {
        $found += ['native' => true, 'rewritten' => 9, 'blamed' => [], 'meta' => 2.0, 'planner' => 3.0, 'worst' => 1.0];
        $status = [
            'classes' => ['WP_Tax_Query' => ['native' => true], 'WP_Meta_Query' => ['native' => $found['native']]],
            'planner' => ['rewritten' => $found['rewritten']],
        ];
        $gains = [
            ['setting' => 'meta_query', 'gain' => $found['meta'], 'worst' => 1.0],
            ['setting' => 'planner', 'gain' => $found['planner'], 'worst' => $found['worst']],
        ];

        self::assertSame($expected, array_column(Advice::settings($status, $found['blamed'], $gains), 'value'));
    }
}
