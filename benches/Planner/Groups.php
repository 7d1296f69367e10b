<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Statements\Job;

/** The planner's jobs by name, in the groups that have a table each. */
final class Groups
{
    private const UNCOUNTED = ['no_found_rows' => true];

    /** @return array<string, Job> */
    public static function counted(): array
    {
        return self::posts(Shapes::taxonomy());
    }

    /** @return array<string, Job> */
    public static function uncounted(): array
    {
        return self::posts(Shapes::taxonomy(), self::UNCOUNTED);
    }

    /** @return array<string, Job> */
    public static function meta(): array
    {
        return self::posts(Shapes::meta());
    }

    /** @return array<string, Job> */
    public static function small(): array
    {
        return [
            ...self::counted(),
            ...self::meta(),
            ...self::posts(Shapes::taxonomy(), self::UNCOUNTED, ', uncounted'),
        ];
    }

    /** @return array<string, Job> */
    public static function others(): array
    {
        $names = ['common tag', 'category of 21', 'category of 316', 'NOT IN two terms', 'operator AND, common terms'];
        $five = array_map(
            static fn(array $shape): array => self::UNCOUNTED + $shape,
            array_intersect_key(Shapes::taxonomy(), array_flip($names)),
        );
        $old = ['only old posts' => Shapes::oldPosts()];

        return [
            ...self::posts($old, [], ', counted'),
            ...self::posts($old, self::UNCOUNTED),
            ...self::posts($five, ['paged' => 100], ', page 100'),
            ...self::posts($five, ['paged' => 1500], ', page 1,500'),
            ...self::posts($five, ['orderby' => 'title', 'order' => 'ASC'], ', by title'),
            ...self::posts($five, ['orderby' => 'ID'], ', by ID'),
            ...self::posts($five, ['post_status' => ['publish', 'private']], ', two statuses'),
            ...self::posts(array_slice($five, 1, 2), ['s' => 'Product 12345'], ', a search'),
            ...self::posts(['shop filter, by price' => Shapes::shopFilter()]),
            'users: three keys' => new Job('users', Shapes::users()),
            'users: any of three keys' => new Job('users', array_merge_recursive(Shapes::users(), [
                'meta_query' => ['relation' => 'OR'],
            ])),
            'comments: three keys' => new Job('comments', Shapes::comments()),
        ];
    }

    /** @return array<string, Job> A shop's product list, and the counts beside it. */
    public static function filters(): array
    {
        $filter = ['shop' => 'cat-1', 'colour' => 'red,blue', 'size' => 'm,l', 'min' => '20', 'max' => '300'];
        $jobs = [];
        foreach (Sql::COUNTS as $kind) {
            $jobs[$kind] = new Job($kind, $filter);
        }
        return $jobs
        + [
            'the list, by name' => new Job('list', $filter),
            'the list, by price' => new Job('list', ['sort' => 'price'] + $filter),
            'the list with every size, by sales' => new Job('list', ['sort' => 'sales', 'every' => 'size'] + $filter),
        ];
    }

    /**
     * WordPress sorts by the first clause's join. Where that is the `EXISTS` clause, it holds every meta row.
     *
     * @return array<string, Job> All products, sorted by a key that one in twenty has.
     */
    public static function sparse(): array
    {
        $lacks = ['key' => '_promotion_rank', 'compare' => 'NOT EXISTS'];
        $has = ['key' => '_promotion_rank', 'compare' => 'EXISTS'];
        return self::posts([
            'NOT EXISTS, then EXISTS' => ['meta_query' => ['relation' => 'OR', $lacks, $has]],
            'EXISTS, then NOT EXISTS' => ['meta_query' => ['relation' => 'OR', $has, $lacks]],
        ], ['orderby' => ['meta_value_num' => 'DESC', 'date' => 'DESC']]);
    }

    /**
     * @param array<string, array> $shapes Arguments for `WP_Query`.
     * @param array<string, mixed> $more
     * @return array<string, Job>
     */
    private static function posts(array $shapes, array $more = [], string $suffix = ''): array
    {
        $jobs = [];
        foreach ($shapes as $name => $arguments) {
            $jobs[$name . $suffix] = new Job('posts', $more + $arguments + Shapes::PAGE);
        }
        return $jobs;
    }
}
