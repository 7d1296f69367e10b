<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Site;

/** Runs bin/wp-tax-query as an operator does: on a PHP that reads the machine's ini files. */
final class Tool
{
    public static function run(array $arguments, array $environment = []): Output
    {
        return Process::run([PHP_BINARY, Environment::project() . '/bin/wp-tax-query', ...$arguments], $environment);
    }

    public static function check(Site $site, string ...$options): Output
    {
        return self::run(['check', $site->path, '--extension', Php::extension(), ...$options]);
    }

    /** The JSON report, with the exit status and the value recommended for each setting. */
    public static function report(Site $site, string ...$options): array
    {
        $output = self::check($site, '--json', ...$options);
        $report = json_decode($output->stdout, true, flags: JSON_THROW_ON_ERROR);
        return $report + ['status' => $output->status, 'values' => array_column($report['recommended'] ?? [], 'value')];
    }
}
