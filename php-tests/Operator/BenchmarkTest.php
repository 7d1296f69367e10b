<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Bench\Docs\Chart;
use WpTaxQuery\Bench\Docs\Figures;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Portal\Inputs;
use WpTaxQuery\Bench\Portal\Timing;
use WpTaxQuery\Bench\Reads\Reads;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Bench\Search\FullText;
use WpTaxQuery\Bench\Search\Searches;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Bench\Statements\Ties;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Support\Portal\Portal;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Web\Visit;
use WpTaxQuery\Support\Web\WebServer;

require_once __DIR__ . '/../../benches/autoload.php';

/** The published figures are only as good as this arithmetic. */
final class BenchmarkTest extends TestCase
{
    private const PORTAL = 600;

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
        $targets = new Targets('id', 'Title');
        $targets->gains('reached', [2.0, 8.0], 3, 1);
        $targets->gains('low mean', [1.0, 8.0], 3, 1);
        $targets->gains('one slower', [0.5, 800.0], 3, 1);
        $targets->atMost('too much', 1.2, 1.15);

        self::assertSame(
            ['reached' => 'pass', 'low mean' => 'miss', 'one slower' => 'miss', 'too much' => 'miss'],
            array_column($targets->table->rows, 'Result', 'Measure'),
        );
        self::assertStringContainsString(
            '| 4.0×, at worst 2.0× |',
            Table::fromJson(json_encode($targets->table))->markdown(),
        );
    }

    public function testTheDocsGetSavedFiguresButNoTargets(): void
    {
        $saved = Scratch::directory('figures');
        foreach (['mariadb' => [2.0, 8.0], 'mysql-8.4' => [3.0]] as $server => $gains) {
            $table = Table::ofGains("planner-{$server}", "Planner on {$server}");
            $table->summarise('archives', $gains);
            Scratch::write("{$saved}/{$table->id}.json", json_encode($table));
        }
        Scratch::write("{$saved}/aims.json", json_encode((new Targets('aims', 'Aims'))->table));
        $block = static fn(string $id, string $text = "old\n") => "<!-- bench:{$id} -->\n{$text}<!-- /bench -->\n";
        $figures = new Figures($saved);

        $page = $figures->fill($block('planner') . $block('absent') . $block('aims'));

        $table = "| Work | mariadb | mysql-8.4 |\n| --- | --: | --: |\n| archives | 4.0× | 3.0× |\n";
        self::assertSame($block('planner', $table) . $block('absent') . $block('aims'), $page);
        self::assertSame(['absent', 'aims'], $figures->kept);
    }

    public function testTimedMixesAreNewAndShareNoTermWithTheWarmUp(): void
    {
        $draw = static function (Mixes $mixes): array {
            $jobs = [];
            foreach ([...Mixes::ORDERS, ...Mixes::META, ...Sql::COUNTS] as $row) {
                array_push($jobs, ...array_map(static fn() => (string) $mixes->job($row), range(1, 5)));
            }
            return $jobs;
        };
        $terms = static function (array $jobs): array {
            preg_match_all('/\b((?:cat|tag|supplier)-\d+|red|blue|xs|xl)\b/', implode(' ', $jobs), $found);
            return $found[1];
        };

        [$warm, $timed] = [$draw(Mixes::forWarmUp()), $draw(Mixes::unseen())];

        self::assertSame($timed, array_unique($timed));
        self::assertNotEmpty($terms($timed));
        self::assertSame([], array_intersect($terms($warm), $terms($timed)));
    }

    public function testRowsMayDifferOnlyInTies(): void
    {
        $worker = new Worker(SmallShop::site(), Php::native());
        $query = ['posts_per_page' => 2, 'post__in' => [1001, 1002, 1003]] + Shapes::PAGE;
        $tied = static fn(string $order, array $rows) => $worker->call(
            [Ties::class, 'explain'],
            'ids',
            ['orderby' => $order] + $query,
            [1003, 1002],
            $rows,
        );

        self::assertSame([
            'tied' => true,
            'unordered' => true,
            'misordered' => false,
            'no match' => false,
            'repeated' => false,
            'short' => false,
        ], [
            'tied' => $tied('menu_order', [1001, 1003]),
            'unordered' => $tied('none', [1001, 1002]),
            'misordered' => $tied('date', [1002, 1003]),
            'no match' => $tied('menu_order', [1003, 1004]),
            'repeated' => $tied('menu_order', [1003, 1003]),
            'short' => $tied('menu_order', [1003]),
        ]);
    }

    public function testWholeRowsAreComparedInEveryColumn(): void
    {
        $site = SmallShop::site();
        $worker = new Worker($site, Php::native());
        $sql = "SELECT ID as id, menu_order FROM {$site->prefix}posts WHERE ID IN (1001, 1002) ORDER BY menu_order";
        [$first, $second, $wrong] = [['1001', '0'], ['1002', '0'], ['1002', '1']];
        $outcomes = [];

        foreach (Sql::WHOLE_ROWS as $kind) {
            foreach ([[$second, $first], [$first, $wrong]] as $found) {
                $outcomes[$kind][] = $worker->call([Ties::class, 'explain'], $kind, [$sql], [$first, $second], $found);
            }
        }

        self::assertSame(['rows' => [true, false], 'table' => [false, false], 'set' => [true, false]], $outcomes);
    }

    public function testEverySearchAndReadRunsOnThePortalWithWordsThatTheWarmUpLacks(): void
    {
        $site = Portal::open(self::PORTAL);
        $database = $site->database->connect($site->name);
        $database->query("SET sql_mode = ''");
        [$words, $empty] = [[], []];

        foreach ([Draw::WARM_UP, Draw::TIMED] as $half) {
            $searches = new Inputs($site, self::PORTAL, Searches::class, $half);
            foreach (array_merge(...array_values($searches->groups)) as $row) {
                $job = $searches->job($row);
                $database->query($job->arguments[0]);
                $words[$half][] = in_array($row, $searches->groups['words'], true)
                    ? explode(' ', $job->arguments[1])
                    : [];
            }
        }
        $common = $searches->job('a common word');
        $reads = new Inputs($site, self::PORTAL, Reads::class, Draw::TIMED);
        $jobs = ['a common word' => $common, 'FULLTEXT' => FullText::job($common->arguments[1])];
        foreach (array_merge(...array_values($reads->groups)) as $row) {
            $jobs[$row] = $reads->job($row);
        }
        foreach ($jobs as $row => $job) {
            $empty[$row] = $database->query($job->arguments[0])->num_rows === 0;
        }
        $site->database->stop();

        [$warm, $timed] = array_map(static fn(array $lists): array => array_merge(...$lists), $words);
        self::assertNotEmpty($timed);
        self::assertSame([], array_intersect($warm, $timed));
        // A site this small has few days with a post, few rare words and few pages.
        $sparse = [
            "a day's archive",
            'a search by date, with no total',
            'a page of posts in one language',
            'posts that have no language',
        ];
        self::assertSame([], array_diff(array_keys(array_filter($empty)), $sparse));
    }

    public function testAKeptResultIsToldApartFromOtherAnswers(): void
    {
        $timing = static fn(array $status): Timing => new Timing([[
            'stock' => new Answer(1.0, [[], 0], new Usage()),
            'index' => new Answer(0.01, [[], 0], Usage::between(['answered' => 2], $status)),
        ]]);
        $timings = ['combined' => $timing(['answered' => 3]), 'repeated' => $timing(['answered' => 3, 'kept' => 1])];

        $rows = Timing::table('id', 'Title', $timings)->rows;

        self::assertSame([false, true], [$timings['combined']->isKept(), $timings['repeated']->isKept()]);
        self::assertSame(['1 of 1', '1 of 1 (kept)'], array_column($rows, 'Answered'));
        self::assertEqualsWithDelta(100, $rows[0]['Gain'], 1e-6);
    }

    public function testAFiltersCountIsTheTotalOfThePageThatItLinksTo(): void
    {
        $server = new WebServer(Visit::prepare(SmallShop::site()), 'stock');
        $page = $server->visit('/?shop=&size=m&min=20&max=400&colour=' . rawurlencode('"><script>'))->body;
        $totals = [];
        $counts = [];

        foreach (['Red', 'Wool', '★★★', 'Out of stock'] as $label) {
            preg_match("~<a href=\"([^\"]+)\">{$label} <small>(\d+)~", $page, $link);
            preg_match('/(\d+) products?/', $server->visit(html_entity_decode($link[1]))->body, $total);
            [$counts[$label], $totals[$label]] = [$link[2], $total[1]];
        }
        $server->process->stop();

        self::assertSame($totals, $counts);
        self::assertNotContains('0', $counts);
        self::assertStringNotContainsString('"><script>', $page);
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
