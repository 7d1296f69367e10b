<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\WordPress;
use WpTaxQuery\Support\Timing\Race;

/** The writes of a shop's day, through WordPress's own functions. Terms are not counted anew, which would take longer than all else. */
final class Edits
{
    /** What a living shop does, in turn. */
    public const KINDS = ['order', 'price', 'view', 'stock', 'new', 'terms', 'view'];

    private const FIRST_PRODUCT = 1000;
    private const LOOKUP = 'wp_wc_product_meta_lookup';

    private readonly Dice $dice;
    private readonly int $product;

    public function __construct(int $seed)
    {
        $this->dice = new Dice(100 + $seed);
        $this->product = self::FIRST_PRODUCT + $this->dice->between(0, Shop::products() - 1);
        wp_defer_term_counting(true);
    }

    public function make(string $kind): void
    {
        match ($kind) {
            'order' => $this->order(),
            'price' => $this->price($this->product),
            'view' => update_post_meta($this->product, 'views', $this->dice->between(1, 1_000_000)),
            'stock' => $this->stock($this->product),
            'new' => $this->describe($this->insert('product')),
            'terms' => $this->terms($this->product),
            'product' => $this->save(),
            default => throw new \InvalidArgumentException("There is no write '{$kind}'."),
        };
    }

    /** Gives the seconds that it took. */
    public static function import(int $posts): float
    {
        wp_defer_term_counting(true);
        $insert = static fn(int $number): mixed => wp_insert_post([
            'post_title' => uniqid(),
            'post_status' => 'publish',
            'meta_input' => ['source' => $number],
        ]);
        return Race::time(static fn(): array => array_map($insert, range(1, $posts)));
    }

    private function insert(string $type): int
    {
        $title = "Product {$this->dice->between(100_000, 999_999)}-" . uniqid();
        return (int) wp_insert_post(['post_type' => $type, 'post_status' => 'publish', 'post_title' => $title]);
    }

    private function order(): void
    {
        $order = $this->insert('shop_order');
        foreach (range(1, 30) as $field) {
            update_post_meta($order, "_order_field_{$field}", "value {$field}");
        }
        $sales = (int) get_post_meta($this->product, 'total_sales', true) + 1;
        update_post_meta($this->product, 'total_sales', $sales);
        WordPress::database()->update(self::LOOKUP, ['total_sales' => $sales], ['product_id' => $this->product]);
        wp_insert_comment(['comment_post_ID' => $order, 'comment_type' => 'order_note', 'comment_content' => 'Paid']);
        wp_update_post(['ID' => $order, 'post_status' => 'private']);
    }

    private function save(): void
    {
        wp_update_post(['ID' => $this->product, 'menu_order' => $this->dice->between(0, 2)]);
        $this->describe($this->product);
    }

    private function describe(int $product): void
    {
        $row = ['product_id' => $product, 'average_rating' => $this->dice->between(0, 5), 'total_sales' => 0];
        WordPress::database()->replace(self::LOOKUP, $row);
        $this->price($product);
        $this->stock($product);
        $this->terms($product);
    }

    private function price(int $product): void
    {
        $price = sprintf('%.2f', $this->dice->between(100, 50_000) / 100);
        update_post_meta($product, '_price', $price);
        WordPress::database()->update(
            self::LOOKUP,
            ['min_price' => $price, 'max_price' => $price],
            ['product_id' => $product],
        );
    }

    private function stock(int $product): void
    {
        $status = get_post_meta($product, '_stock_status', true) === 'instock' ? 'outofstock' : 'instock';
        update_post_meta($product, '_stock_status', $status);
        WordPress::database()->update(self::LOOKUP, ['stock_status' => $status], ['product_id' => $product]);
    }

    private function terms(int $product): void
    {
        wp_set_object_terms($product, "cat-{$this->dice->between(1, 10)}", 'product_cat');
        $database = WordPress::database();
        $database->delete('wp_wc_product_attributes_lookup', ['product_or_parent_id' => $product]);
        $choices = ['pa_colour' => ['red', 'blue', 'black', 'grey'], 'pa_size' => ['s', 'l', 'xxl', 'm']];
        foreach ($choices as $taxonomy => $slugs) {
            $slug = $slugs[$this->dice->between(0, 3)];
            wp_set_object_terms($product, $slug, $taxonomy);
            $term = get_term_by('slug', $slug, $taxonomy);
            $database->insert('wp_wc_product_attributes_lookup', [
                'product_id' => $product,
                'product_or_parent_id' => $product,
                'taxonomy' => $taxonomy,
                'term_id' => $term instanceof \WP_Term ? $term->term_id : 0,
                'is_variation_attribute' => 0,
                'in_stock' => 1,
            ]);
        }
    }
}
