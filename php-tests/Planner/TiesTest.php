<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** Hundreds of posts share each date. */
final class TiesTest extends ShopTestCase
{
    /** @dataProvider queries */
    public function testAllPagesBreakTiesById(string $setting, string $arguments, string $order): void
    {
        $pages = static fn(string $orderby): string => <<<PHP
            \$arguments = {$arguments} + ['orderby' => '{$orderby}', 'order' => '{$order}', 'posts_per_page' => 2, 'no_found_rows' => true];
            return warm(fn() => array_merge(...array_map(fn(\$page) => page(['paged' => \$page] + \$arguments)[0], [...range(1, 12), 40, 41])));
            PHP;
        [$ids, $status] = self::runWith($setting, $pages('date'), BigShop::imported());

        self::assertCount(28, array_unique($ids));
        self::assertSame(self::stock($pages('date ID'), BigShop::imported()), $ids);
        // The index leaves one clause on so few posts to the planner.
        self::assertServedBy(str_contains($arguments, 'FACETS') ? $setting : 'planner', $status);
    }

    public static function queries(): iterable
    {
        return self::withEachSetting([
            'one mid-size term' => ['["tax_query" => [terms("pa_colour", "red")]]', 'DESC'],
            'oldest first' => ['["tax_query" => [terms("pa_colour", "red")]]', 'ASC'],
            'terms and meta' => ['["tax_query" => FACETS, "meta_query" => [RATED]]', 'DESC'],
            'counted' => ['["tax_query" => FACETS, "no_found_rows" => false]', 'DESC'],
        ]);
    }

    /**
     * Pages that run as written keep the server's ties, which may differ from one run to the next.
     *
     * @dataProvider settings
     */
    public function testAllPagesOfATermGetOurOrderOrNoneIsChanged(string $setting): void
    {
        $pages = static fn(string $orderby): string => <<<PHP
            \$changed = fn() => function_exists('wp_tax_query_status')
                ? wp_tax_query_status()['planner']['rewritten'] + wp_tax_query_status()['index']['answered']
                : 0;
            \$arguments = ['orderby' => '{$orderby}', 'posts_per_page' => 2, 'no_found_rows' => true];
            foreach (['tag-1', 'tag-2', 'tag-3', 'tag-5', 'tag-8', 'tag-13', 'tag-34', 'vintage'] as \$slug) {
                \$before = \$changed();
                \$ids = array_map(fn(\$page) => page(['product_tag' => \$slug, 'paged' => \$page] + \$arguments)[0], range(1, 12));
                \$terms[\$slug] = [array_merge(...\$ids), \$changed() - \$before];
            }
            return \$terms;
            PHP;
        [$terms] = self::runWith($setting, $pages('date'), BigShop::imported());
        $expected = self::stock($pages('date ID'), BigShop::imported());

        foreach (array_filter($terms, static fn(array $term): bool => $term[1] > 0) as $slug => [$ids]) {
            self::assertCount(24, array_unique($ids));
            self::assertSame($expected[$slug][0], $ids, $slug);
        }
        self::assertEqualsCanonicalizing([0, 12], array_unique(array_column($terms, 1)));
    }
}
