<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Search;

use Closure;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Portal\Frequency;
use WpTaxQuery\Bench\Statements\Caught;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Statements\Job;

/** Searches for products and orders, in the forms that WooCommerce sends. The drawn words need no escaping. */
final class ShopSearches
{
    private const PRODUCTS = [
        'post_type' => 'product',
        'posts_per_page' => 16,
        'tax_query' => [[
            'taxonomy' => 'product_visibility',
            'field' => 'slug',
            'terms' => ['exclude-from-catalog'],
            'operator' => 'NOT IN',
        ]],
    ];

    /** @return array<string, Closure(): Job> */
    public static function rows(Draw $draw): array
    {
        $word = static fn(): string => $draw->words('en', Frequency::Middling);
        $sku = static fn(): string => substr(Layout::sku($draw->number(0, $draw->layout->products - 1)), 0, -1);
        $page = static fn(string $words): Job => new Job('rows', [Caught::posts(['s' => $words] + self::PRODUCTS)]);
        return [
            Searches::PRODUCTS => static fn(): Job => $page($word()),
            'products, two words' => static fn(): Job => $page($draw->words(
                'en',
                Frequency::Common,
                Frequency::Middling,
            )),
            'count by colour, beside a search' => static fn(): Job => self::colours(self::matches($word())),
            'price range, beside a search' => static fn(): Job => self::prices(self::matches($word())),
            'admin, a word' => static fn(): Job => self::admin($word()),
            'admin, a SKU' => static fn(): Job => self::admin($sku()),
            'Store API, a word' => static fn(): Job => self::storeApi($word()),
            'Store API, a SKU' => static fn(): Job => self::storeApi($sku()),
            'orders, by an item' => static fn(): Job => self::orders(self::hasItem($word())),
            'orders, by an address' => static fn(): Job => self::orders(self::hasAddress($draw->name())),
            'orders, by any field' => static fn(): Job => self::orders(self::hasAnything($draw->name())),
            'orders, their total' => static fn(): Job => new Job('table', [
                'SELECT COUNT(DISTINCT wp_wc_orders.id) ' . self::fromOrders(self::hasAnything($draw->name())),
            ]),
            'order items alone' => static fn(): Job => new Job('set', [
                "SELECT order_id FROM wp_woocommerce_order_items as items WHERE order_item_name LIKE '%{$draw->name()}%'",
            ]),
        ];
    }

    /** The statement for the ids of all products that match, which the filter blocks count over. */
    private static function matches(string $words): string
    {
        return Caught::posts(['s' => $words, 'fields' => 'ids', 'posts_per_page' => -1, 'no_found_rows' => true]
        + self::PRODUCTS);
    }

    private static function colours(string $ids): Job
    {
        return new Job('set', [<<<SQL
                SELECT COUNT(DISTINCT product.ID) AS products, term.term_id AS choice
                FROM wp_posts AS product
                INNER JOIN wp_term_relationships AS link ON product.ID = link.object_id
                INNER JOIN wp_term_taxonomy AS kind USING (term_taxonomy_id)
                INNER JOIN wp_terms AS term USING (term_id)
                WHERE product.ID IN ({$ids}) AND kind.taxonomy IN ("pa_colour")
                GROUP BY term.term_id
                SQL]);
    }

    private static function prices(string $ids): Job
    {
        return new Job('table', [<<<SQL
                SELECT MIN(min_price) AS least, MAX(max_price) AS most
                FROM wp_wc_product_meta_lookup WHERE product_id IN ({$ids})
                SQL]);
    }

    private static function admin(string $word): Job
    {
        $like = "LIKE '%{$word}%'";
        return new Job('rows', [<<<SQL
                SELECT DISTINCT posts.ID as product_id, posts.post_parent as parent_id FROM wp_posts posts
                LEFT JOIN wp_wc_product_meta_lookup own ON posts.ID = own.product_id
                LEFT JOIN wp_wc_product_meta_lookup parent
                    ON posts.post_type = 'product_variation' AND parent.product_id = posts.post_parent
                WHERE posts.post_type IN ('product','product_variation')
                AND (( ( posts.post_title {$like} ) OR ( posts.post_excerpt {$like} ) OR ( posts.post_content {$like} )
                    OR ( own.sku {$like} ) OR ( own.sku = '' AND parent.sku {$like} ) ))
                ORDER BY posts.post_parent ASC, posts.post_title ASC
                SQL]);
    }

    private static function storeApi(string $word): Job
    {
        return new Job('rows', [Caught::posts(
            ['post_status' => 'publish', 'fields' => 'ids', 'orderby' => 'date ID'] + self::PRODUCTS,
            ' LEFT JOIN wp_wc_product_meta_lookup lookup ON wp_posts.ID = lookup.product_id ',
            " AND ( wp_posts.post_title LIKE '%{$word}%' OR lookup.sku LIKE '%{$word}%' ) ",
        )]);
    }

    private static function orders(string $condition): Job
    {
        $from = self::fromOrders($condition);
        return new Job('rows', [
            "SELECT wp_wc_orders.id {$from} GROUP BY wp_wc_orders.id ORDER BY wp_wc_orders.date_created_gmt DESC LIMIT 0, 20",
        ]);
    }

    private static function fromOrders(string $condition): string
    {
        return <<<SQL
            FROM wp_wc_orders WHERE 1=1
            AND (wp_wc_orders.status IN ('wc-pending','wc-processing','wc-on-hold','wc-completed','wc-cancelled','wc-refunded','wc-failed'))
            AND (wp_wc_orders.type = 'shop_order') AND ( ( {$condition} ) )
            SQL;
    }

    private static function hasItem(string $word): string
    {
        return <<<SQL
            wp_wc_orders.id in (SELECT order_id FROM wp_woocommerce_order_items item WHERE item.order_item_name LIKE '%{$word}%')
            SQL;
    }

    private static function hasAddress(string $word): string
    {
        return <<<SQL
            `wp_wc_orders`.id IN (SELECT meta.order_id FROM wp_wc_orders_meta as meta
                WHERE meta.meta_key IN ( '_billing_address_index','_shipping_address_index' )
                AND meta.meta_value LIKE '%{$word}%' GROUP BY meta.order_id)
            SQL;
    }

    private static function hasAnything(string $word): string
    {
        return implode(' OR ', [
            "`wp_wc_orders`.transaction_id LIKE '%{$word}%'",
            "`wp_wc_orders`.billing_email LIKE '{$word}%'",
            self::hasAddress($word),
            self::hasItem($word),
        ]);
    }
}
