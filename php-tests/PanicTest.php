<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;

/** Only a debug build has a function that panics. */
final class PanicTest extends TestCase
{
    private static function php(): Php
    {
        $project = Environment::project();
        Process::run([
            'cargo',
            'build',
            '--locked',
            "--manifest-path={$project}/Cargo.toml",
            "--target-dir={$project}/target",
        ])->orFail();

        return Php::native(['extension' => "{$project}/target/debug/libwp_tax_query.so"]);
    }

    public function testAPanicOverAStatementIsItsReasonAndIsLoggedOnce(): void
    {
        $log = Scratch::file('errors', '');
        $reasons = self::php()
            ->with(['wp_tax_query.planner' => 1, 'error_log' => $log])
            ->evaluate(<<<'PHP'
                return array_map(function (bool $panics) {
                    $panics && WpTaxQuery\Internal\panic_later();
                    return wp_tax_query_explain('SELECT 1')['reason'];
                }, [true, true, false]);
                PHP);

        self::assertSame(['panic', 'panic', 'not_ours'], $reasons);
        self::assertSame(1, substr_count(file_get_contents($log), 'Please report it: on request'));
    }

    public function testAPanicBecomesAnError(): void
    {
        $code = 'try { WpTaxQuery\Internal\panic(); } catch (Error $error) { return [$error->getMessage(), wp_tax_query_status()["lookups"]["direct"]]; }';

        [$message, $afterwards] = self::php()->evaluate($code);

        self::assertStringContainsString('on request', $message);
        self::assertSame(0, $afterwards);
    }
}
