<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** The audit as an operator and a request see it. tests/rust/audits.rs has what it finds. */
final class AuditTest extends IndexTestCase
{
    private const EVERY_ANSWER = ['wp_tax_query.index_audit' => 100, 'wp_tax_query.index_lag' => 3600];

    private const FINISHING = ['disable_functions' => ''];

    private const LIST = <<<'PHP'
        $red = ['taxonomy' => 'pa_colour', 'field' => 'slug', 'terms' => ['red', 'blue', 'green']];
        $list = fn(array $more = []) => new WP_Query($more + ['post_type' => 'product', 'tax_query' => [$red], 'fields' => 'ids']);
        PHP;

    public function testUnderFpmAFormWaitsForOneComparisonThatNoVisitorWaitsFor(): void
    {
        $this->configure(self::FINISHING + ['wp_tax_query.index_audit' => 0]);

        Wait::until(function (): bool {
            [$before, $by, $after] = $this->request(
                "return [index()['recent']['audited'], check('archive')['by'], index()['recent']['audited']];",
            );
            self::assertSame([(int) ($by === 'index'), $before], [$before, $after]);

            return $by === 'index';
        });

        self::assertSame(['index' => 20], self::outcome($this->spawn("return repeat('archive', 20);")));
        self::assertSame([1, 1], $this->recent('audited', 'agreed'));
    }

    public function testUnderFpmEachSampleFollowsTheResponse(): void
    {
        $this->configure(self::FINISHING + self::EVERY_ANSWER);
        Wait::until(fn() => $this->request("return check('archive')['by'];") === 'index');
        [$before] = $this->recent('audited');

        $inRequest = $this->request("return [repeat('archive', 3), index()['recent']['audited']];");

        self::assertSame([['index' => 3], $before], $inRequest);
        self::assertSame([$before + 3, $before + 3], $this->recent('audited', 'agreed'));
    }

    /** With native numbers, a wrong type would show as a string for an integer. */
    public function testAnAuditedRequestSeesWhatItWouldSeeWithoutTheExtension(): void
    {
        $this->configure(self::EVERY_ANSWER);
        $sums = "SELECT post_type, MAX(post_date), COUNT(*), SUM(post_status = 'draft'), MIN(menu_order)
            FROM wp_posts GROUP BY post_type ORDER BY 1";
        $this->warm('archive', 'counts', $sums);
        [$before] = $this->recent('audited');
        $code = '$statements = ' . var_export(['archive', 'counts', $sums], true) . ';' . <<<'PHP'
            $wpdb->dbh->options(MYSQLI_OPT_INT_AND_FLOAT_NATIVE, true);
            mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
            $wpdb->query('SELECT LAST_INSERT_ID(77)');
            return array_map(function ($name) use ($wpdb) {
                $seen = [$wpdb->get_results(sql($name), ARRAY_N), $wpdb->get_col_info('name'), $wpdb->get_col_info('type')];
                // These servers cannot give a constant an integer's width.
                if (preg_match('/^(5\.5\.5-)?(5\.7|10\.5)\./', $wpdb->db_server_info())) {
                    $seen[2] = array_map(fn($type) => $type === MYSQLI_TYPE_LONG ? MYSQLI_TYPE_LONGLONG : $type, $seen[2]);
                }
                $seen[] = [$wpdb->last_error, $wpdb->num_queries, $wpdb->dbh->warning_count, error_get_last()];
                $seen[] = $wpdb->get_row('SELECT FOUND_ROWS(), LAST_INSERT_ID()', ARRAY_N);
                return [...$seen, $wpdb->get_results('SHOW WARNINGS')];
            }, $statements);
            PHP;

        $seen = $this->request($code);

        self::assertSame([$before + 3], $this->recent('audited'));
        self::assertSame(self::outcome($this->spawn($code, php: Php::stock())), $seen);
    }

    /** @group redis */
    public function testAHiddenWriteIsLateAndItsListLeavesTheQueryCache(): void
    {
        $this->configure(self::FINISHING + self::EVERY_ANSWER);
        $site = $this->twin([]);
        $site->addPlugin(Environment::project() . '/support/Shop/plugin.php');
        $site->write('request.php', "<?php require __DIR__ . '/load.php';" . self::LIST . <<<'PHP'
            echo json_encode(['result' => [eval(stripslashes($_SERVER['WPTQ_CODE'])), wp_tax_query_status()['index']['answered']]]);
            PHP);
        $redis = new Redis($site);
        $uncached = 'return $list(["cache_results" => false])->posts;';
        Wait::until(fn() => $this->request($uncached, $site)[1] === 1);
        [$before] = $this->request($uncached, $site);

        $this->write("DELETE FROM wp_term_relationships WHERE object_id = {$before[0]}");
        $this->request("wp_set_object_terms({$before[0]} - 1000, 'rare', 'product_tag', true);", $site);
        $code = '$age = fn() => wp_cache_get("last_changed", "posts"); return [$age(), $list()->posts[0], $age()];';
        [[[, $late, $cachedUnder]], [[$nextAge, $next], $answered]] = [
            $this->request($code, $site),
            $this->request($code, $site),
        ];

        self::assertSame([$before[0], $before[1], 1], [$late, $next, $answered]);
        self::assertNotSame($cachedUnder, $nextAge);
        self::assertSame([1, 0], $this->recent('late', 'wrong'));
        $redis->stop();
    }

