<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use WP_Taxonomy;

/**
 * Builds `WP_Query` arguments from the site's own taxonomies, terms and meta keys.
 *
 * @phpstan-type Row array<string, string>
 */
final class Queries
{
    private const TAXONOMIES = 4;

    /** @return array<string, array> By a name for the report. */
    public static function build(): array
    {
        $used = self::usedTaxonomies();
        $queries = [];
        foreach ($used as $name => $taxonomy) {
            $queries += self::forPostTypes($taxonomy, self::within($name));
        }
        $first = reset($used);
        if ($first === false) {
            return [];
        }
        $siblings = array_filter(
            $used,
            static fn(WP_Taxonomy $other): bool => $other->object_type === $first->object_type,
        );
        $second = array_keys($siblings)[1] ?? $first->name;
        return $queries + self::forPostTypes($first, self::across($first->name, $second) + self::withMeta($first));
    }

    /** @return array<string, WP_Taxonomy> Those of posts that are used most, the public ones first. */
    public static function usedTaxonomies(): array
    {
        $wpdb = Probe::database();
        $names = $wpdb->get_col("SELECT taxonomy FROM {$wpdb->term_taxonomy} GROUP BY taxonomy
            HAVING SUM(count) > 0 ORDER BY COUNT(*) DESC, taxonomy");
        $used = [];
        foreach ($names as $name) {
            $taxonomy = get_taxonomy((string) $name);
            if (
                $taxonomy instanceof WP_Taxonomy
                && array_filter($taxonomy->object_type, post_type_exists(...)) !== []
            ) {
                $used[$taxonomy->name] = $taxonomy;
            }
        }
        uasort($used, static fn(WP_Taxonomy $one, WP_Taxonomy $other): int => $other->public <=> $one->public);
        return array_slice($used, 0, self::TAXONOMIES, preserve_keys: true);
    }

    /** @return array<string, array> */
    private static function within(string $taxonomy): array
    {
        $common = self::terms($taxonomy, 'count DESC');
        $rare = self::terms($taxonomy, 'count', 'count > 0');
        $parents = self::terms($taxonomy, 'parent, count DESC', 'term_id IN (SELECT parent FROM %s)');
        $clauses = [
            'commonest term' => self::clause($taxonomy, 'slug', [$common[0]]),
            'rarest term, by name' => self::clause($taxonomy, 'name', [$rare[0]]),
            'NOT IN, by id' => self::clause($taxonomy, 'term_id', $common, 'NOT IN'),
            'operator AND' => self::clause($taxonomy, 'slug', $common, 'AND'),
        ];
        if ($parents !== []) {
            $clauses['parent with children'] = self::clause($taxonomy, 'slug', [$parents[0]]);
        }
        $queries = [];
        foreach ($clauses as $name => $clause) {
            $queries["{$taxonomy}: {$name}"] = ['tax_query' => [$clause]];
        }
        return $queries;
    }

    /** @return array<string, array> */
    private static function across(string $first, string $second): array
    {
        [$ones, $others] = [self::terms($first, 'count DESC'), self::terms($second, 'count DESC')];
        $one = self::clause($first, 'slug', [$ones[0]]);
        $other = self::clause($second, 'term_taxonomy_id', array_slice($others, -1));
        return [
            "{$first}: commonest term, uncounted" => ['tax_query' => [$one], 'no_found_rows' => true],
            "{$first}: a missing term" => ['tax_query' => [['terms' => ['no such term']] + $one]],
            "{$second}: EXISTS" => ['tax_query' => [['taxonomy' => $second, 'operator' => 'EXISTS']]],
            "{$second}: NOT EXISTS" => ['tax_query' => [['taxonomy' => $second, 'operator' => 'NOT EXISTS']]],
            "{$first} AND {$second}" => ['tax_query' => [$one, $other]],
            "{$first} OR {$second}" => ['tax_query' => ['relation' => 'OR', $one, $other]],
            "{$first} and {$second}, nested" => [
                'tax_query' => [
                    'relation' => 'OR',
                    [$one, $other],
                    self::clause($first, 'slug', $ones, 'AND'),
                ],
            ],
        ];
    }

    /** @return array<string, array> They use the meta of the newest post that has any. */
    private static function withMeta(WP_Taxonomy $taxonomy): array
    {
        $wpdb = Probe::database();
        $types = implode(', ', array_fill(0, count($taxonomy->object_type), '%s'));
        $clauses = self::rows("SELECT meta_key AS `key`, meta_value AS value
            FROM {$wpdb->postmeta} JOIN {$wpdb->posts} ON ID = post_id
            WHERE post_type IN ({$types}) AND post_status = 'publish' AND LENGTH(meta_value) BETWEEN 1 AND 40
            ORDER BY meta_id DESC LIMIT 2", $taxonomy->object_type);
        $one = $clauses[0] ?? ['key' => '_thumbnail_id', 'value' => '1'];
        $other = end($clauses) ?: ['key' => '_edit_last'];
        return [
            "meta {$one['key']}" => ['meta_query' => [$one]],
            "meta {$one['key']}: NOT EXISTS or !=" => [
                'meta_query' => [
                    'relation' => 'OR',
                    ['key' => $one['key'], 'compare' => 'NOT EXISTS'],
                    ['compare' => '!='] + $one,
                ],
            ],
            "{$taxonomy->name} and two meta keys" => [
                'tax_query' => [self::clause($taxonomy->name, 'slug', self::terms($taxonomy->name, 'count DESC'))],
                'meta_query' => [$one, $other],
            ],
        ];
    }

    /**
     * Reads the tables themselves, as a plugin may hide terms from `get_terms()`.
     *
     * @return list<Row> The first two terms in an order.
     */
    public static function terms(string $taxonomy, string $order, string $condition = '1 = 1'): array
    {
        $wpdb = Probe::database();
        $condition = sprintf($condition, $wpdb->term_taxonomy);
        return self::rows("SELECT term_id, term_taxonomy_id, slug, name
            FROM {$wpdb->term_taxonomy} JOIN {$wpdb->terms} USING (term_id)
            WHERE taxonomy = %s AND {$condition} ORDER BY {$order}, term_id LIMIT 2", [$taxonomy]);
    }

    /** @return list<Row> */
    private static function rows(string $statement, array $values): array
    {
        /** @var list<Row> */
        return Probe::database()->get_results(Probe::database()->prepare($statement, $values), ARRAY_A);
    }

    /** @param list<Row> $terms */
    private static function clause(string $taxonomy, string $field, array $terms, string $operator = 'IN'): array
    {
        return [
            'taxonomy' => $taxonomy,
            'field' => $field,
            'terms' => array_column($terms, $field),
            'operator' => $operator,
        ];
    }

    /**
     * @param array<string, array> $queries
     * @return array<string, array>
     */
    private static function forPostTypes(WP_Taxonomy $taxonomy, array $queries): array
    {
        $page = [
            'post_type' => array_values($taxonomy->object_type),
            'posts_per_page' => 20,
            'ignore_sticky_posts' => true,
        ];
        return array_map(static fn(array $query): array => $query + $page, $queries);
    }
}
