<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Search;

use Closure;
use WP_Comment_Query;
use WP_User_Query;
use WpTaxQuery\Bench\Portal\Catalogue;
use WpTaxQuery\Bench\Portal\Draw;
use WpTaxQuery\Bench\Portal\Frequency;
use WpTaxQuery\Bench\Statements\Caught;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Statements\Job;

/** The searches that are timed. */
final class Searches implements Catalogue
{
    public const RARE_WORD = 'a rare word';
    public const PRODUCTS = 'products, one word';

    private const ARTICLES = ['post_type' => 'post', 'posts_per_page' => 10];

    #[\Override]
    public static function rows(Draw $draw): array
    {
        return [
            'words' => self::words($draw),
            'forms' => self::forms($draw),
            'phrases' => self::phrases($draw),
            'letters' => [
                'one letter' => static fn(): Job => self::articles($draw->letters(1)),
                'two letters' => static fn(): Job => self::articles($draw->letters(2)),
            ],
            'others' => self::others($draw),
            'shop' => ShopSearches::rows($draw),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function words(Draw $draw): array
    {
        [$rare, $middling, $common] = [Frequency::Rare, Frequency::Middling, Frequency::Common];
        $row = static fn(
            string $language,
            Frequency ...$words,
        ): Closure => static fn(): Job => self::articles($draw->words($language, ...$words));
        return [
            self::RARE_WORD => $row('en', $rare),
            'a common word' => $row('en', $common),
            'a rare and a common word' => $row('en', $rare, $common),
            'two common words' => $row('en', $common, $common),
            'three words' => $row('en', $common, $middling, $common),
            'German, a rare word' => $row('de', $rare),
            'French, two common words' => $row('fr', $common, $common),
            'Japanese, a common word' => $row('ja', $common),
            'Russian, a rare and a common word' => $row('ru', $rare, $common),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function forms(Draw $draw): array
    {
        $common = static fn(): string => $draw->words('en', Frequency::Common);
        $middling = static fn(): string => $draw->words('en', Frequency::Middling);
        return [
            'by date' => static fn(): Job => self::articles($middling(), ['orderby' => 'date']),
            'in a category' => static fn(): Job => self::articles($common(), [
                'category_name' => "section-{$draw->number(1, Layout::CATEGORIES)}",
            ]),
            'a deep page' => static fn(): Job => self::articles($common(), [
                'offset' => intdiv($draw->layout->articles, 100),
            ]),
            'a word left out' => static fn(): Job => self::articles("{$middling()} -{$common()}"),
            'exact' => static fn(): Job => self::articles($draw->title(), ['exact' => true, 'sentence' => true]),
            'titles only' => static fn(): Job => self::articles($middling(), ['search_columns' => ['post_title']]),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function phrases(Draw $draw): array
    {
        [$middling, $common] = [Frequency::Middling, Frequency::Common];
        return [
            'a phrase of common words' => static fn(): Job => self::articles("\"{$draw->phrase($common, $common)}\""),
            'a rarer phrase' => static fn(): Job => self::articles("\"{$draw->phrase($middling, $common)}\""),
            'sentence' => static fn(): Job => self::articles($draw->phrase($common, $middling, $common), [
                'sentence' => true,
            ]),
        ];
    }

    /** @return array<string, Closure(): Job> */
    private static function others(Draw $draw): array
    {
        $word = static fn(): string => $draw->words('en', Frequency::Middling);
        return [
            'the admin list' => static fn(): Job => self::articles($word(), [
                'post_status' => ['publish', 'future', 'draft', 'pending', 'private'],
                'posts_per_page' => 20,
            ]),
            'media, by file name' => static function () use ($draw): Job {
                add_filter('wp_allow_query_attachment_by_filename', '__return_true');
                return self::articles(strtolower($draw->name()), [
                    'post_type' => 'attachment',
                    'post_status' => 'inherit,private',
                    'orderby' => 'date',
                    'posts_per_page' => 80,
                ]);
            },
            'users' => static fn(): Job => new Job('rows', [Caught::statement(
                'wp_users',
                static fn(): object => new WP_User_Query(['search' => "*{$draw->name()}*", 'number' => 20]),
            )]),
            'comments' => static fn(): Job => new Job('rows', [Caught::statement(
                'wp_comments',
                static fn(): object => new WP_Comment_Query([
                    'search' => $word(),
                    'number' => 20,
                    'no_found_rows' => false,
                ]),
            )]),
            'a meta value' => static fn(): Job => new Job('rows', [Caught::posts([
                ...self::ARTICLES,
                'meta_query' => [['key' => 'subtitle', 'value' => $word(), 'compare' => 'LIKE']],
            ])]),
        ];
    }

    /** The words follow the statement in the job's arguments, for `FullText`. */
    private static function articles(string $words, array $arguments = []): Job
    {
        return new Job('rows', [Caught::posts(['s' => $words] + $arguments + self::ARTICLES), $words]);
    }
}
