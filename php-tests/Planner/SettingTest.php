<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use WpTaxQuery\Harness\Php;

final class SettingTest extends PlannerTestCase
{
    public function testIsOffByDefaultAndFollowsIniSet(): void
    {
        $counts = self::evaluate(Php::unconfigured(), <<<'PHP'
            $counts = [];
            foreach ([null, '1', '0'] as $setting) {
                $setting === null || ini_set('wp_tax_query.planner', $setting);
                page();
                $counts[] = wp_tax_query_status()['planner']['rewritten'];
            }
            return $counts;
            PHP);

        self::assertSame([0, 1, 1], $counts);
    }

    public function testWordPressOwnMetaClassIsPlannedToo(): void
    {
        $hook = 'add_filter("found_posts_query", function ($sql) use (&$sent, $wpdb) { $sent = $wpdb->last_query; return $sql; });';
        $code = "{$hook} return [page(['tax_query' => FACETS, 'meta_query' => [RATED]]), \$sent];";
        [$page, $sent] = self::evaluate(Php::unconfigured()->with(['wp_tax_query.planner' => 1]), $code);

        self::assertSame(self::evaluate(Php::stock(), $code)[0], $page);
        self::assertStringContainsString('/* wp_tax_query */', $sent);
        self::assertStringNotContainsString('INNER JOIN wp_postmeta ON', $sent);
    }

    public function testExplainShowsWhatIsSentAndCountsNothing(): void
    {
        [$explained, $sent, $status] = self::planning(<<<'PHP'
            $query = query(['tax_query' => FACETS, 's' => 'product', 'fields' => 'ids', 'no_found_rows' => true]);
            $status = fn() => wp_tax_query_status()['planner'];
            remove_filter('query', 'WpTaxQuery\Internal\plan', PHP_INT_MAX);
            return [wp_tax_query_explain(apply_filters('query', $query->request)), $wpdb->last_query, $status()];
            PHP);

        self::assertContains($explained['plan'], ['list', 'walk', 'scan']);
        self::assertSame(
            [
                'rewritten' => true,
                'plan' => $explained['plan'],
                'reason' => null,
                'statement' => $sent,
                'index' => 'disabled',
                'tree' => $explained['tree'],
                'steps' => $explained['steps'],
            ],
            $explained,
        );
        self::assertSame(['rewritten' => 1, 'declined' => []], $status);
    }

    /**
     * @testWith ["not_ours", "$sql = 'SELECT 1';"]
     *           ["aggregate", "$sql = str_replace('ORDER BY', 'HAVING 1 ORDER BY', $sql);"]
     *           ["disabled", "ini_set('wp_tax_query.planner', '0');"]
     *           ["database", "$wpdb->dbh = new \\stdClass();"]
     */
    public function testExplainSaysWhyNot(string $reason, string $change): void
    {
        [$explained, $sql] = self::planning(<<<PHP
            [\$sql, \$handle] = [query()->request, \$wpdb->dbh];
            {$change}
            \$explained = wp_tax_query_explain(\$sql);
            \$wpdb->dbh = \$handle;
            return [\$explained, \$sql];
            PHP);

        self::assertSame(
            ['rewritten' => false, 'plan' => null, 'reason' => $reason, 'statement' => $sql, 'index' => 'disabled'],
            array_diff_key($explained, ['tree' => 0, 'steps' => 0]),
        );
    }
}
