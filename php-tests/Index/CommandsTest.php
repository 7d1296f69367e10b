<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/** `status`, `warm` and `clear`, as processes beside a site under FPM. */
final class CommandsTest extends IndexTestCase
{
    private const LAG = ['wp_tax_query.index_lag' => 300];

    /** The index does not answer it. Its alias is part of its form, and its constants are not. */
    private const DAWDLING = "SELECT SLEEP(0.03) AS `a\"b\\\\cé` FROM wp_posts WHERE ID > 0 AND post_title <> 'hidden' LIMIT 1";

    protected function setUp(): void
    {
        parent::setUp();
        // Statements that meet the last test's writes would count towards the verdict that writes keep the index cold.
        sleep(2);
    }

    public function testTheStatusTellsWhatTheWorkersHaveDoneInEachFormat(): void
    {
        $this->configure(self::LAG);
        $this->warm('archive', 'counts');
        $this->dawdle();

        $report = $this->status(0);
        self::assertSame(['well', [], []], [$report['verdict'], $report['steps'], $report['notes']]);
        self::assertCount(count($this->pieces()), $report['pieces']);
        self::assertContains('wp_term_relationships', array_merge(...array_column($report['pieces'], 'tables')));
        self::assertSame('local', $report['journal']['in']);
        ['totals' => $totals] = $report;
        self::assertGreaterThanOrEqual(2, min($totals['answered'], $totals['agreed'], $totals['loads']));
        self::assertGreaterThan(0, min($totals['loading_seconds'], $totals['auditing_seconds']));
        $slow = $this->dawdling($report);
        self::assertSame([2, 'function'], [$slow['runs'], $slow['reason']]);

        $text = $this->command(['status'])->orFail()->stdout;
        self::assertMatchesRegularExpression("/^All is well.*Saved: about.*wp_posts.*{$slow['id']}: function/s", $text);

        $metrics = $this->command(['status', '--prometheus'])->orFail()->stdout;
        $promtool = Environment::cache() . '/promtool';
        Process::run([Environment::project() . '/scripts/harness/fetch-promtool', $promtool])->orFail();
        Process::run(['sh', '-c', '"$0" check metrics <"$1"', $promtool, Scratch::file('metrics', $metrics)])->orFail();
        self::assertStringContainsString("\nwp_tax_query_answers_total {$totals['answered']}\n", $metrics);
        self::assertStringContainsString("{id=\"{$slow['id']}\",reason=\"function\"", $metrics);
        self::assertStringNotContainsString('hidden', json_encode($report) . $text . $metrics);
    }

    public function testClearingEmptiesTheIndexAndLowersNoCounter(): void
    {
        $this->warm('archive');
        $before = $this->status(0)['totals'];

        self::assertStringContainsString('The index is empty', $this->command(['clear'])->orFail()->stdout);

        self::assertSame([], $this->pieces());
        self::assertGreaterThan(0, $before['loads']);
        self::assertSame($before, $this->status(0)['totals']);
        self::assertStringContainsString('nothing to warm', $this->command(['warm'])->orFail()->stdout);
    }

    public function testWarmingRenewsWhatAnImportHasOutdated(): void
    {
        $this->configure(self::LAG);
        $this->warm('archive', 'search');
        $this->request(
            '$wpdb->query("UPDATE wp_posts SET post_title = CONCAT(post_title, \' x\'), post_date = post_date + INTERVAL 1 SECOND WHERE menu_order < 9999");',
        );

        $output = $this->command(['warm', '--share=90'])->orFail();

        self::assertMatchesRegularExpression('/^Ready: (\d+) of \1 pieces \(\d+ renewed\)/', $output->stdout);
        self::assertStringContainsString('[1/', $output->stderr);
        $replies = $this->request("return [check('archive'), check('search')];");
        self::assertSame([['index', 'index'], [0, 0]], [
            array_column($replies, 'by'),
            array_column($replies, 'loaded'),
        ]);
    }

    public function testWarmingLoadsWhatAnAdminPageNeeds(): void
    {
        $this->site = $this->twin([]);
        $this->site->write('wp-content/mu-plugins/report.php', <<<'PHP'
            <?php
            add_action('admin_init', function () {
                $GLOBALS['wpdb']->query(json_decode(file_get_contents(ABSPATH . 'statements.json'))->counts);
            });
            PHP);
        self::assertSame('cold', $this->request("return check('counts')['by'];"));

        $output = $this->command(['warm', '--page=/wp-admin/profile.php', '--user=admin', '--share=100']);

        self::assertStringStartsWith('Ready: ', $output->stdout, $output->stderr);
        self::assertSame(
            ['index', 0],
            $this->request("\$reply = check('counts'); return [\$reply['by'], \$reply['loaded']];"),
        );
    }

