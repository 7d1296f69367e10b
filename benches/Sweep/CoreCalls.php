<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Bench\Statements\Queries;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\WordPress;

/** Calls WordPress's own functions for posts, terms, users and comments, inside WordPress, to see what they send. */
final class CoreCalls
{
    private const PRODUCTS = ['post_type' => 'product'];
    private const SILENT = ['echo' => false];

    /** @return array<string, string> One `SELECT` of each form, by the first call that sent it. */
    public static function statements(): array
    {
        Queries::turnTo(Side::Stock);
        [$statements, $forms] = [[], []];
        foreach ([...self::posts(), ...self::terms(), ...self::users(), ...self::comments()] as $name => $call) {
            $number = 0;
            foreach (self::sentBy($call) as $sql) {
                // Another id or list of ids makes no new form, but a new limit or another term's id does.
                $form = (string) preg_replace('/(ID|(?<!taxonomy)_id|_parent)\s*(= \'?\d+|IN \([\d, ]+)/', '$1', $sql);
                if (!isset($forms[$form])) {
                    $forms[$form] = true;
                    $statements[$name . (++$number > 1 ? ", statement {$number}" : '')] = $sql;
                }
            }
        }
        return $statements;
    }

    /** @return list<string> Without those that only fetch a total. */
    private static function sentBy(callable $call): array
    {
        $sent = [];
        $note = static function (string $sql) use (&$sent): string {
            $sent[] = WordPress::database()->remove_placeholder_escape($sql);
            return $sql;
        };
        wp_cache_flush();
        add_filter('query', $note);
        $call();
        remove_filter('query', $note);
        return array_values(preg_grep('/^[\s(]*SELECT (?!FOUND_ROWS)/', $sent) ?: []);
    }

    /** @return array<string, callable> */
    private static function posts(): array
    {
        $archives = static fn(string $type): callable => static fn(): mixed => wp_get_archives([
            'type' => $type,
            'show_post_count' => true,
            'limit' => 50,
        ]
        + self::PRODUCTS
        + self::SILENT);
        $adjacent = static fn(mixed ...$arguments): callable => static function () use ($arguments): mixed {
            $GLOBALS['post'] = get_post(1000 + intdiv(Shop::products(), 2));
            return get_adjacent_post(...$arguments);
        };
        $tagged = Shapes::taxonomy()['common tag'] + self::PRODUCTS;
        return [
            'wp_count_posts' => static fn(): mixed => wp_count_posts('product'),
            'wp_count_posts, readable' => static function (): void {
                wp_set_current_user(1000);
                wp_count_posts('product', 'readable');
                wp_set_current_user(0);
            },
            'wp_count_attachments' => wp_count_attachments(...),
            'wp_get_archives, yearly' => $archives('yearly'),
            'wp_get_archives, monthly' => $archives('monthly'),
            'wp_get_archives, weekly' => $archives('weekly'),
            'wp_get_archives, daily' => $archives('daily'),
            'wp_get_archives, by post' => $archives('postbypost'),
            'get_adjacent_post' => $adjacent(),
            'get_adjacent_post, in a category' => $adjacent(true, '', true, 'product_cat'),
            'get_adjacent_post, next in a colour' => $adjacent(true, '', false, 'pa_colour'),
            'get_adjacent_post, but for a term' => $adjacent(false, [self::tag('tag-1')->term_id], true, 'product_tag'),
            'get_posts, in a tag' => static fn(): mixed => get_posts($tagged),
            'get_posts, at random' => static fn(): mixed => get_posts(['orderby' => 'rand'] + $tagged),
            'wp_get_recent_posts' => static fn(): mixed => wp_get_recent_posts($tagged),
            'get_pages' => static fn(): mixed => get_pages(),
            'get_pages, by meta' => static fn(): mixed => get_pages(['meta_key' => '_featured', 'meta_value' => 'no']),
            'get_children' => static fn(): mixed => get_children(1000),
            'get_page_by_path' => static fn(): mixed => get_page_by_path('product-1500', post_type: 'product'),
            'get_lastpostmodified' => static fn(): mixed => get_lastpostmodified('gmt', 'product'),
            'get_calendar' => static fn(): mixed => get_calendar(['display' => false] + self::PRODUCTS),
            'attachment_url_to_postid' => static fn(): mixed => attachment_url_to_postid('2024/01/photo.jpg'),
            'wp_old_slug_redirect' => static function (): mixed {
                set_query_var('name', 'an-old-name');
                return _find_post_by_old_slug('product');
            },
        ];
    }

