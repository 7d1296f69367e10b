<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;

/** Two FPM servers, one with the extension and one without, on one database and one Redis. */
final class SeveralServersTest extends ServerTestCase
{
    private const PATHS = ['direct', 'hooked', 'wordpress'];

    private const FAMILY = ['c2-2', 'c2-2-0', 'c2-2-1', 'c2-2-2'];

    private static Site $shop;

    private static Redis $redis;

    private Fpm $native;

    private Fpm $stock;

    public static function setUpBeforeClass(): void
    {
        self::$shop = Shop::install();
        self::$redis = new Redis(self::$shop);
    }

    public static function tearDownAfterClass(): void
    {
        self::$redis->stop();
    }

    protected function setUp(): void
    {
        $this->site = self::$shop;
        $this->native = $this->fpm(Shop::php());
        $this->stock = self::reference();
        self::$redis->connect()->flushAll();
    }

    /**
     * @testWith ["native"]
     *           ["stock"]
     */
    public function testBothSeeAnEditOnTheirNextRequest(string $editor): void
    {
        $edit = fn($do, $slug, $to = '') => self::assertTrue(
            $this->ask($this->{$editor}, 'edit.php', compact('do', 'slug', 'to'))['answer'],
        );
        // Each step asks the same questions, so every answer that changes had been cached.
        $expect = function (array $first, array $second, array $new, array $renamed): void {
            $this->assertBothResolve('slug', 'c0-0-0', ['c0-0-0', ...$first]);
            $this->assertBothResolve('slug', 'c1-1-1', ['c1-1-1', ...$second]);
            $this->assertBothResolve('slug', 'new', $new);
            $this->assertBothResolve('name', 'Category renamed', $renamed);
        };

        $expect([], [], [], []);
        $edit('add', 'new', 'c0-0-0');
        $expect(['new'], [], ['new'], []);
        $edit('rename', 'new', 'renamed');
        $expect(['renamed'], [], [], ['renamed']);
        $edit('move', 'renamed', 'c1-1-1');
        $expect([], ['renamed'], [], ['renamed']);
        $edit('delete', 'renamed');
        $expect([], [], [], []);
    }

    /**
     * @testWith ["native"]
     *           ["stock"]
     */
    public function testAWarmCacheCostsNoMoreThanItDoesWordPress(string $warmer): void
    {
        $pages = [
            '/?category_name=c0',
            '/?cat=3',
            '/?tag=t0',
            '/?tag=t0+t1',
            '/?tag=t1,t2&category_name=c1',
            '/?feed=rss2&category_name=c1',
            '/?s=Item&tag=t2',
            '/?rest_route=/wp/v2/posts&categories=3,4&tags_exclude=41',
        ];
        $visits = array_map(fn($page) => fn(Fpm $fpm) => $fpm->get($this->site, $page), array_combine($pages, $pages));
        foreach (self::PATHS as $seed => $path) {
            $visits["{$path} look-ups"] = fn(Fpm $fpm) => $this->send($fpm, 'queries.php', [
                'seed' => $seed,
                'count' => 10,
            ])->response();
        }

        $excess = [];
        foreach ($visits as $name => $visit) {
            $wordpress = $this->warmCost($visit, $this->stock, $this->stock);
            $ours = $this->warmCost($visit, $this->{$warmer}, $this->native);
            self::assertGreaterThan(0, $wordpress['round trips']);
            foreach ($ours as $what => $count) {
                if ($count > $wordpress[$what]) {
                    $excess[] = "{$name}: {$count} {$what}, against {$wordpress[$what]}";
                }
            }
        }

        self::assertSame([], $excess);
    }

    /**
     * @testWith ["direct"]
     *           ["hooked"]
     *           ["wordpress"]
     */
    public function testLosingRedisMidRequestKeepsNothingWrong(string $path): void
    {
        $socket = self::$redis->socket;
        $this->loseAtEachStatement('redis', $path, static fn() => rename("{$socket}.away", $socket));
    }

    /**
     * @testWith ["direct"]
     *           ["hooked"]
     *           ["wordpress"]
     */
    public function testLosingTheDatabaseMidRequestKeepsNothingWrong(string $path): void
    {
        $this->loseAtEachStatement('database', $path, static fn() => null);
    }

    private function loseAtEachStatement(string $lose, string $path, \Closure $restore): void
    {
        foreach ([1, 2] as $at) {
            self::$redis->connect()->flushAll();
            $query = ['field' => 'slug', 'term' => 'c2-2'] + compact('path', 'lose', 'at');
            $answer = $this->ask($this->native, 'terms.php', $query)['answer'];
            $restore();

            self::assertSame(['slugs' => self::FAMILY, 'lost' => true], $answer, "lost at statement {$at}");
            $this->assertBothResolve('slug', 'c2-2', self::FAMILY);
        }
    }

    private function assertBothResolve(string $field, string $term, array $slugs): void
    {
        $askers = [
            ...array_map(fn($path) => [$this->native, $path, self::NATIVE], self::PATHS),
            [$this->stock, 'direct', self::PHP],
        ];
        foreach ($askers as [$fpm, $path, $classes]) {
            $reply = $this->ask($fpm, 'terms.php', compact('field', 'term', 'path'));
            self::assertSame(
                [$classes, $slugs],
                [$reply['classes'], $reply['answer']['slugs']],
                "{$term}, {$path} path",
            );
        }
    }

    /** Empties the cache, warms it through one server, and has the database and Redis count a visit through another. */
    private function warmCost(\Closure $visit, Fpm $warmer, Fpm $server): array
    {
        $redis = self::$redis->connect();
        $database = $this->site->database->connect();
        $count = static fn() => [
            (int) $database->query("SHOW GLOBAL STATUS LIKE 'Com_select'")->fetch_row()[1],
            $redis->info('stats')['total_commands_processed'],
        ];

        $redis->flushAll();
        $visit($warmer);
        $visit($warmer);
        $before = $count();
        self::assertSame(200, $visit($server)->status);
        $after = $count();

        return ['statements' => $after[0] - $before[0], 'round trips' => $after[1] - $before[1] - 1];
    }
}
