<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;

final class SiteHealthTest extends TestCase
{
    public static function states(): iterable
    {
        yield 'defaults' => [[], null, 'good', 'set wp_tax_query.meta_query=1'];
        yield 'both classes' => [['wp_tax_query.meta_query' => 1], null, 'good', 'WP_Meta_Query: Native'];
        yield 'fast look-ups' => [[], null, 'good', 'Term look-ups: On the fastest path'];
        yield 'slow look-ups' => [['wp_tax_query.fast_terms' => 0], null, 'good', 'Slowed by wp_tax_query.fast_terms'];
        yield 'switched off' => [['wp_tax_query.enabled' => 0], null, 'recommended', 'set wp_tax_query.enabled=1'];
        yield 'unknown tax class' => [[], 'class-wp-tax-query.php', 'recommended', 'WP_Tax_Query: Stepped aside'];
        yield 'unknown meta class' => [
            ['wp_tax_query.meta_query' => 1],
            'class-wp-meta-query.php',
            'recommended',
            'WP_Meta_Query: Stepped aside',
        ];
        yield 'not loaded' => [null, null, 'recommended', 'add extension=wp_tax_query'];
    }

    /** @dataProvider states */
    public function testTheTestAndTheInfoSectionTellTheState(
        ?array $ini,
        ?string $edited,
        string $status,
        string $text,
    ): void {
        $site = $edited === null ? SmallShop::site() : SmallShop::edit(SmallShop::site(), $edited);

        [$test, $fields] = self::health($site, $ini === null ? Php::stock() : Php::native($ini));

        self::assertSame($status, $test['status']);
        self::assertStringContainsString($text, strip_tags($test['description'] . $test['actions']));
        self::assertStringContainsString($text, implode("\n", array_map(
            static fn($field) => "{$field['label']}: {$field['value']}",
            $fields,
        )));
    }

    public static function indexes(): iterable
    {
        $recent = static fn(int ...$counts): array => ['recent' => array_combine(
            ['answered', 'changing', 'full', 'followed', 'outside'],
            array_pad($counts, 5, 0),
        )];
        yield 'working' => [
            $recent(900, 40, 3),
            [],
            'good',
            'Index: Working. Answers in the last hour or two: 900. 3 MB of 256 MB',
        ];
        yield 'unused' => [$recent(0, 2, 0), [], 'good', 'Index: Ready'];
        yield 'off' => [['problem' => 'link'], ['index' => false], 'good', 'Index: Off'];
        yield 'written' => [$recent(5, 400, 0), [], 'recommended', 'set wp_tax_query.index_lag=300 '];
        yield 'what a lag delays' => [$recent(5, 400, 0), [], 'recommended', 'writes from any other web server'];
        yield 'written in bulk' => [$recent(5, 400, 0), ['index_lag' => 45], 'recommended', 'would not help'];
        yield 'written from outside' => [
            $recent(5, 400, 0, 0, 9),
            ['index_lag' => 200],
            'recommended',
            'index_lag=400 ',
        ];
        yield 'following' => [$recent(900, 0, 0, 77), ['index_lag' => 300], 'good', 'Changed objects followed: 77'];
        yield 'full' => [$recent(100, 0, 60), [], 'recommended', 'Set wp_tax_query.index_size=512M'];
        yield 'too large' => [
            ['recent' => ['answered' => 900, 'changing' => 0, 'full' => 0, 'too_large' => 1]],
            [],
            'recommended',
            'does not fit into wp_tax_query.index_size. The statements that need it stay slow. Set wp_tax_query.index_size=512M',
        ];
        yield 'a link' => [['problem' => 'link'], [], 'recommended', '/srv/&lt;b&gt; is a symbolic link'];
        yield 'foreign' => [['problem' => 'foreign'], [], 'recommended', 'belongs to another user'];
        yield 'unusable' => [['problem' => 'unusable'], [], 'recommended', 'PHP cannot create or open'];
        $journal = static fn(?string $problem) => ['journal' => [
            'in' => 'database',
            'problem' => $problem,
            'create' => 'CREATE TABLE t',
        ]];
        yield 'a journal' => [$journal(null), [], 'good', 'Journal: In the database'];
        yield 'no table' => [$journal('create'), [], 'recommended', 'CREATE right run this: CREATE TABLE t;'];
        yield 'a table that is no use' => [$journal('write'), [], 'recommended', 'SELECT, INSERT and DELETE'];
        yield 'values' => [[], ['index_lag' => 7], 'good', 'index_size: 256 MBwp_tax_query.index_lag: 7 s'];
        yield 'an older extension' => [null, [], 'good', 'fastest pathwp_tax_query.enabled: On'];
    }