    public function testWithNoRecordsItCannotTellAndMakesNoFolder(): void
    {
        foreach ([['status'], ['warm'], ['clear']] as $arguments) {
            $output = $this->command($arguments);
            self::assertSame([2, ''], [$output->status, $output->stdout]);
            self::assertStringContainsString('No web worker has recorded', $output->stderr);
        }
        self::assertStringEndsWith("\nwp_tax_query_health 2\n", $this->command(['status', '--prometheus'])->stdout);
        self::assertFileDoesNotExist($this->folder);
    }

    public function testARefusedFolderNeedsAttention(): void
    {
        $this->check('archive');
        chmod($this->folder, 0o777);

        self::assertStringContainsString('Other users can write', $this->status(1)['steps'][0]);
        self::assertSame(2, $this->command(['warm'])->status);
    }

    public function testOtherSettingsAreNamedAndTheWorkersAreUsed(): void
    {
        $this->configure(self::LAG);
        $this->warm('archive');

        $harmless = $this->status(0, ['wp_tax_query.index_audit' => 5]);
        self::assertStringContainsString("index_audit is '5' here and '1' there", $harmless['notes'][0]);

        $off = $this->status(1, ['wp_tax_query.index' => 0]);
        self::assertStringStartsWith('Working', $off['state']);
        self::assertStringContainsString('up to 300 s late', $off['steps'][0]);

        $elsewhere = ['wp_tax_query.index_dir' => Scratch::path('other')];
        self::assertSame(2, $this->command(['status'], $elsewhere)->status);
        self::assertSame(0, $this->command(['status', "--index-dir={$this->folder}"], $elsewhere)->status);
    }

    public function testEachBadValueAndMistypedEntryIsNamed(): void
    {
        $this->configure([
            'wp_tax_query.index_lag' => '5m',
            'wp_tax_query.journal' => 'databse',
            'wp_tax_query.index_shadow' => 'enabled',
            'wp_tax_query.exclude' => '"wp_user*, wp_psots, a b, 0123456789abcdef, 0123456789abcde"',
        ]);
        $this->check('archive');

        $report = $this->status(1);

        $named = array_map(static fn($mistake) => implode('=', $mistake), $report['mistakes']);
        self::assertEqualsCanonicalizing(
            [
                'index_lag=5m',
                'journal=databse',
                'index_shadow=enabled',
                'exclude=wp_psots',
                'exclude=a b',
                'exclude=0123456789abcde',
            ],
            $named,
        );
        self::assertCount(6, $report['steps']);
    }

    public function testAnExcludedTableLeavesTheFolderAndAnExcludedFormRunsAsWritten(): void
    {
        $this->warm('archive', 'search');
        $this->dawdle();
        $id = $this->dawdling($this->status(0))['id'];
        $this->configure(['wp_tax_query.exclude' => "\"WP_term_rel*,{$id}\""]);

        self::assertSame(['excluded' => 40], $this->request("return repeat('archive', 40);"));
        $this->warm('search');
        $this->dawdle();

        $report = $this->status(0);
        self::assertSame(
            ['wp_posts'],
            array_values(array_unique(array_merge(...array_column($report['pieces'], 'tables')))),
        );
        self::assertSame('excluded', $this->dawdling($report)['reason']);
        self::assertNull($this->request("return wp_tax_query_explain(sql('archive'))['plan'];"));
    }

    /** The stand-in has the two methods that the commands call. */
    public function testWpCliGetsTheCommands(): void
    {
        $this->warm('archive');
        $script = Scratch::file('wp.php', <<<PHP
            <?php
            define('WP_CLI', true);
            class WP_CLI {
                static \$commands;
                static function add_command(\$name, \$callable) { self::\$commands[\$name] = \$callable; }
                static function halt(\$status) { exit(\$status); }
            }
            require '{$this->site->path}/load.php';
            WP_CLI::\$commands["tax-query {\$argv[1]}"]([], json_decode(\$argv[2] ?? '[]', true));
            PHP);
        $wp = fn(string ...$arguments): Output => $this->php()->run($script, ...$arguments);

        $report = json_decode($wp('status', '{"format":"json"}')->orFail()->stdout, true);
        self::assertSame(array_column($this->status(0)['pieces'], 'id'), array_column($report['pieces'], 'id'));
        self::assertStringStartsWith('Ready: ', $wp('warm')->orFail()->stdout);
        self::assertSame(2, $wp('warm', '{"share":"0"}')->status);
        $wp('clear')->orFail();
        self::assertSame([], $this->pieces());
    }

