<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

/** The rival: each join becomes `ID IN (subquery)`, and `GROUP BY` goes. It knows only the forms that the shapes use. */
final class Subqueries
{
    /**
     * A `posts_clauses` callback.
     *
     * @param array<string, string> $clauses
     * @return array<string, string>
     */
    public static function rewrite(array $clauses): array
    {
        $joins = $clauses['join'];
        $where = preg_replace_callback_array([
            '/\w+\.(term_taxonomy_id IN \([\d,]+\))/' => static fn(array $found): string => sprintf(
                'wp_posts.ID IN (SELECT object_id FROM wp_term_relationships WHERE %s)',
                (string) $found[1],
            ),
            '/\( (\w+)\.meta_key = .*\' \)/' => static fn(array $found): string => sprintf(
                'wp_posts.ID IN (SELECT post_id FROM wp_postmeta AS %s WHERE %s)',
                (string) $found[1],
                (string) $found[0],
            ),
            '/(\w+)\.post_id IS NULL/' => static fn(array $found): string => sprintf(
                'wp_posts.ID NOT IN (SELECT post_id FROM wp_postmeta WHERE meta_key = %s)',
                explode(' ', explode("{$found[1]}.meta_key = ", $joins)[1])[0],
            ),
        ], $clauses['where']);

        return ['join' => '', 'where' => (string) $where, 'groupby' => ''] + $clauses;
    }
}
