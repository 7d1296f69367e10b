<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Tests\Support\CoreFiles;
use WpTaxQuery\Tests\Support\Sites;

/** The command for a new WordPress release. It also shows that the parity suite can fail. */
final class FingerprintTest extends TestCase
{
    /**
     * @group slow
     * @testWith ["Sanitize", "Sanitise", "known since", 0]
     *           ["$num_terms", "$term_count", "unknown", 0]
     *           ["SELECT COUNT(1)", "SELECT COUNT(*)", "unknown", 1]
     */
    public function testItTellsWhetherCodeAndBehaviourChanged(
        string $old,
        string $new,
        string $verdict,
        int $status,
    ): void {
        $site = Sites::copy();
        $source = str_replace($old, $new, CoreFiles::source(Sites::newestRelease(), 'tax'), $count);
        $file = $site->write('wp-includes/class-wp-tax-query.php', $source);
        $fingerprint = Php::native()->evaluate("return wp_tax_query_fingerprint(file_get_contents('{$file}'));");

        $output = self::fingerprint($site->path, '--filter', 'testCase.*cases.tax.reported');

        self::assertGreaterThan(0, $count);
        self::assertStringContainsString("{$fingerprint}  {$verdict}", $output->stdout);
        self::assertSame($status, $output->status, $output->stdout . $output->stderr);
        self::assertStringContainsString($status === 0 ? 'OK (' : $new, $output->stdout);
    }

    public function testAWrongPathGetsAPlainMessage(): void
    {
        $output = self::fingerprint(__DIR__);

        self::assertSame([2, ''], [$output->status, $output->stdout]);
        self::assertStringStartsWith(__DIR__ . ' is not a WordPress tree', $output->stderr);
    }

    private static function fingerprint(string ...$arguments): Output
    {
        return Process::run([dirname(__DIR__) . '/scripts/fingerprint', ...$arguments]);
    }
}
