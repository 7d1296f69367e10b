<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Support\Sites;
use WpTaxQuery\Tests\Support\Workers;

/** Real pages over FPM are the same, and take no more SQL statements. */
final class PageTest extends TestCase
{
    private const PAGES = [
        '/?cat=10',
        '/?cat=10&paged=2',
        '/?category_name=grandchild',
        '/?cat=10,-12',
        '/?tag=red',
        '/?tag=red+green',
        '/?tag=red,blue',
        '/?tag=double',
        '/?product_cat=shelf-101',
        '/?feed=rss2&cat=10',
        '/?feed=atom&tag=green',
        '/?s=odd',
        '/?s=even&category_name=parent&tag=blue',
        '/?rest_route=/wp/v2/posts&categories=11',
        '/?rest_route=/wp/v2/posts&categories[terms]=10&categories[include_children]=true&tags_exclude=31&_embed',
        '/?rest_route=/wp/v2/posts&tags=30&product_cat=104&tax_relation=OR&_fields=id,title',
    ];

    /** @dataProvider sites */
    public function testWithoutAPersistentCache(string $release, array $parameters): void
    {
        self::assertSamePages(self::site($release), $parameters, static fn() => null, ['first']);
    }

    /** @dataProvider sites */
    public function testWithRedis(string $release, array $parameters): void
    {
        $site = self::site($release);
        $redis = new Redis($site);

        self::assertSamePages($site, $parameters, static fn() => $redis->connect()->flushAll(), ['cold', 'warm']);
        $redis->stop();
    }

    public static function sites(): iterable
    {
        foreach (WordPress::sources() as $release) {
            yield "{$release} plain" => [$release, []];
            yield "{$release} with a shop's hooks" => [$release, ['SHOP' => '1']];
        }
    }

    private static function site(string $release): Site
    {
        $site = Sites::copy($release);
        $site->define(['SAVEQUERIES' => true]);
        $site->addPlugin(__DIR__ . '/Probe/page.php');

        return $site;
    }

    /** @param list<string> $visits A name for each visit of a page after $flush. */
    private static function assertSamePages(Site $site, array $parameters, \Closure $flush, array $visits): void
    {
        $sides = [];
        foreach ([Php::stock(), Php::native(['wp_tax_query.meta_query' => 1])] as $side => $php) {
            $fpm = Fpm::start($php);
            // A site's first page stores some options.
            $fpm->get($site, '/');
            foreach (self::PAGES as $uri) {
                $flush();
                foreach ($visits as $visit) {
                    $response = $fpm->send("{$site->path}/index.php", $uri, $parameters)->response();
                    self::assertSame(200, $response->status, "{$uri}\n{$response->log}");
                    [$body, $facts] = explode("\0", $response->body);
                    $sides["{$uri}, {$visit}"][$side] =
                        ['body' => $body, 'total' => $response->header('X-WP-Total')] + json_decode($facts, true);
                }
            }
            Workers::assertSound($fpm->log());
            $fpm->stop();
        }

        $costlier = [];
        foreach ($sides as $page => [$stock, $native]) {
            self::assertSame([false, true], [$stock['native'], $native['native']]);
            self::assertMatchesRegularExpression('/Post \d|tag-double/', $stock['body'], $page);
            self::assertSame([$stock['total'], $stock['body']], [$native['total'], $native['body']], $page);
            if (count($native['statements']) > count($stock['statements'])) {
                $costlier[$page] = [
                    'only WordPress' => array_diff($stock['statements'], $native['statements']),
                    'only native' => array_diff($native['statements'], $stock['statements']),
                ];
            }
        }
        self::assertSame([], $costlier, 'Pages that take more statements: ' . implode('; ', array_keys($costlier)));
    }
}
