<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Check\PageAddress;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Shop\Shop;

final class CheckPagesTest extends TestCase
{
    private static ?Site $shop = null;

    public function testPagesAreComparedTimedAndExplained(): void
    {
        $site = self::shop();
        $temporary = Scratch::directory('tmp');
        $arguments = [
            'check',
            $site->path,
            '--extension',
            Php::extension(),
            '--json',
            '--page=/?moved',
            '--page',
            '?counting',
        ];

        $output = Tool::run($arguments, ['TMPDIR' => $temporary])->orFail();

        $report = json_decode($output->stdout, true);
        [$page, $counting] = $report['pages'];
        self::assertSame('/?arrived', $page['page']);
        self::assertSame(['same'], array_keys($page['outcomes']));
        self::assertSame(['stock', 'planner', 'index'], array_keys($page['times']));
        foreach ($page['times'] as $side => $time) {
            self::assertGreaterThan(0.03, $time['database'], 'The wait in the filter counts.');
            self::assertGreaterThan($time['database'], $time['page']);
            self::assertSame([$side !== 'stock', $side === 'index'], [$time['changed'] > 0, $time['answered'] > 0]);
        }
        $slow = current(array_filter($page['remaining'], static fn($slow) => str_contains(
            $slow['statement'],
            'dawdling',
        )));
        self::assertSame('must-use plugin filters.php', $slow['sender']);
        self::assertNotNull($slow['reason']);
        self::assertSame([[], 0], [$page['written'], $page['index_lag']]);
        self::assertSame([["{$site->prefix}posts"], 300], [$counting['written'], $counting['index_lag']]);
        self::assertGreaterThan(0, $counting['times']['index']['answered']);
        self::assertStringContainsString('[page 2/2] timing stock: /?counting', $output->stderr);
        self::assertSame(['.', '..'], scandir($temporary));
        self::assertSame('', Process::run([Environment::program('pgrep', 'procps'), '-f', "{$temporary}/"])->stdout);

        $database = $site->database->connect($site->name);
        $hasKey = static fn(): bool => (
            $database->query("SHOW INDEX FROM {$site->prefix}postmeta WHERE Column_name = 'meta_value'")->num_rows > 0
        );
        self::assertCount(1, $report['suggested_keys']);
        self::assertFalse($hasKey());
        $database->query($report['suggested_keys'][0]);
        self::assertSame('meta_key_value', $database->query("EXPLAIN {$slow['statement']}")->fetch_assoc()['key']);
    }

    public function testOnlyRowsThatSqlDoesNotAllowAreAMismatch(): void
    {
        $site = SmallShop::site('statements');
        [$posts, $meta] = ["{$site->prefix}posts", "{$site->prefix}postmeta"];
        $from = "FROM {$posts} WHERE post_type = 'product' AND post_title <> ') ORDER BY \\' LIMIT 1'";
        $joined = "SELECT ID FROM {$posts} JOIN {$meta} ON post_id = ID GROUP BY ID ORDER BY";
        $allowed = [
            "SELECT ID {$from} ORDER BY ID % 3 LIMIT 7" => "SELECT ID {$from} ORDER BY ID % 3, ID DESC LIMIT 7",
            "SELECT * {$from} ORDER BY MOD(ID, 20) DESC LIMIT 9, 40" => "SELECT * {$from} ORDER BY MOD(ID, 20) DESC, MD5(ID) LIMIT 9, 40",
            "SELECT ID {$from} LIMIT 5" => "SELECT ID {$from} ORDER BY MD5(ID) LIMIT 5",
            "SELECT ID {$from}" => "SELECT ID {$from} ORDER BY MD5(ID)",
            "SELECT SQL_CALC_FOUND_ROWS ID {$from} ORDER BY ID LIMIT 2" => "SELECT SQL_CALC_FOUND_ROWS ID {$from} ORDER BY 1 LIMIT 2",
        ];
        $open = [
            "{$joined} MD5(meta_id) LIMIT 9" => "{$joined} MAX(MD5(meta_id)) LIMIT 9",
            // As on a live site, the answer is another each time.
            'SELECT UUID() AS live' => 'SELECT UUID() AS live',
        ];
        $wrong = [
            "SELECT ID {$from} ORDER BY ID % 3 LIMIT 6" => "SELECT ID {$from} ORDER BY ID % 3 DESC LIMIT 6",
            "SELECT ID {$from} ORDER BY ID DIV 4 LIMIT 8 OFFSET 8" => "SELECT ID {$from} ORDER BY ID DIV 4 LIMIT 8",
            "SELECT ID {$from} ORDER BY post_type LIMIT 3" => "SELECT (SELECT MAX(ID) {$from}) AS ID {$from} LIMIT 3",
            "SELECT ID {$from} LIMIT 1" => 'SELECT 987654 AS ID',
            "SELECT COUNT(*) AS n {$from}" => "SELECT COUNT(*) AS m {$from}",
            "SELECT ID {$from} AND 1" => 'SELECT no_such_column',
            "{$joined} ID LIMIT 9" => "{$joined} ID DESC LIMIT 9",
            "SELECT SQL_CALC_FOUND_ROWS ID AS miscounted {$from} ORDER BY ID LIMIT 2" => null,
        ];
        $site->write('statements.json', json_encode($allowed + $open + $wrong));

        $report = Tool::report($site, '--page=/');

        self::assertSame(1, $report['status']);
        self::assertSame(array_keys($wrong), array_column($report['mismatches'], 'statement'));
        self::assertSame(['planner'], array_unique(array_column($report['mismatches'], 'setting')));
        self::assertSame(count($open), $report['pages'][0]['outcomes']['unstable']);
        self::assertGreaterThanOrEqual(count($allowed), $report['pages'][0]['outcomes']['same']);
        self::assertSame([0, 0], array_slice($report['values'], 3));
    }

