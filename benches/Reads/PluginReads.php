<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Reads;

use Closure;
use WP_Term;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Statements\Caught;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Statements\Job;

/** Slow reads in the forms that Jetpack, Yoast SEO, Akismet, WPML and WooCommerce send. */
final class PluginReads
{
    /** @return array<string, Closure(): Job> */
    public static function rows(Draw $draw): array
    {
        return [
            'posts counted by type and status' => static fn(): Job => new Job('set', [<<<'SQL'
                    SELECT post_type, post_status, COUNT( * ) AS num_posts FROM wp_posts
                    WHERE post_password = '' GROUP BY post_type, post_status
                    SQL]),
            'the latest change of each type' => static fn(): Job => new Job('rows', [<<<'SQL'
                    SELECT post_type, MAX(post_modified_gmt) AS date FROM wp_posts
                    WHERE post_status IN ('publish','inherit') AND post_type IN ('post','page','attachment','product')
                    GROUP BY post_type ORDER BY date DESC, post_type
                    SQL]),
            // The order is by a value of any one row in each group, so it is not compared.
            'the same, in an order that the server chooses' => static fn(): Job => new Job('set', [<<<'SQL'
                    SELECT post_type, MAX(post_modified_gmt) AS date FROM wp_posts
                    WHERE post_status IN ('publish','inherit') AND post_type IN ('post','page','attachment','product')
                    GROUP BY post_type ORDER BY post_modified_gmt DESC
                    SQL]),
            'the last two days, by the clock' => static fn(): Job => new Job('rows', [<<<'SQL'
                    SELECT ID, post_content, post_name, post_author, post_parent, post_date_gmt, post_date, post_title, post_type
                    FROM wp_posts
                    WHERE post_status='publish' AND ( TIMESTAMPDIFF( MINUTE, post_date_gmt, UTC_DATE() ) <= ( 48 * 60 ) )
                    AND post_type IN ('post') ORDER BY post_date_gmt DESC LIMIT 0, 1000
                    SQL]),
            "one user's count of comments" => static fn(): Job => new Job('table', [sprintf(
                'SELECT COUNT(*) FROM wp_comments WHERE user_id = %d AND comment_approved = 1',
                Layout::FIRST_ID + $draw->number(0, $draw->layout->articles - 1),
            )]),
            'a page of posts in one language' => static fn(): Job => self::inLanguage('en', [
                'paged' => $draw->number(1, 40),
            ]),
            'a category in one language' => static fn(): Job => self::inLanguage('fr', [
                'category_name' => "section-{$draw->number(1, Layout::CATEGORIES)}",
            ]),
            'posts that have no language' => static fn(): Job => new Job('set', [<<<'SQL'
                    SELECT p.ID FROM wp_posts p
                    LEFT JOIN wp_icl_translations i ON CONCAT('post_', p.post_type) = i.element_type AND i.element_id = p.ID
                    WHERE p.post_type = 'product' AND i.language_code IS NULL
                    SQL]),
            "a product category's recount" => static fn(): Job => self::recount(
                'product_cat',
                "cat-{$draw->number(1, 10)}",
            ),
            "a product tag's recount" => static fn(): Job => self::recount('product_tag', "tag-{$draw->number(1, 6)}"),
        ];
    }

    private static function inLanguage(string $language, array $arguments): Job
    {
        $types = "('post','page','attachment','product','product_variation')";
        return new Job('rows', [Caught::posts(
            $arguments + ['post_type' => 'post'],
            ' JOIN wp_icl_translations language ON wp_posts.ID = language.element_id'
            . " AND language.element_type = CONCAT('post_', wp_posts.post_type) ",
            " AND ( ( ( language.language_code = '{$language}' OR 0 ) AND wp_posts.post_type IN {$types} )"
            . " OR wp_posts.post_type NOT IN {$types} )",
        )]);
    }

    /** The visible products of a term and of those below it. */
    private static function recount(string $taxonomy, string $slug): Job
    {
        $term = self::term($taxonomy, $slug)->term_id;
        /** @var list<int> $children */
        $children = get_term_children($term, $taxonomy);
        $terms = implode(',', [$term, ...$children]);
        $hidden = implode(',', array_map(
            static fn(string $mark): int => self::term('product_visibility', $mark)->term_taxonomy_id,
            ['exclude-from-catalog', 'outofstock'],
        ));
        return new Job('table', [<<<SQL
                SELECT COUNT( DISTINCT ID ) FROM wp_posts p
                LEFT JOIN ( SELECT object_id FROM wp_term_relationships WHERE term_taxonomy_id IN ( {$hidden} ) ) AS hidden
                    ON hidden.object_id = p.ID
                INNER JOIN ( SELECT object_id FROM wp_term_relationships INNER JOIN wp_term_taxonomy using( term_taxonomy_id )
                    WHERE term_id IN ( {$terms} ) ) AS listed ON listed.object_id = p.ID
                WHERE 1=1 AND p.post_status = 'publish' AND p.post_type = 'product' AND hidden.object_id IS NULL
                SQL]);
    }

    private static function term(string $taxonomy, string $slug): WP_Term
    {
        /** @var WP_Term */
        return get_term_by('slug', $slug, $taxonomy);
    }
}