    public function testAWrongFormRunsAsWrittenEverywhereAndIsReportedOnce(): void
    {
        $this->configure(['error_log' => $log = Scratch::path('errors')]);
        $site = $this->spoiled();
        $site->addPlugin(Environment::project() . '/mu-plugin/wp-tax-query-health.php');

        Wait::until(fn() => $this->request("return check('archive')['by'];", $site) === 'wrong');
        $this->configure(['error_log' => $log]);
        [$again, $index, $explained] = $this->request(
            "return [repeat('archive', 3), index(), wp_tax_query_explain(sql('archive'))['reason']];",
            $site,
        );
        $health = $site->loadedIn($this->php())->evaluate('return WpTaxQuery\Health\test();');
        $isCleared = $this->request('return wp_tax_query_index_clear() && index()["wrong"] === [];', $site);

        self::assertSame([['wrong' => 3], 'wrong', true], [$again, $explained, $isCleared]);
        self::assertSame([1, 0], [$index['recent']['wrong'], $index['recent']['answered']]);
        self::assertSame(['index'], array_column($index['wrong'], 'by'));
        $form = $index['wrong'][0]['form'];
        self::assertMatchesRegularExpression('/^SELECT SQL_CALC_FOUND_ROWS wp_posts.ID .* IN \(\?\)/', $form);
        self::assertDoesNotMatchRegularExpression('/product|publish|\d/', $form);
        self::assertCount(1, file($log));
        self::assertStringEndsWith("{$form}\n", file_get_contents($log));
        self::assertSame('recommended', $health['status']);
        self::assertStringContainsString(htmlspecialchars($form), $health['description']);
    }

    public function testAWrongResultFailsAnySuiteThatMeetsOne(): void
    {
        $this->configure(['error_log' => Scratch::path('errors')]);
        $site = $this->spoiled();
        Wait::until(fn() => $this->request("return check('archive')['by'];", $site) === 'wrong');
        $suite = sprintf('require %s; exec("cp -r " . escapeshellarg($argv[1]) . " " . WpTaxQuery\Harness\Scratch::path("index"));', var_export(
            Environment::project() . '/scripts/harness/autoload.php',
            true,
        ));
        $run = fn(): int => Process::run([PHP_BINARY, '-r', $suite, $this->folder])->status;

        $withWrong = $run();
        $this->request('wp_tax_query_index_clear();');

        self::assertSame([1, 0], [$withWrong, $run()]);
    }

    public function testInTheShadowOnlyTheStatementAsWrittenIsSent(): void
    {
        $this->configure(self::FINISHING + ['wp_tax_query.index_shadow' => 1]);

        Wait::until(function (): bool {
            [$by, $isAsWritten] = $this->request(
                "return [check('counts')['by'], str_contains(\$wpdb->last_query, sql('counts'))];",
            );
            self::assertTrue($isAsWritten);

            return $by === 'shadow';
        });

        [$answered, $agreed, $saved] = $this->recent('answered', 'agreed', 'saved_seconds');
        self::assertSame([0, true, true], [$answered, $agreed > 0, (float) $saved !== 0.0]);
        $this->configure(self::FINISHING);
        $this->assertAnswers('counts');
    }

    public function testAShareThatIsNoNumberHasItsDefault(): void
    {
        $shares = ['0' => 0, 'Off' => 0, '0.5' => 0.5, '100' => 100, '250' => 100, '-1' => 1, 'NaN' => 1, 'some' => 1];
        foreach ($shares as $text => $share) {
            $php = Php::native(['wp_tax_query.index_audit' => $text]);

            self::assertSame($share, $php->evaluate('return wp_tax_query_status()["settings"]["index_audit"];'));
        }
    }

    /** The one worker has done all earlier work by the time that it takes this request. */
    private function recent(string ...$names): array
    {
        $recent = $this->request('return index()["recent"];');

        return array_map(static fn(string $name) => $recent[$name], $names);
    }

    /** The shop, behind a connection on which pieces are loaded wrongly. */
    private function spoiled(): Site
    {
        $socket = Scratch::path('spoiler');
        Php::stock()
            ->start("{$this->site->path}/spoiler.php", $socket, $this->site->database->socket)
            ->awaitListening("unix://{$socket}");

        return $this->twin(['DB_HOST' => "localhost:{$socket}"]);
    }
}