    public function testSavedQueriesHaveOurTimeAndSayWhoAnswered(): void
    {
        $saved = $this->request(<<<'PHP'
            define('SAVEQUERIES', true);
            warm('archive');
            $wpdb->query('SELECT RAND() FROM wp_posts p JOIN wp_postmeta m ON m.post_id = p.ID LIMIT 1');
            return array_map(fn($query) => [$query[1], $query[4]['wp_tax_query'] ?? null], $wpdb->queries);
            PHP);

        $ours = array_filter($saved, static fn($query) => $query[1] !== null);
        $who = array_values(array_unique(array_map(
            static fn($query) => "{$query[1]['by']} {$query[1]['reason']}",
            $ours,
        )));
        self::assertMatchesRegularExpression('/^(planner|database) cold$/', $who[0]);
        self::assertContains('index ', $who);
        foreach ($ours as [$seconds, $data]) {
            self::assertGreaterThan($data['seconds'], $seconds);
        }
    }

    public function testEveryStatementOfOursSaysWhatItIsFor(): void
    {
        $this->configure(self::LAG + ['wp_tax_query.journal' => 'database']);
        $log = $this->write(
            "SET GLOBAL log_output = 'TABLE'",
            'TRUNCATE mysql.general_log',
            'SET GLOBAL general_log = 1',
        );
        try {
            [$thread, $own] = $this->request(<<<'PHP'
                $own = [];
                add_filter('query', function ($sql) use (&$own) { return $own[] = $sql; }, 99);
                warm('archive');
                warm('search');
                $wpdb->query("UPDATE wp_posts SET post_title = 'found by 1 2' WHERE post_name LIKE '%-77'");
                warm('search');
                $wpdb->query('UPDATE wp_postmeta SET meta_value = meta_value WHERE meta_id = 7');
                $wpdb->query('UPDATE wp_posts SET menu_order = menu_order + 1 WHERE ID = 77');
                check('archive');
                return [$wpdb->dbh->thread_id, $own];
                PHP);
        } finally {
            $log->query('SET GLOBAL general_log = 0');
        }

        $sent = array_column(
            $log->query(
                "SELECT argument FROM mysql.general_log WHERE thread_id = {$thread} AND command_type = 'Query'",
            )->fetch_all(),
            0,
        );
        // What comes before is WordPress's way to connect.
        $sent = array_slice($sent, min(array_keys(preg_grep('/wp_tax_query/', $sent))));
        $ours = preg_grep('~/\* wp_tax_query \*/~', array_diff($sent, $own), PREG_GREP_INVERT);
        $kinds = array_unique(preg_replace('~^/\* wp_tax_query (\w+) \*/.*~s', '$1', $ours));
        self::assertSame([], array_diff($kinds, ['question', 'load', 'check', 'audit', 'trial', 'journal']));
        self::assertSame([], array_diff(['question', 'load', 'check', 'audit', 'journal'], $kinds));
    }

    private function dawdle(): void
    {
        $sql = "base64_decode('" . base64_encode(self::DAWDLING) . "')";
        $this->request("\$wpdb->suppress_errors(); \$wpdb->query({$sql}); \$wpdb->query({$sql});");
    }

    private function dawdling(array $report): array
    {
        return current(array_filter($report['slow'], static fn($slow) => stripos($slow['form'], 'sleep') !== false));
    }

    private function status(int $exit, array $ini = []): array
    {
        $output = $this->command(['status', '--json'], $ini);
        self::assertSame($exit, $output->status, $output->stdout . $output->stderr);

        return json_decode($output->stdout, true);
    }

    /** On a command line that has the workers' settings, but for these. */
    private function command(array $arguments, array $ini = []): Output
    {
        $ini += $this->ini
        + ['wp_tax_query.index' => 1, 'wp_tax_query.index_dir' => $this->folder, 'wp_tax_query.adaptive' => 0];
        $settings = array_map(static fn($name) => "-d{$name}={$ini[$name]}", array_keys($ini));
        $common = array_map(static fn($line) => "-d{$line}", Environment::words('WPTQ_INI'));
        $tool = Environment::project() . '/bin/wp-tax-query';

        return Process::run([
            ...Php::cli(),
            ...$common,
            ...$settings,
            $tool,
            ...$arguments,
            $this->site->path,
            '--extension',
            Php::extension(),
        ]);
    }
}
