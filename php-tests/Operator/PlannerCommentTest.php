<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Support\Shop\Shapes;

final class PlannerCommentTest extends TestCase
{
    private const COMMENT = '/* wp_tax_query */';

    /**
     * Query Monitor shows what SAVEQUERIES keeps in `$wpdb->queries`.
     *
     * @testWith [0]
     *           [1]
     */
    public function testOnlyARewrittenStatementIsMarkedInTheLogs(int $planner): void
    {
        $site = SmallShop::site();
        $site->define(['SAVEQUERIES' => true]);
        $log = Scratch::path('slow.log');
        $site->database->connect()->query("SET GLOBAL slow_query_log_file = '{$log}', slow_query_log = 1");
        $arguments = var_export(Shapes::taxonomy()['OR of two AND groups'] + Shapes::PAGE, true);

        [$request, $saved] = $site->loadedIn(Php::native(['wp_tax_query.planner' => $planner]))->evaluate(<<<PHP
            \$wpdb->query('SET SESSION long_query_time = 0');
            return [(new WP_Query({$arguments}))->request, implode("\n", array_column(\$wpdb->queries, 0))];
            PHP);
        $site->database->connect()->query('SET GLOBAL slow_query_log = 0');

        self::assertStringNotContainsString(self::COMMENT, $request);
        foreach ([$saved, file_get_contents($log)] as $statements) {
            self::assertStringContainsString('wp_term_relationships', $statements);
            self::assertSame((bool) $planner, str_contains($statements, self::COMMENT));
        }
    }
}
