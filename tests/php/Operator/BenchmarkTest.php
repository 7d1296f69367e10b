<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Bench\Docs\Chart;
use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Php;

/** The published figures are only as good as this arithmetic. */
final class BenchmarkTest extends TestCase
{
    public function testSidesTakeTurnsToGoFirstAndGetTheirMedian(): void
    {
        [$order, $times] = ['', ['a' => [9.0, 1.0, 2.0], 'b' => [4.0, 90.0, 5.0]]];

        $medians = Race::among(
            ['a' => 'a', 'b' => 'b'],
            static function (string $side) use (&$order, &$times) {
                $order .= $side;
                return array_shift($times[$side]);
            },
            rounds: 3,
        );

        self::assertSame(['abbaab', ['a' => 2.0, 'b' => 5.0]], [$order, $medians]);
    }

    public function testATargetIsMissedByItsMeanOrByOneSlowerCase(): void
    {
        $table = Table::ofTargets('id', 'Title');
        $table->target('reached', [2.0, 8.0], 3);
        $table->target('low mean', [1.0, 8.0], 3);
        $table->target('one slower', [0.5, 800.0], 3);

        self::assertStringEndsWith(
            "| reached | 4.0× | 2.0× | 3.0× | pass |\n| low mean | 2.8× | 1.00× | 3.0× | miss |\n| one slower | 20× | 0.50× | 3.0× | miss |\n",
            Table::fromJson(json_encode($table))->markdown(),
        );
    }

    public function testAWorkerWithTheWrongClassIsRefused(): void
    {
        $this->expectExceptionMessage('The native classes are [], not [WP_Tax_Query].');

        new Worker(SmallShop::site(), Php::stock(), ['WP_Tax_Query']);
    }

    public function testBarsAreLogarithmicAndLabelsStayText(): void
    {
        $svg = Chart::svg(['<group>' => ['ten' => 10.0, 'hundred' => 100.0]]);

        preg_match_all('/<rect x="\d+" y="\d+" width="([\d.]+)"/', $svg, $widths);
        self::assertSame(2.0, $widths[1][1] / $widths[1][0]);
        self::assertStringContainsString('&lt;group&gt;', $svg);
    }
}
