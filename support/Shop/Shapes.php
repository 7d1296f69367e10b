<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

/** The queries that are run on the shop, by name. */
final class Shapes
{
    /** What makes a shape a page of products: `new WP_Query($shape + Shapes::PAGE)`. */
    public const PAGE = ['post_type' => 'product', 'post_status' => 'publish', 'posts_per_page' => 20];

    /** @return array<string, array> Arguments for `WP_Tax_Query`, from the least work in finding terms to the most. */
    public static function lookups(): array
    {
        return [
            'one tag by slug' => [self::tag('tag-1')],
            'leaf category' => [self::category('cat-1-1-1')],
            'category of 21 terms' => [self::category('cat-1-1')],
            'category of 316 terms' => [self::category('cat-1')],
            'ten categories, 3,160 terms' => [self::category(...array_map(
                static fn(int $n): string => "cat-{$n}",
                range(1, 10),
            ))],
            'four facets' => [
                self::category('cat-1-1'),
                self::terms('pa_colour', ['red', 'blue', 'green']),
                self::terms('pa_size', ['m', 'l'], 'AND'),
                ['field' => 'name']
                    + self::terms('product_visibility', ['Exclude from catalog', 'Outofstock'], 'NOT IN'),
            ],
        ];
    }

    /** @return array<string, array<string, array>> Arguments for `WP_Query`. */
    public static function taxonomy(): array
    {
        $visible = self::terms('product_visibility', ['exclude-from-catalog', 'outofstock'], 'NOT IN');
        $allTags = static fn(string ...$slugs): array => self::terms('product_tag', $slugs, 'AND');
        return self::each('tax_query', [
            'rare tag' => [self::tag('rare')],
            'common tag' => [self::tag('tag-1')],
            'category of 21' => [self::category('cat-1-1')],
            'category of 316' => [self::category('cat-1')],
            'category of 316, NOT IN two terms' => [self::category('cat-1'), $visible],
            'NOT IN two terms' => [$visible],
            'category, colours, sizes, NOT IN' => [
                self::category('cat-1'),
                self::terms('pa_colour', ['red', 'blue', 'green']),
                self::terms('pa_size', ['m', 'l']),
                $visible,
            ],
            'operator AND, a rare tag' => [$allTags('tag-1', 'tag-100')],
            'operator AND, common terms' => [$allTags('tag-1', 'tag-2')],
            'OR of two taxonomies' => ['relation' => 'OR', self::category('cat-1-1'), self::tag('tag-18')],
            'OR of two AND groups' => [
                'relation' => 'OR',
                [self::category('cat-1-1'), self::terms('pa_colour', ['red'])],
                [self::tag('tag-13'), self::terms('pa_colour', ['blue'])],
            ],
            'IN or operator AND' => ['relation' => 'OR', self::category('cat-1-1-1'), $allTags('tag-1', 'tag-50')],
            'EXISTS' => [['taxonomy' => 'product_brand', 'operator' => 'EXISTS']],
            'NOT EXISTS' => [['taxonomy' => 'product_cat', 'operator' => 'NOT EXISTS']],
        ]);
    }

    /** @return array<string, array<string, array>> Arguments for `WP_Query`. */
    public static function meta(): array
    {
        $featured = ['key' => '_featured', 'value' => 'yes'];
        return self::each('meta_query', [
            'meta: one key' => [$featured],
            'meta: three keys' => [$featured, ['key' => '_stock_status', 'value' => 'instock'], self::price(20, 80)],
            'meta: NOT EXISTS or !=' => [
                'relation' => 'OR',
                ['key' => '_hidden', 'compare' => 'NOT EXISTS'],
                ['key' => '_hidden', 'value' => 'yes', 'compare' => '!='],
            ],
            'meta: OR of two AND groups' => [
                'relation' => 'OR',
                [$featured, self::price(1, 13)],
                [['key' => '_stock_status', 'value' => 'outofstock'], self::atLeast('total_sales', 997)],
            ],
        ]);
    }

    /** Arguments for `WP_Query`: a common tag that only the oldest products have. */
    public static function oldPosts(): array
    {
        return ['tax_query' => [self::tag('vintage')]];
    }

    /** Arguments for `WP_Query`: a category, an attribute and a price range, sorted by price. */
    public static function shopFilter(): array
    {
        return [
            'tax_query' => [self::category('cat-1'), self::terms('pa_colour', ['red'])],
            'meta_query' => ['price' => self::price(20, 80)],
            'orderby' => ['price' => 'ASC', 'ID' => 'ASC'],
        ];
    }

    /** Arguments for `WP_User_Query`. */
    public static function users(): array
    {
        return [
            'number' => 20,
            'meta_query' => [
                ['key' => 'billing_country', 'value' => ['DE', 'FR'], 'compare' => 'IN'],
                ['key' => 'newsletter', 'value' => 'yes'],
                self::atLeast('order_count', 30),
            ],
        ];
    }

    /** Arguments for `WP_Comment_Query`. */
    public static function comments(): array
    {
        return [
            'number' => 20,
            'status' => 'approve',
            'no_found_rows' => false,
            'meta_query' => [
                self::atLeast('rating', 4),
                ['key' => 'verified', 'value' => '1'],
                ['key' => 'photo', 'compare' => 'EXISTS'],
            ],
        ];
    }

    /**
     * @param array<string, array> $queries
     * @return array<string, array<string, array>>
     */
    private static function each(string $argument, array $queries): array
    {
        return array_map(static fn(array $query): array => [$argument => $query], $queries);
    }

    /** @param array<string> $slugs */
    public static function terms(string $taxonomy, array $slugs, string $operator = 'IN'): array
    {
        return ['taxonomy' => $taxonomy, 'field' => 'slug', 'terms' => $slugs, 'operator' => $operator];
    }

    public static function category(string ...$slugs): array
    {
        return self::terms('product_cat', $slugs);
    }

    private static function tag(string $slug): array
    {
        return self::terms('product_tag', [$slug]);
    }

    public static function price(int|string $least, int|string $most): array
    {
        return ['key' => '_price', 'value' => [$least, $most], 'compare' => 'BETWEEN', 'type' => 'DECIMAL(10,2)'];
    }

    public static function atLeast(string $key, int $least): array
    {
        return ['key' => $key, 'value' => $least, 'compare' => '>=', 'type' => 'NUMERIC'];
    }
}
