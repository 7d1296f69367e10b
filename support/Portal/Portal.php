<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Seeded;

/**
 * A magazine and a shop in one site, written in real texts. For 200,000 products it has as many orders, 100,000 each of
 * articles, attachments and users, and 500,000 comments.
 */
final class Portal
{
    private const SOURCES = [
        'Portal/Seeder',
        'Portal/Posts',
        'Portal/People',
        'Portal/Layout',
        'Portal/Texts',
        'Shop/Terms',
        'Shop/Extras',
        'Shop/Dice',
    ];

    private const NEWS = 100;

    /** @param null|list<string> $server The database server's command, by default the harness's choice. */
    public static function open(int $products, ?array $server = null): Site
    {
        $sources = array_map(static fn(string $class): string => dirname(__DIR__) . "/{$class}.php", self::SOURCES);
        $site = (new Seeded('portal', $sources, Seeder::seed(...)))->open($products, $server);
        self::bringUpToDate($site, new Layout($products));
        return $site;
    }

    /** Dates the newest articles to the last few days, one an hour, for the statements that ask the clock. */
    private static function bringUpToDate(Site $site, Layout $layout): void
    {
        [$first, $last] = [$layout->article($layout->articles - self::NEWS), $layout->article($layout->articles - 1)];
        $minutesPerId = intdiv(60, $layout->article(1) - $layout->article(0));
        $site->database->connect($site->name)->query(<<<SQL
            UPDATE wp_posts SET post_date = UTC_TIMESTAMP() - INTERVAL ({$last} - ID) * {$minutesPerId} MINUTE,
                post_date_gmt = post_date, post_modified = post_date, post_modified_gmt = post_date
            WHERE ID BETWEEN {$first} AND {$last} AND post_type = 'post'
            SQL);
    }
}
