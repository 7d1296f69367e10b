<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;

final class PreflightTest extends TestCase
{
    public static function lacks(): iterable
    {
        $phpConfig = static fn(
            string $option,
            string $answer,
        ): string => "[ \$1 = {$option} ] && echo {$answer} || php-config \$1";
        yield 'no cargo' => ['CARGO', null, 'cargo is missing.', 'rustup default stable'];
        yield 'old cargo' => ['CARGO', 'echo cargo 1.65.0', 'cargo 1.65.0 is too old.', 'cargo-web'];
        yield 'no libclang' => ['LIBCLANG_PATH', null, 'libclang is missing.', 'apt install libclang-dev'];
        yield 'no compiler' => ['CC', null, 'a C compiler is missing.', 'apt install gcc'];
        yield 'no php-config' => ['PHP_CONFIG', null, "PHP's headers are missing", 'apt install php-dev'];
        yield 'no headers' => [
            'PHP_CONFIG',
            $phpConfig('--include-dir', '/none'),
            "PHP's headers are missing",
            'apt install php-dev',
        ];
        yield 'old PHP' => [
            'PHP_CONFIG',
            $phpConfig('--version', '7.4.33'),
            'PHP 7.4.33 is not supported.',
            'Use PHP 8.2',
        ];
        yield 'future PHP' => [
            'PHP_CONFIG',
            $phpConfig('--version', '8.7.0'),
            'PHP 8.7.0 is not supported.',
            'Use PHP 8.2',
        ];
        yield 'no PHP' => ['PHP', null, "PHP's command line is missing", 'apt install php-cli'];
        yield 'two PHPs' => ['PHP', 'printf 8.0', 'is PHP 8.0, but the headers', 'to the same PHP'];
    }

    /** @dataProvider lacks */
    public function testWhatIsMissingGetsItsRemedy(
        string $variable,
        ?string $script,
        string $problem,
        string $remedy,
    ): void {
        $tool = Scratch::path('tool');
        if ($script !== null) {
            chmod(Scratch::write($tool, "#!/bin/sh\n{$script}\n"), 0o755);
        }

        $output = Process::run([Environment::project() . '/packaging/preflight'], [$variable => $tool]);

        self::assertSame(1, $output->status);
        self::assertSame(1, substr_count($output->stderr, 'wp_tax_query: '), $output->stderr);
        self::assertStringContainsString($problem, $output->stderr);
        self::assertStringContainsString($remedy, $output->stderr);
    }
}