    /** @return array<string, callable> */
    private static function terms(): array
    {
        $terms = static fn(array $arguments): callable => static fn(): mixed => get_terms(
            $arguments + ['fields' => 'ids'],
        );
        $tags = ['taxonomy' => 'product_tag'];
        return [
            'get_terms' => $terms($tags),
            'get_terms, the commonest' => $terms(['orderby' => 'count', 'order' => 'DESC', 'number' => 45] + $tags),
            'get_terms, by a part of the name' => $terms(['name__like' => '12', 'number' => 20] + $tags),
            'get_terms, of many posts' => $terms(['object_ids' => range(1000, 3000), 'number' => 20] + $tags),
            'get_terms, without a meta key' => $terms(['meta_key' => 'order', 'meta_compare' => 'NOT EXISTS'] + $tags),
            'wp_count_terms' => static fn(): mixed => wp_count_terms($tags),
            'wp_count_terms, in use' => static fn(): mixed => wp_count_terms(['hide_empty' => true] + $tags),
            'get_objects_in_term' => static fn(): mixed => get_objects_in_term(
                self::tag('tag-12')->term_id,
                'product_tag',
            ),
            'wp_update_term_count_now' => static fn(): mixed => wp_update_term_count_now([
                self::tag('tag-1')->term_taxonomy_id,
                self::tag('tag-150')->term_taxonomy_id,
            ], 'product_tag'),
        ];
    }

    /** @return array<string, callable> */
    private static function users(): array
    {
        $users = static fn(array $arguments): callable => static fn(): mixed => get_users(
            $arguments + ['fields' => 'ID'],
        );
        return [
            'count_users' => static fn(): mixed => count_users(),
            'count_users, in little memory' => static fn(): mixed => count_users('memory'),
            'wp_update_user_counts' => static fn(): mixed => wp_update_user_counts(),
            'count_user_posts' => static fn(): mixed => count_user_posts(1, 'product'),
            'count_many_users_posts' => static fn(): mixed => count_many_users_posts([1, 1000, 1001], 'product'),
            'get_users, by role' => $users(['role' => 'editor']),
            'get_users, by two roles at once' => $users(['role' => ['subscriber', 'author']]),
            'get_users, by capability' => $users(['capability' => 'publish_posts']),
            'get_users, by any of two capabilities' => $users([
                'capability__in' => ['edit_pages', 'read'],
                'number' => 20,
            ]),
            'get_users, without a capability' => $users(['capability__not_in' => ['edit_posts'], 'number' => 20]),
            'get_users, who have published' => $users(['has_published_posts' => true]),
            'get_users, a search in a role' => $users(['search' => '*123*', 'role' => 'subscriber', 'number' => 20]),
            'wp_get_users_with_no_role' => static fn(): mixed => wp_get_users_with_no_role(),
            'wp_list_authors' => static fn(): mixed => wp_list_authors(['optioncount' => true, 'number' => 20]
            + self::SILENT),
            'wp_dropdown_users' => static fn(): mixed => wp_dropdown_users(['capability' => 'edit_posts']
            + self::SILENT),
        ];
    }

    /** @return array<string, callable> */
    private static function comments(): array
    {
        $comments = static fn(array $arguments): callable => static fn(): mixed => get_comments($arguments);
        $but = static fn(string $type, callable $call): callable => static fn(): mixed => self::leavingOut(
            $type,
            $call,
        );
        [$page, $count] = [['number' => 20], ['count' => true]];
        return [
            'wp_count_comments' => static fn(): mixed => wp_count_comments(),
            'wp_count_comments, of a post' => static fn(): mixed => wp_count_comments(1000),
            'wp_count_comments, but for products' => $but('product', wp_count_comments(...)),
            'wp_count_comments, but for pages' => $but('page', wp_count_comments(...)),
            'get_comments' => $comments($page),
            'get_comments, but for products' => $but('product', $comments($page)),
            'get_comments, but for pages' => $but('page', $comments($page)),
            'get_comments, the latest' => $comments(['status' => 'approve', 'post_status' => 'publish'] + $page),
            'get_comments, a count on products' => $comments(self::PRODUCTS + $count),
            'get_comments, a count on pages' => $comments(['post_type' => 'page'] + $count),
            'get_comments, a count by meta' => $comments(['meta_key' => 'rating', 'meta_value' => '5'] + $count),
            "get_comments, a user's count" => $comments(['user_id' => 1000] + $count),
            "get_comments, on an author's posts" => $comments(['post_author' => 1] + $page),
            'get_comments, a search' => $comments(['search' => 'velvet'] + self::PRODUCTS + $page),
            'get_comments, in threads' => $comments(['post_id' => 1000, 'hierarchical' => 'threaded']),
            'get_lastcommentmodified' => static fn(): mixed => get_lastcommentmodified(),
            'the comments feed' => static fn(): mixed => new \WP_Query(['feed' => 'rss2', 'withcomments' => 1]),
        ];
    }

    /** Has comment queries leave out one type of post, as shops do to keep reviews apart. */
    private static function leavingOut(string $type, callable $call): mixed
    {
        $edit = static fn(array $clauses): array => [
            'join' => "{$clauses['join']} LEFT JOIN wp_posts AS reviewed ON comment_post_ID = reviewed.ID",
            'where' => "{$clauses['where']} AND reviewed.post_type NOT IN ('{$type}')",
        ] + $clauses;
        add_filter('comments_clauses', $edit);
        $result = $call();
        remove_filter('comments_clauses', $edit);
        return $result;
    }

    private static function tag(string $slug): \WP_Term
    {
        $tag = get_term_by('slug', $slug, 'product_tag');
        return $tag instanceof \WP_Term ? $tag : throw new \RuntimeException("The shop has no tag '{$slug}'.");
    }
}
