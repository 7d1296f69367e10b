<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use mysqli;

/** Fills a newly installed WordPress with products, a tenth as many customers and half as many reviews. */
final class Seeder
{
    private const FIRST_ID = 1000;
    private const OPENED = 1_420_070_400;
    private const SECONDS_OPEN = 10 * 365 * 86_400;
    private const SENTENCE = 'Cut from sturdy cloth and sewn to last, it washes well and keeps its shape. ';
    private const COUNTRIES = ['US', 'GB', 'DE', 'FR', 'NL', 'ES', 'IT', 'SE', 'PL', 'JP'];

    private readonly Inserter $rows;
    private readonly Dice $dice;
    private readonly Terms $terms;
    private readonly Lookups $lookups;
    private readonly Extras $extras;

    public function __construct(
        private readonly mysqli $database,
        private readonly int $products,
    ) {
        $this->rows = new Inserter($database);
        $this->dice = new Dice(1);
        $this->terms = new Terms($this->rows, $this->dice, $products);
        $this->lookups = new Lookups($this->rows, new Dice(2), $this->terms);
        $this->extras = new Extras(new Dice(3));
    }

    public function seed(): void
    {
        Lookups::create($this->database);
        // The SQL mode is lax, as WordPress makes it, so that unnamed text columns are empty.
        $this->database->query("SET SESSION sql_mode = '', autocommit = 0");
        $this->database->query("DELETE FROM wp_options WHERE option_name IN ('product_cat_children', 'rewrite_rules')");
        $this->terms->insert();
        for ($number = 0; $number < $this->products; $number++) {
            $this->addProduct($number);
            if (($number % 10) === 0) {
                $this->addCustomer($number);
            }
            if (($number % 2) === 0) {
                $this->addReview($number);
            }
        }
        $this->rows->flush();
        $this->database->query(<<<'SQL'
            UPDATE wp_term_taxonomy JOIN (
                SELECT term_taxonomy_id, COUNT(*) AS published
                FROM wp_posts STRAIGHT_JOIN wp_term_relationships ON object_id = ID
                WHERE post_status = 'publish' GROUP BY term_taxonomy_id
            ) AS counts USING (term_taxonomy_id) SET count = published
            SQL);
        $this->database->query('SET SESSION autocommit = 1');
        $this->database->query(
            'ANALYZE TABLE wp_posts, wp_postmeta, wp_terms, wp_term_taxonomy, wp_term_relationships,'
            . ' wp_users, wp_usermeta, wp_comments, wp_commentmeta,'
            . ' wp_wc_product_meta_lookup, wp_wc_product_attributes_lookup',
        );
    }

    private function addProduct(int $number): void
    {
        $id = self::FIRST_ID + $number;
        $date = $this->date($number);
        $stockStatus = $this->dice->percent(15) ? 'outofstock' : 'instock';
        $this->rows->add('posts', [
            'ID' => $id,
            'post_author' => 1,
            'post_date' => $date,
            'post_date_gmt' => $date,
            'post_modified' => $date,
            'post_modified_gmt' => $date,
            'post_title' => "Product {$this->dice->between(100_000, 999_999)}-{$id}",
            'post_name' => "product-{$id}",
            'post_content' => str_repeat(self::SENTENCE, $this->dice->between(2, 8)),
            'post_status' => ($number % 100) === 37 ? 'draft' : 'publish',
            'post_type' => 'product',
        ]);
        $terms = $this->terms->draw($number, $stockStatus);
        foreach ($terms as $term) {
            $this->rows->add('term_relationships', ['object_id' => $id, 'term_taxonomy_id' => $term]);
        }
        $meta = [
            '_sku' => "SKU-{$id}",
            '_price' => sprintf('%.2f', $this->dice->between(100, 50_000) / 100),
            '_stock_status' => $stockStatus,
            '_featured' => $this->dice->percent(2) ? 'yes' : 'no',
            '_rating' => $this->dice->between(1, 5),
            'total_sales' => $this->dice->between(0, 999),
            '_hidden' => $this->dice->percent(22) ? ['yes', 'no'][$this->dice->between(0, 1)] : null,
        ];
        $this->rows->addMeta('post', $id, $meta + $this->extras->productMeta());
        $this->lookups->add($id, $terms, $meta);
    }

    private function addCustomer(int $number): void
    {
        $id = self::FIRST_ID + intdiv($number, 10);
        $this->rows->add('users', [
            'ID' => $id,
            'user_login' => "customer{$id}",
            'user_nicename' => "customer{$id}",
            'user_email' => "customer{$id}@example.org",
            'user_registered' => $this->date($number),
            'display_name' => "Customer {$id}",
        ]);
        $this->rows->addMeta('user', $id, [
            'nickname' => "customer{$id}",
            'wp_capabilities' => serialize($this->extras->capabilities()),
            'wp_user_level' => 0,
            'billing_country' => $this->dice->zipf(self::COUNTRIES),
            'order_count' => $this->dice->between(0, 40),
            'newsletter' => $this->dice->percent(30) ? 'yes' : null,
        ]);
    }

    private function addReview(int $number): void
    {
        $id = self::FIRST_ID + intdiv($number, 2);
        $date = $this->date($number + 1);
        $this->rows->add('comments', [
            'comment_ID' => $id,
            'comment_post_ID' => self::FIRST_ID + $this->dice->between(0, $number),
            'comment_date' => $date,
            'comment_date_gmt' => $date,
            'comment_content' => self::SENTENCE,
            'comment_approved' => $this->dice->percent(95) ? '1' : '0',
            'comment_type' => 'review',
            'user_id' => self::FIRST_ID + intdiv($this->dice->between(0, $number), 10),
        ]);
        $this->rows->addMeta('comment', $id, [
            'rating' => $this->dice->zipf([5, 4, 3, 2, 1]),
            'verified' => $this->dice->percent(60) ? 1 : 0,
            'photo' => $this->dice->percent(5) ? "{$id}.jpg" : null,
        ]);
    }

    /** No two products share a date, so that the order of a page is fully defined. */
    private function date(int $number): string
    {
        return gmdate('Y-m-d H:i:s', self::OPENED + intdiv($number * self::SECONDS_OPEN, $this->products));
    }
}