    /** @dataProvider indexes */
    public function testWhatToChangeForEachStateOfTheIndex(
        ?array $index,
        array $settings,
        string $result,
        string $text,
    ): void {
        [$test, $fields] = self::healthWith($index, $settings);

        self::assertSame($result, $test['status']);
        self::assertStringContainsString($text, strip_tags($test['description'] . $test['actions']));
        self::assertStringNotContainsString('/srv', json_encode(
            array_filter($fields, static fn($field) => !$field['private']),
            JSON_UNESCAPED_SLASHES,
        ));
    }

    public function testTheCostliestStatementsAreListedWithTheirTimeAndReason(): void
    {
        $slow = static fn(string $form, float $seconds, int $runs, string $reason): array => compact(
            'form',
            'seconds',
            'runs',
            'reason',
        );

        [$test, $fields] = self::healthWith(['slow' => [
            $slow('SELECT a FROM t WHERE b <img> ?', 1234.56, 2000, 'form'),
            $slow("SELECT `caf\xC3", 0.5, 1, 'collation'),
            $slow('SELECT c', 0.25, 2, '<b>new'),
            ...array_fill(0, 7, $slow('SELECT d', 0.025, 1, 'cold')),
        ]]);

        preg_match_all('~<li>([^<]*)<br><code>([^<]*)</code></li>~', $test['description'], $listed);
        self::assertSame('recommended', $test['status']);
        self::assertStringContainsString('have lately taken 1235 s', $test['actions']);
        $passing = [
            $slow('SELECT a', 900, 1, 'cold'),
            $slow('SELECT b', 900, 1, 'excluded'),
            $slow('SELECT c', 59, 1, 'form'),
        ];
        self::assertSame('good', self::healthWith(['slow' => $passing])[0]['status']);
        self::assertSame(
            ['SELECT a FROM t WHERE b &lt;img&gt; ?', "SELECT `caf\u{FFFD}", 'SELECT c', 'SELECT d', 'SELECT d'],
            $listed[2],
        );
        self::assertSame(
            '1,234.6 s in 2,000 runs. The index has no way to answer a statement of this form.',
            $listed[1][0],
        );
        self::assertStringStartsWith('500 ms in one run. It searches a column whose collation', $listed[1][1]);
        self::assertSame('250 ms in 2 runs. The index left it to the database (&lt;b&gt;new).', $listed[1][2]);
        self::assertStringEndsWith(
            'of this form. SELECT a FROM t WHERE b <img> ?',
            $fields['Slow statement 1']['value'],
        );
        self::assertTrue($fields['Slow statement 1']['private']);
        self::assertStringNotContainsString('<ol>', self::healthWith(['slow' => []])[0]['description']);
    }

    public function testEveryReasonOfTheExtensionHasPlainWords(): void
    {
        $project = Environment::project();
        preg_match_all('/Self::\w+ => "(\w+)"/', file_get_contents("{$project}/src/decline.rs"), $reasons);
        $plugin = var_export("{$project}/mu-plugin/wp-tax-query-health.php", true);

        $words = Php::stock()->evaluate("require {$plugin}; return WpTaxQuery\\Health\\REASONS;");

        self::assertContains('cold', $reasons[1]);
        self::assertSame([], array_diff($reasons[1], array_keys($words)));
    }

