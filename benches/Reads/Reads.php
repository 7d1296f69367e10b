<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Reads;

use Closure;
use WP_List_Table;
use WP_Sitemaps_Posts;
use WP_Taxonomy;
use WP_Term;
use WpTaxQuery\Bench\Portal\Catalogue;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Portal\Frequency;
use WpTaxQuery\Bench\Statements\Caught;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Statements\Job;

/** The slow reads of a big site that WordPress's own functions send. */
final class Reads implements Catalogue
{
    #[\Override]
    public static function rows(Draw $draw): array
    {
        require_once (string) constant('ABSPATH') . 'wp-admin/includes/admin.php';

        return [
            'core' => [...self::lists($draw), ...self::editing($draw), ...self::people()],
            'plugins' => PluginReads::rows($draw),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function lists(Draw $draw): array
    {
        $posts = static fn(array $arguments): Job => new Job('rows', [Caught::posts($arguments)]);
        $day = static fn(): int => (int) strtotime(Layout::date($draw->number(0, 3_599) / 3_653));
        return [
            'the list of archives, with counts' => static fn(): Job => self::sent(
                'table',
                'YEAR(',
                static fn(): mixed => wp_get_archives([
                    'show_post_count' => true,
                ]),
            ),
            "a day's archive" => static fn(): Job => $posts([
                'date_query' => [array_combine(['year', 'month', 'day'], explode('-', gmdate('Y-n-j', $day())))],
                'posts_per_page' => 500,
                'no_found_rows' => true,
            ]),
            "a month's archive" => static fn(): Job => $posts(['m' => gmdate('Ym', $day())]),
            "a sitemap's deep page" => static function () use ($draw): Job {
                $page =
                    $draw->number(1, max(2, intdiv($draw->layout->articles, 4_200)))
                    + intdiv($draw->layout->articles, 4_200);
                return self::sent('rows', 'WHERE 1=1', static fn(): array => (new WP_Sitemaps_Posts())->get_url_list(
                    $page,
                    'post',
                ));
            },
            'random posts of a big category' => static fn(): Job => self::sent(
                'rows',
                'RAND()',
                static fn(): array => get_posts([
                    'category_name' => "section-{$draw->number(1, Layout::CATEGORIES)}",
                    'orderby' => 'rand',
                ]),
            ),
            'a search by date, with no total' => static fn(): Job => $posts([
                's' => $draw->words('en', Frequency::Rare),
                'post_type' => 'post',
                'orderby' => 'date',
                'no_found_rows' => true,
            ]),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function editing(Draw $draw): array
    {
        return [
            "the admin list's months" => static fn(): Job => self::sent('table', 'YEAR(', static function (): void {
                $table = (new \ReflectionClass(WP_List_Table::class))->newInstanceWithoutConstructor();
                (new \ReflectionMethod($table, 'months_dropdown'))->invoke($table, 'post');
            }),
            "the media library's months" => static fn(): Job => self::sent('table', 'YEAR(', wp_enqueue_media(...)),
            "an author's counts of posts" => static function () use ($draw): Job {
                wp_set_current_user(Layout::FIRST_ID + $draw->number(0, 49));
                $job = self::sent('set', 'num_posts', static fn(): object => wp_count_posts('post', 'readable'));
                wp_set_current_user(0);
                return $job;
            },
            'the custom-fields box' => static fn(): Job => self::sent('table', 'DISTINCT meta_key', meta_form(...)),
            "an attachment's id, by its address" => static fn(): Job => self::sent(
                'set',
                '_wp_attached_file',
                static fn(): int => attachment_url_to_postid($draw->layout->file($draw->number(
                    0,
                    $draw->layout->articles - 1,
                ))),
            ),
            "a term's recount" => static function () use ($draw): Job {
                /** @var WP_Term $term */
                $term = get_term_by('slug', "section-{$draw->number(1, Layout::CATEGORIES)}", 'category');
                /** @var WP_Taxonomy $taxonomy */
                $taxonomy = get_taxonomy('category');
                return self::sent('table', 'COUNT(*)', static function () use ($term, $taxonomy): void {
                    _update_post_term_count([$term->term_taxonomy_id], $taxonomy);
                });
            },
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function people(): array
    {
        $authors = ['capability' => ['edit_posts']];
        return [
            'users counted by role' => static fn(): Job => self::sent('table', 'NULLIF', count_users(...)),
            "the authors' dropdown" => static fn(): Job => self::sent(
                'rows',
                'wp_users',
                static fn(): mixed => wp_dropdown_users($authors + ['show' => 'display_name_with_login']),
            ),
            'users by capability, with no limit' => static fn(): Job => self::sent(
                'rows',
                'wp_users',
                static fn(): array => get_users($authors),
            ),
            'the newest comments, behind order notes' => static function (): Job {
                $hide = static fn(array $clauses): array => [
                    ...$clauses,
                    'where' => (string) $clauses['where'] . " AND comment_type != 'order_note' ",
                ];
                add_filter('comments_clauses', $hide);
                $job = self::sent('rows', 'wp_comments', static fn(): mixed => get_comments([
                    'number' => 5,
                    'status' => 'approve',
                ]));
                remove_filter('comments_clauses', $hide);
                return $job;
            },
        ];
    }

    private static function sent(string $kind, string $mark, callable $call): Job
    {
        return new Job($kind, [Caught::statement($mark, $call)]);
    }
}
