<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

use WP_Query;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Statements\WordPress;

/** The products that a filter leaves, found as WooCommerce finds them: a WP_Query, and clauses on the lookup tables. */
final class Listing
{
    public const PER_PAGE = 12;

    private const ORDERS = [
        'price' => 'lookup.min_price ASC, lookup.product_id ASC',
        'sales' => 'lookup.total_sales DESC, lookup.product_id DESC',
    ];

    public function __construct(
        private readonly Filter $filter,
    ) {}

    /** Runs the query for the chosen page. */
    public function page(): WP_Query
    {
        return $this->query(static fn(array $arguments): WP_Query => new WP_Query($arguments), []);
    }

    /** The statement behind `page()`. */
    public function pageSql(): string
    {
        return $this->query(WordPress::postsSql(...), []);
    }

    /**
     * The statement for the ids of all pages, to put inside a count.
     *
     * @param bool $twice Whether the category is also a query variable, which joins its terms a second time.
     */
    public function idsSql(bool $twice = false): string
    {
        $more = ['posts_per_page' => -1, 'no_found_rows' => true];
        return $this->query(
            WordPress::postsSql(...),
            $more + ($twice ? ['product_cat' => $this->filter->get('shop')] : []),
        );
    }

    /** @return list<array> The clauses for the category and for being visible. */
    public function taxQuery(): array
    {
        $visible = Shapes::terms('product_visibility', ['exclude-from-catalog'], 'NOT IN');
        return (
            $this->filter->get('shop') === '' ? [$visible] : [$visible, Shapes::category($this->filter->get('shop'))]
        );
    }

    /**
     * @param null|list<string> $slugs Null for all of the attribute's terms.
     * @return string Term ids for an `IN` list.
     */
    public static function termIds(string $attribute, ?array $slugs = null): string
    {
        $terms = self::terms("pa_{$attribute}");
        $chosen = array_filter($terms, static fn(\WP_Term $term): bool => in_array(
            $term->slug,
            $slugs ?? [$term->slug],
            true,
        ));
        return implode(',', array_column($chosen, 'term_id')) ?: '0';
    }

    /** @return array<\WP_Term> */
    public static function terms(string $taxonomy, int $parent = 0): array
    {
        /** @var array<\WP_Term> */
        return get_terms(['taxonomy' => $taxonomy, 'parent' => $parent, 'hide_empty' => false, 'orderby' => 'term_id']);
    }

    /**
     * @template T
     * @param callable(array): T $run
     * @param array<string, mixed> $more
     * @return T
     */
    private function query(callable $run, array $more): mixed
    {
        $clauses = $this->clauses(...);
        add_filter('posts_clauses', $clauses);
        $result = $run([
            ...Shapes::PAGE,
            'posts_per_page' => self::PER_PAGE,
            'paged' => (int) $this->filter->get('paged'),
            'orderby' => 'menu_order title',
            'order' => 'ASC',
            'tax_query' => $this->taxQuery(),
            ...(
                $this->filter->get('s') === ''
                    ? []
                    : ['s' => $this->filter->get('s'), 'orderby' => 'relevance', 'order' => 'DESC']
            ),
            ...$more,
        ]);
        remove_filter('posts_clauses', $clauses);
        return $result;
    }

    /**
     * @param array<string, string> $clauses
     * @return array<string, string>
     */
    private function clauses(array $clauses): array
    {
        $conditions = $this->lookupConditions();
        $order = self::ORDERS[$this->filter->get('sort')] ?? null;
        if ($conditions !== [] || $order !== null) {
            $clauses['join'] .= ' LEFT JOIN wp_wc_product_meta_lookup lookup ON wp_posts.ID = lookup.product_id ';
        }
        foreach (Filter::ATTRIBUTES as $attribute) {
            if ($this->filter->slugs($attribute) !== []) {
                $conditions[] = "wp_posts.ID IN (SELECT product_or_parent_id FROM ({$this->having(
                    $attribute,
                )}) chosen)";
            }
        }
        $clauses['where'] = implode(' AND ', [$clauses['where'], ...$conditions]);
        return ['orderby' => $order ?? $clauses['orderby']] + $clauses;
    }

    /** @return list<string> */
    private function lookupConditions(): array
    {
        [$min, $max, $rating, $stock] = array_map($this->filter->get(...), ['min', 'max', 'rating', 'stock']);
        $conditions = [];
        if ($min !== '' || $max !== '') {
            $bounds = [$max === '' ? 1e6 : floatval($max), floatval($min)];
            $conditions[] = sprintf('NOT (%F < lookup.min_price OR %F > lookup.max_price)', ...$bounds);
        }
        if ($rating !== '') {
            $bounds = [(int) $rating - 0.5, (int) $rating + 0.5];
            $conditions[] = sprintf('lookup.average_rating >= %.1F AND lookup.average_rating < %.1F', ...$bounds);
        }
        if ($stock !== '') {
            $conditions[] = sprintf("lookup.stock_status = '%s'", $stock === 'instock' ? 'instock' : 'outofstock');
        }
        return $conditions;
    }

    /** The products that have any of the attribute's chosen terms, or every one. */
    private function having(string $attribute): string
    {
        $slugs = $this->filter->slugs($attribute);
        $rows =
            'SELECT product_or_parent_id FROM wp_wc_product_attributes_lookup held'
            . ' WHERE term_id IN ('
            . self::termIds($attribute, $slugs)
            . ')';
        $count = count($slugs);
        return $this->filter->get('every') !== $attribute ? $rows : <<<SQL
                {$rows} AND is_variation_attribute = 0 GROUP BY product_id HAVING COUNT(product_id) = {$count}
                UNION
                {$rows} AND is_variation_attribute = 1 GROUP BY product_or_parent_id HAVING COUNT(DISTINCT term_id) = {$count}
                SQL;
    }
}
