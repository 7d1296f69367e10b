<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

use WP_Tax_Query;
use WpTaxQuery\Support\Shop\Shapes;

/** The statements behind the figures beside a product list. Each leaves out the choice that it counts for. */
final class Counts
{
    public function __construct(
        private readonly Filter $filter,
    ) {}

    public function priceRange(): string
    {
        return self::prices($this->idsWithout(['min', 'max']));
    }

    /** The same as the classic widget asks it: over a join that is not grouped, with the attributes as terms. */
    public function priceRangeOfJoin(): string
    {
        ['join' => $join, 'where' => $where] = $this->termsSql('wp_posts', 'ID');
        return self::prices(
            "SELECT ID FROM wp_posts {$join} WHERE post_type IN ('product') AND post_status = 'publish' {$where}",
        );
    }

    /** @param 'colour'|'size'|'material' $attribute */
    public function byTerm(string $attribute, bool $categoryTwice = false): string
    {
        return <<<SQL
            SELECT COUNT(DISTINCT product.ID) AS products, term.term_id AS choice
            FROM wp_posts AS product
            INNER JOIN wp_term_relationships AS link ON product.ID = link.object_id
            INNER JOIN wp_term_taxonomy AS kind USING (term_taxonomy_id)
            INNER JOIN wp_terms AS term USING (term_id)
            WHERE product.ID IN ({$this->idsWithout(
        [$attribute],
        $categoryTwice,
    )}) AND kind.taxonomy IN ("pa_{$attribute}")
            GROUP BY term.term_id
            SQL;
    }

    /**
     * The same as the classic widget asks it: from the attributes' lookup table.
     *
     * @param 'colour'|'size'|'material' $attribute
     */
    public function byTermFromLookup(string $attribute): string
    {
        $table = 'wp_wc_product_attributes_lookup';
        $others = new self($this->filter->with([$attribute => '']));
        ['join' => $join, 'where' => $where] = $others->termsSql($table, 'product_or_parent_id');
        $terms = Listing::termIds($attribute);
        return <<<SQL
            SELECT COUNT(DISTINCT product_or_parent_id) AS products, term_id AS choice
            FROM {$table} {$join} INNER JOIN wp_posts ON wp_posts.ID = {$table}.product_or_parent_id
            WHERE wp_posts.post_type IN ('product') AND wp_posts.post_status = 'publish' {$where}
            AND {$table}.taxonomy = 'pa_{$attribute}' AND {$table}.term_id IN ({$terms})
            GROUP BY {$table}.term_id
            SQL;
    }

    public function byRating(): string
    {
        return <<<SQL
            SELECT COUNT(DISTINCT product_id) AS products, ROUND(average_rating, 0) AS choice
            FROM wp_wc_product_meta_lookup
            WHERE product_id IN ({$this->idsWithout(['rating'])}) AND average_rating > 0
            GROUP BY choice ORDER BY choice DESC
            SQL;
    }

    /** @param 'instock'|'outofstock' $status */
    public function withStock(string $status): string
    {
        return <<<SQL
            SELECT COUNT(DISTINCT product.ID) AS products
            FROM wp_posts AS product
            INNER JOIN wp_postmeta AS stock
                ON product.ID = stock.post_id AND stock.meta_key = '_stock_status' AND stock.meta_value = '{$status}'
            WHERE product.ID IN ({$this->idsWithout(['stock'])})
            SQL;
    }

    private static function prices(string $ids): string
    {
        return "SELECT MIN(min_price) AS lowest, MAX(max_price) AS highest FROM wp_wc_product_meta_lookup WHERE product_id IN ({$ids})";
    }

    /** @param list<string> $choices */
    private function idsWithout(array $choices, bool $categoryTwice = false): string
    {
        return (new Listing($this->filter->with(array_fill_keys([...$choices, 'sort'], ''))))->idsSql($categoryTwice);
    }

    /** @return array{join: string, where: string} */
    private function termsSql(string $table, string $column): array
    {
        $query = (new Listing($this->filter))->taxQuery();
        foreach (Filter::ATTRIBUTES as $attribute) {
            if ($this->filter->slugs($attribute) !== []) {
                $query[] = Shapes::terms("pa_{$attribute}", $this->filter->slugs($attribute));
            }
        }
        return (new WP_Tax_Query($query))->get_sql($table, $column);
    }
}
