<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Support\CoreFiles;
use WpTaxQuery\Tests\Support\Sites;
use WpTaxQuery\Tests\Support\Workers;

/** Known code gets the native class. Any other code runs as it is. */
final class TakeoverTest extends TestCase
{
    private const SCRIPT = __DIR__ . '/Probe/takeover.php';

    /** @dataProvider sameCode */
    public function testKnownCodeIsTakenOver(string $release, \Closure $edit): void
    {
        $core = CoreFiles::folder($release, $edit);

        self::assertOutcome([null, null], self::overCli(self::php(), $core), $core);
    }

    /** @dataProvider otherCode */
    public function testOtherCodeRunsAsItIs(\Closure $edit): void
    {
        $core = CoreFiles::folder(Sites::newestRelease(), $edit);

        $report = self::overCli(self::php(), $core);
        // A broken file declares no class at all.
        $reason = $report['native']['WP_Tax_Query'] === null ? 'not_loaded' : 'unknown_code';

        self::assertOutcome([$reason, $reason], $report, $core);
    }

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testEveryTokenCountsInTheFingerprint(string $release): void
    {
        foreach (['tax', 'meta'] as $kind) {
            $source = php_strip_whitespace(CoreFiles::folder($release) . "/class-wp-{$kind}-query.php");
            $unnoticed = Php::native()->evaluate(sprintf(<<<'PHP'
                $source = %s;
                $known = wp_tax_query_fingerprint($source);
                $code = array_filter(PhpToken::tokenize($source), fn($token) => !$token->isIgnorable());
                $without = fn($token) => substr_replace($source, '', $token->pos, strlen($token->text));
                return [count($code) > 1000, array_filter($code, fn($token) => wp_tax_query_fingerprint($without($token)) === $known)];
                PHP, var_export($source, true)));

            self::assertSame([true, []], $unnoticed);
        }
    }

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testAFileWithCrlfGivesItsOwnSql(string $release): void
    {
        $site = Sites::copy($release);
        $source = str_replace("\n", "\r\n", CoreFiles::source($release, 'tax'));
        $site->write('wp-includes/class-wp-tax-query.php', $source);
        $code = <<<'PHP'
            $clause = fn($operator) => ['taxonomy' => 'post_tag', 'terms' => 30, 'operator' => $operator];
            $query = new WP_Tax_Query(array_map($clause, ['IN', 'NOT IN', 'AND', 'EXISTS']));
            return [(new ReflectionClass($query))->isInternal(), $query->get_sql('p', 'ID')];
            PHP;

        self::assertSame(
            [true, $site->loadedIn(Php::stock())->evaluate($code)[1]],
            $site->loadedIn(Php::native())->evaluate($code),
        );
    }

    /** @dataProvider engines */
    public function testOneWorkerServesEveryKindOfSiteInTurn(Php $php): void
    {
        $release = Sites::newestRelease();
        $fix = CoreFiles::otherCode()['a fix'];
        $sites = [
            [CoreFiles::folder($release), [null, null]],
            [CoreFiles::folder($release, $fix), ['unknown_code', 'unknown_code']],
            [CoreFiles::folder(WordPress::sources()[0]), [null, null]],
            [CoreFiles::folder($release, $fix, ['tax']), ['unknown_code', null]],
            [CoreFiles::folder($release, $fix, ['meta']), [null, 'unknown_code']],
        ];
        $fpm = Fpm::start($php);
        $workers = [];
        foreach ([...$sites, ...array_reverse($sites), ...$sites] as [$core, $reasons]) {
            $report = self::overFpm($fpm, $core);
            self::assertOutcome($reasons, $report, $core);
            $workers[$report['worker']] = true;
        }
        Workers::assertSound($fpm->log());
        $fpm->stop();

        self::assertCount(1, $workers);
    }

    /** @dataProvider engines */
    public function testEachReleaseHasItsOwnSqlInOneWorker(Php $php): void
    {
        $page = <<<'PHP'
            <?php require __DIR__ . '/load.php';
            $query = new WP_Tax_Query([['taxonomy' => 'post_tag', 'operator' => 'EXISTS'], ['taxonomy' => 'post_tag', 'terms' => 30, 'field' => true]]);
            echo (int) (new ReflectionClass($query))->isInternal(), $query->get_sql('p', 'ID')['where'];
            PHP;
        $fpm = Fpm::start($php);
        $expected = [];
        foreach (WordPress::sources() as $release) {
            $script = Sites::seeded($release)->write('exists.php', $page);
            $expected[$script] = '1' . substr(Php::stock()->run($script)->orFail()->stdout, 1);

            self::assertSame($expected[$script], $fpm->send($script)->response()->body, "over FPM, on {$release}");
            self::assertSame(
                $expected[$script],
                $php->run($script)->orFail()->stdout,
                "on the command line, on {$release}",
            );
        }
        foreach ($expected as $script => $body) {
            self::assertSame($body, $fpm->send($script)->response()->body, 'from the cache');
        }
        Workers::assertSound($fpm->log());
        $fpm->stop();
    }