    public function testTheExtensionListsASlowStatementWithoutItsConstants(): void
    {
        $site = SmallShop::site();
        $site->write('wp-content/mu-plugins/slow.php', <<<'PHP'
            <?php
            add_action('init', function () {
                global $wpdb;
                $wpdb->query("SELECT SLEEP(0.03) AS dawdling FROM $wpdb->posts WHERE post_title <> 'a secret' LIMIT 1");
            });
            PHP);

        [$test] = self::health($site, Php::native([
            'wp_tax_query.index' => 1,
            'wp_tax_query.index_dir' => Scratch::path('index'),
        ]));

        self::assertMatchesRegularExpression(
            '~ in one run\. [^<]+<br><code>SELECT [^<]*dawdling~',
            $test['description'],
        );
        self::assertStringNotContainsString('secret', $test['description']);
    }

    public function testTheExtensionsOwnViewOfItsFolder(): void
    {
        $site = SmallShop::site();
        $shared = Scratch::directory('shared');
        chmod($shared, 0o777);
        $folders = [
            Scratch::path('index') => 'Index: Ready',
            'index' => 'is not an absolute path',
            $shared => 'Other users can write to',
        ];
        foreach ($folders as $folder => $text) {
            [$test] = self::health($site, Php::native([
                'wp_tax_query.index' => 1,
                'wp_tax_query.index_dir' => $folder,
            ]));

            self::assertStringContainsString($text, strip_tags($test['description'] . $test['actions']));
        }
    }

    public function testMarkupInTheStatusIsEscaped(): void
    {
        $site = SmallShop::site();
        $site->write('wp-content/mu-plugins/status.php', <<<'PHP'
            <?php
            function wp_tax_query_status() {
                $class = ['native' => false, 'reason' => '<img>', 'release' => null];
                return [
                    'version' => '<img>',
                    'settings' => ['enabled' => true, '<img>' => true],
                    'classes' => ['WP_Tax_Query' => $class, 'WP_Meta_Query' => $class, '<img>' => $class],
                ];
            }
            PHP);

        [$test] = self::health($site, Php::stock());

        foreach (['description', 'actions'] as $html) {
            self::assertStringContainsString('&lt;img&gt;', $test[$html]);
            self::assertStringNotContainsString('<img', $test[$html]);
        }
    }

    /** What Site Health shows for a made-up status of the index. */
    private static function healthWith(?array $index, array $settings = []): array
    {
        static $site = null;
        $site ??= SmallShop::site();
        $class = ['native' => true, 'reason' => null, 'release' => '7.1'];
        $status = [
            'version' => '0.3.0',
            'settings' => ['enabled' => true],
            'classes' => ['WP_Tax_Query' => $class, 'WP_Meta_Query' => $class],
            'slowed_by' => [],
        ];
        if ($index !== null) {
            $defaults = ['index' => true, 'index_dir' => '/srv/<b>', 'index_size' => 256 << 20, 'index_lag' => 0];
            $status['settings'] += [...$defaults, ...$settings];
            $status['index'] = $index
            + [
                'size' => 3 << 20,
                'folder' => '/srv/<b>',
                'problem' => null,
                'recent' => ['answered' => 0, 'changing' => 0, 'full' => 0],
            ];
        }
        $code = '<?php function wp_tax_query_status() { return ' . var_export($status, true) . '; }';
        $site->write('wp-content/mu-plugins/status.php', $code);

        return self::health($site, Php::stock());
    }

    private static function health(Site $site, Php $php): array
    {
        $site->addPlugin(Environment::project() . '/mu-plugin/wp-tax-query-health.php');
        return $site->loadedIn($php)->evaluate(<<<'PHP'
            return [
                WP_Site_Health::get_tests()['direct']['wp_tax_query']['test'](),
                apply_filters('debug_information', [])['wp-tax-query']['fields'],
            ];
            PHP);
    }
}
