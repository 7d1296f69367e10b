<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;

/** Only a debug build has a function that panics. */
final class PanicTest extends TestCase
{
    public function testAPanicBecomesAnError(): void
    {
        $project = Environment::project();
        Process::run([
            'cargo',
            'build',
            '--locked',
            "--manifest-path={$project}/Cargo.toml",
            "--target-dir={$project}/target",
        ])->orFail();
        $code = 'try { WpTaxQuery\Internal\panic(); } catch (Error $error) { return [$error->getMessage(), wp_tax_query_status()["lookups"]["direct"]]; }';

        $php = Php::native(['extension' => "{$project}/target/debug/libwp_tax_query.so"]);
        [$message, $afterwards] = $php->evaluate($code);

        self::assertStringContainsString('on request', $message);
        self::assertSame(0, $afterwards);
    }
}
