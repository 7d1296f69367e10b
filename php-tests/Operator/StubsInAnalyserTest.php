<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

/**
 * Analyses a user's plugin with mago, set up as docs/install.md says.
 *
 * @group slow
 */
final class StubsInAnalyserTest extends TestCase
{
    private const PLUGIN = <<<'PHP'
        <?php
        final class Shop_Query extends WP_Tax_Query {
            public function aliases(): int { return count($this->table_aliases); }
        }
        function lookups(): int { return wp_tax_query_status()['lookups']['direct']; }
        function statement(): string { return wp_tax_query_explain((new Shop_Query([]))->get_sql('t', 'id')['where'])['statement']; }
        function wrong_argument(): void { wp_tax_query_explain([]); }
        function wrong_method(WP_Meta_Query $query): void { $query->get_squirrel(); }
        PHP;

    public static function setups(): iterable
    {
        $stubs = Environment::project() . '/stubs';
        $core = WordPress::newest()->path . '/wp-includes';
        yield 'beside WordPress' => [[$core, "{$stubs}/functions.php"]];
        yield 'without WordPress' => [[$stubs]];
        yield 'all the stubs beside WordPress' => [[$core, $stubs]];
    }

    /** @dataProvider setups */
    public function testOnlyTheTwoMistakesAreReported(array $includes): void
    {
        $mago = Environment::cache() . '/mago/bin/mago';
        if (!is_file($mago)) {
            // The lint script installs it.
            Process::run([Environment::project() . '/scripts/lint', 'php']);
        }
        $project = Scratch::directory('plugin');
        Scratch::write("{$project}/src/plugin.php", self::PLUGIN);
        Scratch::write(
            "{$project}/mago.toml",
            "[source]\npaths = ['src']\nincludes = " . json_encode($includes, JSON_UNESCAPED_SLASHES),
        );

        $output = Process::run([$mago, '--workspace', $project, 'analyze', '--reporting-format', 'short']);

        preg_match_all('/^(\S+:\d+):\d+: (?:error|warning)/m', $output->stdout, $places);
        self::assertEqualsCanonicalizing(
            ['src/plugin.php:7', 'src/plugin.php:8'],
            array_unique($places[1]),
            $output->stdout . $output->stderr,
        );
    }
}
