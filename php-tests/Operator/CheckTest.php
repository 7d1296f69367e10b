<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

final class CheckTest extends TestCase
{
    public function testAHealthySiteMatchesAndGetsAdvice(): void
    {
        $report = Tool::report(SmallShop::site());

        self::assertSame(0, $report['status']);
        self::assertSame([true, true], array_column($report['extension']['classes'], 'native'));
        self::assertGreaterThan(20, count($report['queries']));
        self::assertSame(['same'], array_unique(array_column($report['queries'], 'outcome')));
        self::assertGreaterThan(20, count(array_filter(array_column($report['queries'], 'found'))));
        self::assertGreaterThan(0, $report['extension']['lookups']['direct']);
        self::assertSame([], $report['slowed_by']);
        self::assertSame(
            ['enabled', 'fast_terms', 'fast_terms', 'meta_query', 'planner'],
            array_column($report['gains'], 'setting'),
        );
        self::assertSame([1, 1], array_slice($report['values'], 0, 2));
        self::assertMatchesRegularExpression('~^/ /\?product_cat=\S+ /\?product_tag=tag-1 /\?s=\w+$~', implode(' ', array_column(
            $report['pages'],
            'page',
        )));
        self::assertSame(0, $report['recommended']['wp_tax_query.index']['value']);
        self::assertStringContainsString('will not notice', $report['verdict']);
    }

    public function testTheReportNamesThePluginThatSlowsLookUps(): void
    {
        $site = SmallShop::site();
        $site->write(
            'wp-content/plugins/polyglot/polyglot.php',
            "<?php\nadd_filter('get_term', fn(\$term) => \$term);",
        );
        $site->write(
            'wp-content/mu-plugins/activate.php',
            "<?php add_filter('option_active_plugins', fn() => ['polyglot/polyglot.php']);",
        );

        $output = Tool::check($site, '--no-pages')->orFail();

        self::assertMatchesRegularExpression(
            '~get_term slowed \d+\n +plugin polyglot \(.*/polyglot.php:2\)~',
            $output->stdout,
        );
        self::assertStringContainsString("  extension=wp_tax_query\n  wp_tax_query.enabled=1 ", $output->stdout);
        self::assertMatchesRegularExpression('~^\[1/\d+\] product_~m', $output->stderr);
    }

    public function testItComparesWithStockPhpWhenTheExtensionIsInPhpIni(): void
    {
        $site = SmallShop::site('witness');
        $ini = Scratch::directory('ini');
        Scratch::write("{$ini}/ours.ini", 'extension = "' . Php::extension() . "\" ; native\nwp_tax_query.enabled=0\n");

        Tool::run(['check', $site->path, '--no-pages'], ['PHP_INI_SCAN_DIR' => ":{$ini}"])->orFail();

        self::assertSame(
            ['absent', 'native', 'native', 'native', 'native'],
            file("{$site->path}/witness.log", FILE_IGNORE_NEW_LINES),
        );
    }

    public function testMismatchesAreBlamedOnTheirSettings(): void
    {
        $site = SmallShop::site('mismatch');

        $report = Tool::report($site, '--no-pages');

        self::assertSame(1, $report['status']);
        $blame = array_column($report['mismatches'], 'setting', 'differs');
        ksort($blame);
        self::assertSame(['rows' => 'planner', 'sql' => 'meta_query'], $blame);
        self::assertSame([1, 1, 0, 0, 0], $report['values']);
    }

    /** @group slow */
    public function testOnlyAColumnThatIsOpenMayDiffer(): void
    {
        $autoload = Environment::project() . '/bin/check/autoload.php';

        $excused = SmallShop::site()
            ->loadedIn(Php::stock())
            ->evaluate(<<<PHP
                use WpTaxQuery\\Check\\Site\\{OpenColumns, Result, Select};
                require '{$autoload}';
                mysqli_report(MYSQLI_REPORT_OFF);
                \$sql = "SELECT post_type, COALESCE(ID, 0) AS any, COUNT(*) AS n, UPPER(post_type) AS same FROM {\$wpdb->posts} GROUP BY 1";
                return array_map(function (\$columns) use (\$sql) {
                    \$answer = Result::of(\$sql);
                    \$answer->rows[0] = array_replace(\$answer->rows[0], array_fill_keys(\$columns, '7777'));
                    return OpenColumns::explain(new Select(\$sql), Result::of(\$sql), \$answer);
                }, [['any'], ['n'], ['same'], ['any', 'n'], ['post_type']]);
                PHP);

        self::assertSame([true, false, false, false, false], $excused);
    }