    /** @dataProvider engines */
    public function testPoolsThatShareACacheKeepTheirOwnSettings(Php $php): void
    {
        $core = CoreFiles::folder(Sites::newestRelease());
        $reasons = ['off' => ['disabled', 'disabled'], 'both' => [null, null], 'tax' => [null, 'disabled']];
        $fpm = Fpm::start($php, [
            'off' => ['wp_tax_query.enabled' => 0],
            'both' => [],
            'tax' => ['wp_tax_query.meta_query' => 0, 'wp_tax_query.fast_terms' => 0],
        ]);
        foreach (['off', 'both', 'tax', 'off', 'tax', 'both'] as $pool) {
            $report = self::overFpm($fpm->pool($pool), $core);
            self::assertOutcome($reasons[$pool], $report, $core);
            self::assertSame($pool !== 'tax', $report['status']['settings']['fast_terms']);
        }
        Workers::assertSound($fpm->log());
        $fpm->stop();
    }

    public function testTheStatusBeforeWordPressLoads(): void
    {
        $status = Php::unconfigured()->evaluate('return wp_tax_query_status();');
        $because = static fn(string $reason): array => ['native' => false, 'reason' => $reason, 'release' => null];

        self::assertSame(Php::native()->evaluate('return phpversion("wp_tax_query");'), $status['version']);
        self::assertSame(
            [
                'enabled' => true,
                'fast_terms' => true,
                'meta_query' => false,
                'planner' => false,
                'index' => false,
                'index_dir' => $status['index']['folder'],
                'index_size' => 256 << 20,
                'index_lag' => 0,
                'index_audit' => 1,
                'index_shadow' => false,
                'journal' => 'auto',
                'adaptive' => true,
                'exclude' => '',
            ],
            $status['settings'],
        );
        self::assertSame(
            ['WP_Tax_Query' => $because('not_loaded'), 'WP_Meta_Query' => $because('disabled')],
            $status['classes'],
        );
        self::assertSame(['direct' => 0, 'hooked' => 0, 'wordpress' => 0], $status['lookups']);
    }

    public function testPhpInfoShowsTheStatus(): void
    {
        $text = Php::native(['wp_tax_query.fast_terms' => 0])->run('--ri', 'wp_tax_query')->orFail()->stdout;

        self::assertStringContainsString(Php::native()->evaluate('return phpversion("wp_tax_query");'), $text);
        self::assertMatchesRegularExpression('/^wp_tax_query\.enabled => (1|On)/m', $text);
        self::assertMatchesRegularExpression('/^wp_tax_query\.fast_terms => (0|Off)/m', $text);
        self::assertMatchesRegularExpression('/^WP_Tax_Query => .*not.loaded/m', $text);
        self::assertMatchesRegularExpression('/look-?ups/i', $text);
    }

    public function testAProgramMayDeclareTheNamesItself(): void
    {
        $code = '$listed = preg_grep("/WP_(Tax|Meta)_Query/i", get_declared_classes());
            eval("class WP_Tax_Query { const OWN = 1; } class WP_Meta_Query { const OWN = 2; }");
            return [$listed, WP_Tax_Query::OWN, WP_Meta_Query::OWN];';

        self::assertSame([[], 1, 2], self::php()->evaluate($code));
    }

    public function testLoadingTheFileTwiceIsFatalAsEver(): void
    {
        $file = var_export(CoreFiles::folder(Sites::newestRelease()) . '/class-wp-tax-query.php', true);
        $output = Php::native()->run(
            '-r',
            "require_once {$file}; require_once {$file}; echo 'once'; require {$file}; echo 'twice';",
        );

        self::assertSame([255, 'once'], [$output->status, $output->stdout]);
        self::assertMatchesRegularExpression('/Cannot (re)?declare class WP_Tax_Query/', $output->stderr);
    }

    public static function sameCode(): iterable
    {
        foreach (WordPress::sources() as $release) {
            foreach (CoreFiles::sameCode() as $name => $edit) {
                yield "{$release} {$name}" => [$release, $edit];
            }
        }
    }

    public static function otherCode(): array
    {
        return array_map(static fn(\Closure $edit): array => [$edit], CoreFiles::otherCode());
    }

    public static function engines(): array
    {
        return [
            'without opcache' => [self::php()->with(['opcache.enable' => 0])],
            'with opcache' => [self::php()->withOpcache()],
            'with the tracing JIT' => [self::php()->withOpcache('tracing')],
        ];
    }

    private static function php(): Php
    {
        return Php::native(['wp_tax_query.meta_query' => 1]);
    }

    private static function overCli(Php $php, string $core): array
    {
        return json_decode(
            Process::run([...$php->command(), self::SCRIPT], ['CORE' => $core])->orFail()->stdout,
            true,
            flags: JSON_THROW_ON_ERROR,
        );
    }

    private static function overFpm(Fpm $fpm, string $core): array
    {
        $response = $fpm->send(self::SCRIPT, parameters: ['CORE' => $core])->response();
        self::assertSame('', $response->log);

        return json_decode($response->body, true, flags: JSON_THROW_ON_ERROR);
    }

    /** @param array{?string, ?string} $reasons Why the tax and the meta class should not be native, if so. */
    private static function assertOutcome(array $reasons, array $report, string $core): void
    {
        $native = array_map(is_null(...), $reasons);
        self::assertSame($native, array_map(boolval(...), array_values($report['native'])));
        self::assertSame($native, array_column($report['status']['classes'], 'native'));
        self::assertSame($reasons, array_column($report['status']['classes'], 'reason'));

        $behaviour = static fn(array $report): array => array_diff_key(
            $report,
            array_flip(['native', 'status', 'worker']),
        );
        self::assertSame($behaviour(self::overCli(Php::stock(), $core)), $behaviour($report));
    }
}
