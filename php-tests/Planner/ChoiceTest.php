<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** Statements for which a wrong plan is slower than none. */
final class ChoiceTest extends ShopTestCase
{
    private const COMMON = '"tax_query" => [terms("product_type", "simple"), terms("pa_size", "m")]';

    /**
     * @testWith ["ASC"]
     *           ["DESC"]
     */
    public function testAPageInIdOrderStillStopsEarly(string $order): void
    {
        $request = sprintf('request([%s, "orderby" => "ID", "order" => "%s"])', self::COMMON, $order);

        self::assertSameWith('planner', "return rows({$request});");
        self::assertContains(self::choice($request), ['no_gain', 'walk']);
    }

    public function testAPageInNoOrderStillStopsEarly(): void
    {
        $request = sprintf('request([%s, "orderby" => "none"])', self::COMMON);
        $all = self::stock(sprintf('return page([%s, "fields" => "ids", "posts_per_page" => -1])[0];', self::COMMON));
        [$rows] = self::runWith('planner', "return rows({$request});");

        self::assertCount(10, array_intersect($all, array_column($rows, 'ID')));
        self::assertContains(self::choice($request), ['no_gain', 'ties', 'walk']);
    }

    /** Were the author's rows read as none, a scan of them would seem free. */
    public function testAnEstimateUnderARowidFilterIsRead(): void
    {
        $own = '"author__in" => [2, 3], "post_status" => "publish", "date_query" => [["after" => "2023-06-01"]]';
        $request = "request([{$own}, 'tax_query' => [terms('product_tag', 'tag-13')], 'meta_query' => [RATED], 'orderby' => 'title'])";
        $estimate = self::stock(
            "return rows('EXPLAIN FORMAT=TRADITIONAL ' . request([{$own}, 'orderby' => 'title']))[0]['rows'];",
        );

        self::assertSame(BigShop::site()->database->isMariaDb, str_contains($estimate, '%'), $estimate);
        self::assertSameWith('planner', "return [rows({$request})];");
        self::assertContains(self::choice($request), ['no_gain', 'list']);
    }

    /** The meta table's primary key finds an object's row, so only the category's members need be searched. */
    public function testABigCategoryAndALikeWithTunedMetaKeys(): void
    {
        $request = <<<'PHP'
            request([
                'tax_query' => [terms('product_cat', 'cat-1')],
                'meta_query' => [['key' => '_sku', 'value' => '12', 'compare' => 'LIKE']],
                'orderby' => 'title',
                'no_found_rows' => false,
            ])
            PHP;
        $code = "return [rows({$request}), \$wpdb->get_var('SELECT FOUND_ROWS()')];";
        [$explained] = self::runWith('planner', "return wp_tax_query_explain({$request});", BigShop::imported());

        self::assertSameWith('planner', $code, BigShop::imported());
        self::assertSame('list', $explained['plan']);
    }

    /** The plan, or the reason for none. */
    private static function choice(string $request): string
    {
        [$explained] = self::runWith('planner', "return wp_tax_query_explain({$request});");

        return $explained['plan'] ?? $explained['reason'];
    }
}