    public function testTiesAndChangingAnswersAreNoMismatch(): void
    {
        $report = Tool::report(SmallShop::site('restless'));

        self::assertSame(0, $report['status']);
        $outcomes = array_column($report['queries'], 'outcome', 'name');
        self::assertSame('unstable', $outcomes['product_cat: commonest term, uncounted']);
        self::assertSame('same', $outcomes['product_cat: commonest term']);
    }

    /** @group slow */
    public function testUnknownCodeIsReported(): void
    {
        $report = Tool::report(SmallShop::edit(SmallShop::site(), 'class-wp-tax-query.php'));

        self::assertSame(0, $report['status']);
        self::assertSame('unknown_code', $report['extension']['classes']['WP_Tax_Query']['reason']);
        self::assertSame([0, 0, 0, 0, 0], $report['values']);
    }

    /** @group slow */
    public function testASlowStatementIsStopped(): void
    {
        $report = Tool::report(SmallShop::site('sleepy'), '--timeout=0.3');

        self::assertSame(0, $report['status']);
        self::assertSame(
            'timed_out',
            array_column($report['queries'], 'outcome', 'name')['product_cat: commonest term, uncounted'],
        );
    }

    public function testPluginsCannotWrite(): void
    {
        $site = SmallShop::site('writer');
        $site->write('wp-content/object-cache.php', '<?php exit("The shared cache was loaded.");');
        $before = self::checksums($site);

        $report = Tool::report($site, '--page=/');

        self::assertSame(0, $report['status']);
        self::assertSame($before, self::checksums($site));
        self::assertGreaterThan(0, $report['writes_refused']);
        self::assertCount(1, $report['pages']);
    }

    public function testEachWayOfTheWritingPluginWorksOutsideTheCheck(): void
    {
        $site = Site::install(WordPress::newest(), Database::shared());
        $site->addPlugin(__DIR__ . '/fixtures/writer.php');

        $written = $site->loadedIn(Php::stock(['extension' => 'pdo_mysql']))->evaluate(
            'return $wpdb->get_col("SELECT option_name FROM $wpdb->options WHERE option_name LIKE \'by %\' ORDER BY option_id");',
        );

        self::assertSame(
            [
                'by api',
                'by filter',
                'by handle',
                'by reconnecting',
                'by second wpdb',
                'by mysqli_connect',
                'by new mysqli',
                'by pdo',
            ],
            $written,
        );
    }

    /** @group slow */
    public function testUrlChoosesASiteOfANetwork(): void
    {
        $network = Site::install(WordPress::newest(), Database::shared(), multisite: true);
        $network->loadedIn(Php::stock())->evaluate(<<<'PHP'
            switch_to_blog(wp_insert_site(['domain' => 'site.test', 'path' => '/second/']));
            wp_set_post_tags(1, 'only here');
            PHP);
        $names = static fn(array $report): array => array_column($report['queries'], 'name');

        $main = Tool::report($network);
        $second = Tool::report($network, '--url=site.test/second');

        self::assertSame(['http://site.test', 'http://site.test/second'], [
            $main['site']['url'],
            $second['site']['url'],
        ]);
        self::assertSame('/second/', $second['pages'][0]['page']);
        self::assertNotContains('post_tag: commonest term', $names($main));
        self::assertContains('post_tag: commonest term', $names($second));
        foreach (['site.test/third', 'other.test'] as $url) {
            self::assertStringContainsString(
                'The network has no site at',
                Tool::report($network, '--url', $url)['error'],
            );
        }
    }

    private static function checksums(Site $site): array
    {
        $database = $site->database->connect($site->name);
        $tables = array_column($database->query('SHOW TABLES')->fetch_all(), 0);
        return $database->query('CHECKSUM TABLE ' . implode(', ', $tables))->fetch_all();
    }
}
