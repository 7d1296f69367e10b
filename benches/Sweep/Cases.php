<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Statements\Job;

/** Seeded queries, each made of one choice along every dimension. */
final class Cases
{
    /** Where a planner is known to go wrong: these come first, whatever the seed. The other dimensions are plain. */
    private const FIXED = [
        ['terms' => 'two common tags', 'order' => 'by ID'],
        ['terms' => 'two common tags', 'order' => 'unordered'],
        ['terms' => 'colour and size', 'order' => 'by ID'],
        ['terms' => 'colour and size', 'order' => 'unordered'],
        ['terms' => 'common tag', 'order' => 'by ID'],
        ['terms' => 'old tag'],
        ['terms' => 'category of 316', 'meta' => 'meta LIKE', 'total' => 'counted'],
        ['terms' => 'no terms', 'meta' => 'a rare value', 'total' => 'counted'],
    ];

    /** How often a dimension keeps to its first choice, in percent, before all choices get an equal chance. */
    private const PLAIN = ['meta' => 55, 'page' => 45, 'dates' => 45, 'status' => 55, 'total' => 35];

    /** @return array<string, Job> By a number and a description. */
    public static function draw(int $seed, int $count): array
    {
        $dice = new Dice($seed);
        $dimensions = self::dimensions();
        $jobs = [];
        for ($number = 0; $number < $count; $number++) {
            [$words, $arguments] = [[], []];
            foreach ($dimensions as $dimension => $choices) {
                $names = array_keys($choices);
                $name = match (true) {
                    $number < count(self::FIXED) => self::FIXED[$number][$dimension] ?? $names[0],
                    $dice->percent(self::PLAIN[$dimension] ?? 0) => $names[0],
                    default => $dice->some($names, 1)[0],
                };
                $words[] = $name;
                $arguments += $choices[$name];
            }
            $jobs["#{$number} " . implode(', ', array_filter($words))] = new Job('ids', $arguments + Shapes::PAGE);
        }
        return $jobs;
    }

    /** @return array<string, non-empty-array<string, array>> Arguments for `WP_Query`, by dimension and name. */
    private static function dimensions(): array
    {
        $between = static fn(string $after, string $before): array => [
            'date_query' => [['after' => $after, 'before' => $before]],
        ];
        return [
            'terms' => self::terms(),
            'meta' => self::meta(),
            'order' => [
                'by date' => [],
                'oldest first' => ['order' => 'ASC'],
                'by ID' => ['orderby' => 'ID'],
                'by ID, ascending' => ['orderby' => 'ID', 'order' => 'ASC'],
                'unordered' => ['orderby' => 'none'],
                'by title' => ['orderby' => 'title', 'order' => 'ASC'],
                'by sales' => ['meta_key' => 'total_sales', 'orderby' => 'meta_value_num'],
                'by a rare key' => ['meta_key' => '_promotion_rank', 'orderby' => 'meta_value_num', 'order' => 'ASC'],
            ],
            'page' => [
                '' => [],
                'page 2' => ['paged' => 2],
                'page 10' => ['paged' => 10],
                'page 100' => ['paged' => 100],
                'page 1,000' => ['paged' => 1000],
            ],
            'dates' => [
                '' => [],
                'one week' => $between('2020-03-01', '2020-03-08'),
                'the last month' => $between('2024-12-01', '2025-01-01'),
                'one year' => ['year' => 2021],
                'the first year' => $between('2014-12-31', '2016-01-01'),
                'five years' => $between('2018-01-01', '2023-01-01'),
            ],
            'status' => [
                '' => [],
                'two statuses' => ['post_status' => ['publish', 'private']],
                'drafts' => ['post_status' => 'draft'],
                'any status' => ['post_status' => 'any'],
            ],
            'total' => ['uncounted' => ['no_found_rows' => true], 'counted' => []],
        ];
    }

    /** @return non-empty-array<string, array> */
    public static function terms(): array
    {
        $all = static fn(array ...$clauses): array => ['tax_query' => $clauses];
        $tag = static fn(string $slug): array => Shapes::terms('product_tag', [$slug]);
        $shapes = Shapes::taxonomy();
        return [
            'no terms' => [],
            'rare tag' => $shapes['rare tag'],
            'small tag' => $all($tag('tag-150')),
            'middling tag' => $all($tag('tag-12')),
            'common tag' => $shapes['common tag'],
            'half the shop' => $all(Shapes::terms('product_type', ['simple'])),
            'old tag' => Shapes::oldPosts(),
            'leaf category' => $all(Shapes::category('cat-1-1-1')),
            'category of 21' => $shapes['category of 21'],
            'category of 316' => $shapes['category of 316'],
            'two common tags' => $all($tag('tag-1'), $tag('tag-2')),
            'colour and size' => $all(Shapes::terms('pa_colour', ['red']), Shapes::terms('pa_size', ['m'])),
            'rare and common tags' => $all($tag('rare'), $tag('tag-1')),
            'operator AND' => $shapes['operator AND, common terms'],
            'NOT IN two terms' => $shapes['NOT IN two terms'],
            'OR of two taxonomies' => $shapes['OR of two taxonomies'],
        ];
    }

    /** @return non-empty-array<string, array> */
    public static function meta(): array
    {
        $all = static fn(array ...$clauses): array => ['meta_query' => $clauses];
        return [
            '' => [],
            'featured' => $all(['key' => '_featured', 'value' => 'yes']),
            'in stock' => $all(['key' => '_stock_status', 'value' => 'instock']),
            'a rare value' => $all(['key' => '_supplier', 'value' => 'supplier-7']),
            'a price range' => $all(Shapes::price(20, 80)),
            'meta LIKE' => $all(['key' => '_sku', 'value' => '77', 'compare' => 'LIKE']),
            'meta EXISTS' => $all(['key' => '_event_start', 'compare' => 'EXISTS']),
            'meta NOT EXISTS' => $all(['key' => '_hidden', 'compare' => 'NOT EXISTS']),
            'three keys' => Shapes::meta()['meta: three keys'],
        ];
    }
}
