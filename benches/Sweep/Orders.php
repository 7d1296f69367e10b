<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Statements\Job;

/**
 * Every `orderby` of the post, user and comment queries: as a page with its total, as a page without, and with no limit.
 * Only for users does WordPress ask for a total where there is no limit.
 */
final class Orders
{
    private const POST_COLUMNS = [
        'none',
        'ID',
        'author',
        'title',
        'name',
        'type',
        'date',
        'modified',
        'parent',
        'menu_order',
        'comment_count',
        'rand',
        'RAND(7)',
    ];
    private const USER_COLUMNS = [
        'ID',
        'display_name',
        'login',
        'nicename',
        'email',
        'url',
        'registered',
        'post_count',
    ];
    private const COMMENT_COLUMNS = [
        'none',
        'comment_ID',
        'comment_agent',
        'comment_approved',
        'comment_author',
        'comment_author_email',
        'comment_author_IP',
        'comment_author_url',
        'comment_content',
        'comment_date',
        'comment_date_gmt',
        'comment_karma',
        'comment_parent',
        'comment_post_ID',
        'comment_type',
        'user_id',
    ];

    public function __construct(
        private readonly Dice $dice,
    ) {}

    /** @return array<string, Job> By a description. */
    public function draw(): array
    {
        return [...$this->posts(), ...$this->users(), ...$this->comments()];
    }

    /** @return array<string, Job> */
    private function posts(): array
    {
        $ids = self::ids(7);
        $orders = self::byColumns(self::POST_COLUMNS)
        + self::byMeta('total_sales', '_promotion_rank', 'ID')
        + [
            'relevance' => ['orderby' => 'relevance', 's' => 'Product 12'],
            'menu_order, then title' => ['orderby' => 'menu_order title'],
            'date, then rand' => ['orderby' => ['date' => 'DESC', 'rand' => '']],
            'post__in' => ['orderby' => 'post__in', 'post__in' => $ids],
            'post_name__in' => ['orderby' => 'post_name__in', 'post_name__in' => self::named('product-', $ids)],
            'post_parent__in' => ['orderby' => 'post_parent__in', 'post_parent__in' => [1000, 0]],
        ];
        $filters = ['common tag' => Cases::terms()['common tag']] + Cases::terms() + array_filter(Cases::meta());
        $extents = ['counted' => [], 'uncounted' => ['no_found_rows' => true], 'all' => ['posts_per_page' => -1]];
        $jobs = (new Grid($this->dice, 'posts', 'ids', Shapes::PAGE))->cross($orders, $extents, $filters);
        // The whole shop has no filter to start from, which is when a key that most posts lack costs the most.
        foreach (self::bySparseKey('_promotion_rank', 'ID') as $name => $arguments) {
            $jobs["posts by {$name}, counted, no terms"] = new Job('ids', $arguments + Shapes::PAGE);
        }
        return $jobs;
    }

    /** @return array<string, Job> */
    private function users(): array
    {
        $ids = self::ids(3);
        $names = self::named('customer', $ids);
        $orders = self::byColumns(self::USER_COLUMNS)
        + self::byMeta('order_count', 'newsletter', 'ID')
        + [
            'include' => ['orderby' => 'include', 'include' => $ids],
            'login__in' => ['orderby' => 'login__in', 'login__in' => $names],
            'nicename__in' => ['orderby' => 'nicename__in', 'nicename__in' => $names],
        ];
        $filters = [
            'subscribers' => ['role' => 'subscriber'],
            'authors' => ['role' => 'author'],
            'two roles' => ['role__in' => ['editor', 'administrator']],
            'all but a role' => ['role__not_in' => ['author']],
            'a capability' => ['capability' => 'edit_posts'],
            'three keys' => ['meta_query' => Shapes::users()['meta_query']],
        ];
        $page = ['number' => 20];
        $extents = [
            'counted' => $page,
            'uncounted' => $page + ['count_total' => false],
            'all' => ['count_total' => false],
            'all, counted' => [],
        ];
        return (new Grid($this->dice, 'users', 'users'))->cross($orders, $extents, $filters);
    }

    /** @return array<string, Job> */
    private function comments(): array
    {
        $orders = self::byColumns(self::COMMENT_COLUMNS)
        + self::byMeta('rating', 'photo', 'comment_ID')
        + [
            'comment__in' => ['orderby' => 'comment__in', 'comment__in' => self::ids(5)],
        ];
        $filters = [
            'verified' => ['meta_query' => [['key' => 'verified', 'value' => '1']]],
            'with a photo' => ['meta_query' => [['key' => 'photo', 'compare' => 'EXISTS']]],
            'without a photo' => ['meta_query' => [['key' => 'photo', 'compare' => 'NOT EXISTS']]],
            'three keys' => ['meta_query' => Shapes::comments()['meta_query']],
            'on products' => ['post_type' => 'product', 'post_status' => 'publish'],
            'on drafts' => ['post_status' => 'draft'],
            'held, on products' => ['status' => 'hold', 'post_type' => 'product'],
        ];
        $extents = [
            'counted' => ['number' => 20, 'no_found_rows' => false],
            'uncounted' => ['number' => 20],
            'all' => [],
        ];
        return (new Grid($this->dice, 'comments', 'comments', [
            'status' => 'approve',
        ]))->cross($orders, $extents, $filters);
    }

    /**
     * @param list<string> $columns
     * @return array<string, array>
     */
    private static function byColumns(array $columns): array
    {
        return array_combine($columns, array_map(static fn(string $column): array => ['orderby' => $column], $columns));
    }

    /** @return array<string, array> By a key that all objects have, and by one that most lack. */
    private static function byMeta(string $common, string $sparse, string $id): array
    {
        return [
            'meta_value' => ['meta_key' => $common, 'orderby' => 'meta_value'],
            'meta_value_num' => ['meta_key' => $common, 'orderby' => 'meta_value_num'],
            'a meta clause' => ['meta_query' => ['clause' => Shapes::atLeast($common, 2)], 'orderby' => 'clause'],
            ...self::bySparseKey($sparse, $id),
        ];
    }

    /** @return array<string, array> The objects that lack the key are listed too, by either order of the two clauses. */
    private static function bySparseKey(string $key, string $id): array
    {
        $has = ['has' => ['key' => $key, 'compare' => 'EXISTS']];
        $lacks = ['lacks' => ['key' => $key, 'compare' => 'NOT EXISTS']];
        $sorted = static fn(string $clause, array $clauses): array => [
            'meta_query' => ['relation' => 'OR'] + $clauses,
            'orderby' => [$clause => 'DESC', $id => 'DESC'],
        ];
        return [
            'a sparse key, NOT EXISTS first' => $sorted('lacks', $lacks + $has),
            'a sparse key, EXISTS first' => $sorted('has', $has + $lacks),
            'a sparse key, EXISTS second' => $sorted('has', $lacks + $has),
        ];
    }

    /** @return list<int> More than the planner takes for a statement that names its few rows itself. */
    private static function ids(int $step): array
    {
        return range(1000 + (600 * $step), 1000, $step);
    }

    /**
     * @param list<int> $ids
     * @return list<string>
     */
    private static function named(string $prefix, array $ids): array
    {
        return array_map(static fn(int $id): string => $prefix . $id, $ids);
    }
}
