<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use mysqli;

/** The two tables from which WooCommerce filters, sorts and counts products, with the columns that it reads for that. */
final class Lookups
{
    private const TABLES = [
        'wp_wc_product_meta_lookup' => <<<'SQL'
            product_id BIGINT NOT NULL PRIMARY KEY, sku VARCHAR(100),
            min_price DECIMAL(19,4), max_price DECIMAL(19,4), onsale TINYINT, stock_status VARCHAR(100),
            rating_count BIGINT, average_rating DECIMAL(3,2), total_sales BIGINT,
            KEY (stock_status), KEY (onsale), KEY min_max_price (min_price, max_price)
            SQL,
        'wp_wc_product_attributes_lookup' => <<<'SQL'
            product_id BIGINT NOT NULL, product_or_parent_id BIGINT NOT NULL,
            taxonomy VARCHAR(32) NOT NULL, term_id BIGINT NOT NULL,
            is_variation_attribute TINYINT NOT NULL, in_stock TINYINT NOT NULL,
            PRIMARY KEY (product_or_parent_id, term_id, product_id, taxonomy), KEY (is_variation_attribute, term_id)
            SQL,
    ];

    /** Variations have ids, far above the products', but no posts. */
    private int $lastVariation = 100_000_000;

    public function __construct(
        private readonly Inserter $rows,
        private readonly Dice $dice,
        private readonly Terms $terms,
    ) {}

    public static function create(mysqli $database): void
    {
        /** @var \mysqli_result $posts */
        $posts = $database->query("SHOW TABLE STATUS WHERE Name = 'wp_posts'");
        $collation = (string) ($posts->fetch_assoc()['Collation'] ?? '');
        foreach (self::TABLES as $name => $columns) {
            $database->query("CREATE TABLE {$name} ({$columns}) ENGINE = InnoDB COLLATE {$collation}");
        }
    }

    /**
     * @param list<int> $terms The product's term taxonomy ids.
     * @param array<string, int|string|null> $meta
     */
    public function add(int $id, array $terms, array $meta): void
    {
        $variable = $this->terms->among($terms, 'product_type') === [$this->terms->termId('variable')];
        $reviews = $this->dice->percent(40) ? $this->dice->between(1, 60) : 0;
        $rating = min(500, ((int) $meta['_rating'] * 100) + $this->dice->between(0, 49));
        $spread = $variable ? $this->dice->between(0, 20) : 0;
        $this->rows->add('wc_product_meta_lookup', [
            'product_id' => $id,
            'sku' => (string) $meta['_sku'],
            'min_price' => (string) $meta['_price'],
            'max_price' => sprintf('%.2f', (float) $meta['_price'] + $spread),
            'onsale' => (int) $this->dice->percent(10),
            'stock_status' => (string) $meta['_stock_status'],
            'rating_count' => $reviews,
            'average_rating' => sprintf('%.2f', $reviews > 0 ? $rating / 100 : 0),
            'total_sales' => (int) $meta['total_sales'],
        ]);

        $row = [
            'product_id' => $id,
            'product_or_parent_id' => $id,
            'is_variation_attribute' => 0,
            'in_stock' => (int) ($meta['_stock_status'] === 'instock'),
        ];
        foreach ($variable ? ['pa_material'] : ['pa_colour', 'pa_size', 'pa_material'] as $taxonomy) {
            foreach ($this->terms->among($terms, $taxonomy) as $term) {
                $this->addAttribute($row, $taxonomy, $term);
            }
        }
        if ($variable) {
            $this->addVariations($row, $terms);
        }
    }

    /**
     * As many variations as it takes to use each of the product's colours and sizes.
     *
     * @param array<string, int> $parent
     * @param list<int> $terms
     */
    private function addVariations(array $parent, array $terms): void
    {
        $colours = $this->terms->among($terms, 'pa_colour');
        $sizes = $this->terms->among($terms, 'pa_size');
        for ($number = 0; $number < max(count($colours), count($sizes)); $number++) {
            $row = [...$parent, 'product_id' => ++$this->lastVariation, 'is_variation_attribute' => 1];
            $this->addAttribute($row, 'pa_colour', $colours[$number % count($colours)]);
            $this->addAttribute($row, 'pa_size', $sizes[$number % count($sizes)]);
        }
    }

    /** @param array<string, int> $row */
    private function addAttribute(array $row, string $taxonomy, int $term): void
    {
        $this->rows->add('wc_product_attributes_lookup', $row + ['taxonomy' => $taxonomy, 'term_id' => $term]);
    }
}