    /** @group slow */
    public function testAPageThatFailsUnderOneSettingIsAMismatch(): void
    {
        $output = Tool::check(SmallShop::site('filters'), '--page=/?fragile', '--page=/');

        self::assertSame(1, $output->status);
        self::assertMatchesRegularExpression(
            "~MISMATCH in the page of '/\?fragile' with wp_tax_query.planner=1.*undefined function missing"
            . '.*\nPage /\n.*  stock +[\d.,]+ ms +[\d.,]+ ms .*  warm index .* from must-use plugin filters.php: left as~s',
            $output->stdout,
        );
    }

    /** @group slow */
    public function testASiteThatIsBeingWrittenGetsALagAndNoMismatch(): void
    {
        $site = self::shop();
        $writer = proc_open([PHP_BINARY, '-r', <<<'PHP'
                $database = new mysqli('localhost', 'root', '', $argv[2], 0, $argv[1]);
                while ($database->query("UPDATE {$argv[3]} SET post_status = IF(RAND() < 0.5, 'draft', 'publish')
                    WHERE post_type = 'product' AND ID % 10 = 0")) {
                    usleep(20000);
                }
                PHP, $site->database->socket, $site->name, "{$site->prefix}posts"], [], $pipes);
        try {
            $report = Tool::report($site, '--page=/');
        } finally {
            proc_terminate($writer);
            proc_close($writer);
        }

        self::assertSame([], array_column($report['mismatches'], 'statement'));
        self::assertSame([["{$site->prefix}posts"], 300], [
            $report['pages'][0]['written'],
            $report['pages'][0]['index_lag'],
        ]);
    }

    public function testAKilledCheckLeavesNothingBehind(): void
    {
        $temporary = Scratch::directory('tmp');
        $command = [PHP_BINARY, Environment::project() . '/bin/wp-tax-query', 'check', SmallShop::site()->path];
        $check = proc_open([...$command, '--extension', Php::extension()], [2 => ['pipe', 'w']], $pipes, null, [
            'TMPDIR' => $temporary,
        ] + getenv());
        do {
            $line = fgets($pipes[2]);
        } while ($line !== false && !str_contains($line, 'timing stock'));
        $logs = glob("{$temporary}/wp-tax-query-check-*/log");
        preg_match('~http://127\.0\.0\.1:\d+~', file_get_contents($logs[0]), $address);

        // Whoever else is on the machine gets neither a page nor a file.
        self::assertStringContainsString(' 403 ', get_headers("{$address[0]}/wp-config.php")[0]);
        proc_terminate($check, 9);
        proc_close($check);

        for ($waited = 0; $waited < 500 && glob("{$temporary}/wp-tax-query-check-*") !== []; $waited++) {
            usleep(10_000);
        }
        self::assertSame([], glob("{$temporary}/wp-tax-query-check-*"));
    }

    public function testAddresses(): void
    {
        $pages = [
            '/shop/?a=b c#top',
            'blog/shop/',
            '/blogs',
            '/blog?p=1',
            'HTTP://Site.test/x',
            'http://other.test/blog/',
        ];

        self::assertSame(
            [
                'https://site.test/blog/shop/?a=b%20c',
                'https://site.test/blog/shop/',
                'https://site.test/blog/blogs',
                'https://site.test/blog?p=1',
                'HTTP://Site.test/x',
                null,
            ],
            array_map(static fn($page) => PageAddress::resolve($page, 'https://site.test/blog'), $pages),
        );
    }

    /** A shop of its own, since these tests change it, in which each product has a code. */
    public function testAUsersAdminPagesAndRoutesAreTriedAndNothingIsWritten(): void
    {
        $site = SmallShop::site();
        $sums = static fn() => $site
            ->database
            ->connect($site->name)
            ->query("CHECKSUM TABLE {$site->prefix}options, {$site->prefix}usermeta, {$site->prefix}posts")
            ->fetch_all();
        $before = $sums();
        // The dashboard would store a draft.
        $pages = ['/wp-admin/edit.php?post_type=product', '/wp-admin/', '/?rest_route=/wp/v2/users/me'];

        $report = Tool::report($site, '--user=admin', ...preg_replace('/^/', '--page=', $pages));

        self::assertSame(
            [0, $pages],
            [$report['status'], array_column($report['pages'] ?? [], 'page')],
            $report['error'] ?? '',
        );
        self::assertSame($before, $sums());
        self::assertStringContainsString('status 401', Tool::report($site, "--page={$pages[2]}")['error']);
        self::assertStringContainsString('no user', Tool::report($site, '--user=nobody')['error']);
    }

    private static function shop(): Site
    {
        if (self::$shop === null) {
            $site = Shop::stock(Site::install(WordPress::newest(), Database::shared()), 1200);
            self::$shop = $site;
            $site->addPlugin(Environment::project() . '/support/Shop/plugin.php');
            $site->write('wp-content/mu-plugins/filters.php', file_get_contents(__DIR__ . '/fixtures/filters.php'));
            $site
                ->database
                ->connect($site->name)
                ->query("INSERT INTO {$site->prefix}postmeta (post_id, meta_key, meta_value)
                SELECT ID, 'code', CONCAT('c', ID) FROM {$site->prefix}posts");
        }
        return self::$shop;
    }
}
