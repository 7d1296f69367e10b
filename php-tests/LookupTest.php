<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Support\Sites;

/** What parity cannot show: that the fast paths are taken at all, and what they keep. */
final class LookupTest extends TestCase
{
    private const PRELUDE = <<<'PHP'
        $where = fn() => (new WP_Tax_Query([
            ['taxonomy' => 'category', 'field' => 'slug', 'terms' => 'parent'],
            ['taxonomy' => 'post_tag', 'field' => 'name', 'terms' => 'Red'],
        ]))->get_sql('p', 'ID')['where'];
        $paths = function () use ($where) {
            $before = wp_tax_query_status()['lookups'];
            $where();
            return array_keys(array_diff_assoc(wp_tax_query_status()['lookups'], $before));
        };
        $same = fn($value) => $value;
        PHP;

    private const PATHS = [
        'hooked' => [
            'get_terms_defaults',
            'parse_term_query',
            'pre_get_terms',
            'get_terms_args',
            'get_terms_orderby',
            'list_terms_exclusions',
            'get_terms_fields',
            'terms_clauses',
        ],
        'wordpress' => ['get_term', 'terms_pre_query', 'all'],
    ];

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testAHookChoosesThePathWhileItIsThere(string $release): void
    {
        $code = '';
        $expected = [];
        foreach (self::PATHS as $path => $hooks) {
            foreach ($hooks as $hook) {
                $code .= "add_filter('{$hook}', \$same); \$with = \$paths(); remove_filter('{$hook}', \$same); \$seen['{$hook}'] = [\$with, \$paths()];";
                $expected[$hook] = [[$path], ['direct']];
            }
        }

        $seen = self::evaluate($release, $code . 'return [$seen, array_keys(wp_tax_query_status()["slowed_by"])];');

        self::assertSame([$expected, array_keys($expected)], $seen);
    }

    public function testAHookOfOneTaxonomySlowsOnlyThatOne(): void
    {
        $seen = self::evaluate(
            null,
            'add_filter("get_post_tag", $same); return [$paths(), wp_tax_query_status()["slowed_by"]];',
        );

        self::assertSame([['direct', 'wordpress'], ['get_post_tag' => 1]], $seen);
    }

    public function testFastTermsCanBeTurnedOffAndOn(): void
    {
        $seen = self::evaluate(
            null,
            'return array_map(fn($on) => [ini_set("wp_tax_query.fast_terms", $on), $paths()][1], ["0", "1", "off"]);',
        );

        self::assertSame([['wordpress'], ['direct'], ['wordpress']], $seen);
    }

    /** @dataProvider paths */
    public function testARepeatedLookUpRunsNoStatement(string $release, string $setUp): void
    {
        $counts = self::evaluate($release, $setUp . '
            $count = function () use ($where, $wpdb) { $before = $wpdb->num_queries; $where(); return $wpdb->num_queries - $before; };
            return [$count() > 0, $count()];');

        self::assertSame([true, 0], $counts);
    }

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testACachedDuplicateSlugCostsOneStatementMoreThanInWordPress(string $release): void
    {
        $code = <<<'PHP'
            _prime_term_caches([43, 44]);
            $before = $wpdb->num_queries;
            $query = new WP_Tax_Query([['taxonomy' => 'post_tag', 'field' => 'slug', 'terms' => 'double']]);
            $query->get_sql('p', 'ID');
            return [(new ReflectionObject($query))->isInternal(), $wpdb->num_queries - $before];
            PHP;
        $count = static fn(Php $php) => Sites::seeded($release)->loadedIn($php)->evaluate($code);

        self::assertSame([[false, 1], [true, 2]], [$count(Php::stock()), $count(Php::native())]);
    }

    /**
     * WordPress itself keeps an empty result in this case, so there is no parity to check.
     *
     * @dataProvider paths
     */
    public function testAFailedStatementIsNotKept(string $release, string $setUp): void
    {
        [$expected, $afterFailures] = self::evaluate(
            $release,
            $setUp . '
            $expected = $where();
            $afterFailures = [];
            foreach (["SELECT * FROM no_such_table", "NOT SQL"] as $broken) {
                for ($nth = 1; ; $nth++) {
                    wp_cache_flush();
                    wp_load_alloptions();
                    $calls = 0;
                    $break = function ($sql) use (&$calls, $nth, $broken) { return ++$calls === $nth ? $broken : $sql; };
                    add_filter("query", $break);
                    $where();
                    remove_filter("query", $break);
                    if ($calls < $nth) { break; }
                    $afterFailures["statement $nth as \"$broken\""] = $where();
                }
            }
            return [$expected, $afterFailures];',
        );

        self::assertStringContainsString('1012', $expected);
        self::assertNotEmpty($afterFailures);
        self::assertSame(array_fill_keys(array_keys($afterFailures), $expected), $afterFailures);
    }

    public static function paths(): iterable
    {
        foreach (WordPress::sources() as $release) {
            yield "{$release} direct" => [$release, ''];
            yield "{$release} hooked" => [$release, 'add_filter("terms_clauses", $same);'];
            yield "{$release} wordpress" => [$release, 'add_filter("get_term", $same);'];
            yield "{$release} given up midway" => [
                $release,
                'add_action("pre_get_terms", fn($query) => $query->query_vars["pad_counts"] = true);',
            ];
        }
    }

    private static function evaluate(?string $release, string $code): mixed
    {
        return Sites::seeded($release)
            ->loadedIn(Php::native())
            ->evaluate(self::PRELUDE . $code);
    }
}
