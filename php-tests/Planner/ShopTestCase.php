<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;

/** Compares stock WordPress with one setting alone, `planner` or `index`, on the big shop. */
abstract class ShopTestCase extends PlannerTestCase
{
    /** @var array<string, mixed> What stock WordPress gave, by site and code. */
    private static array $expected = [];

    /** A data provider. */
    public static function settings(): array
    {
        return ['planner' => ['planner'], 'index' => ['index']];
    }

    /** Gives each case, a list of arguments or just one, to each setting. */
    protected static function withEachSetting(array $cases): iterable
    {
        foreach ($cases as $name => $arguments) {
            foreach (array_keys(self::settings()) as $setting) {
                yield "{$name} ({$setting})" => [$setting, ...((array) $arguments)];
            }
        }
    }

    /** Gives the result, and the extension's status. Each run has an empty index of its own. */
    protected static function runWith(string $setting, string $code, ?Site $site = null): array
    {
        $php = Php::unconfigured()->with([
            "wp_tax_query.{$setting}" => 1,
            'wp_tax_query.adaptive' => 0,
            'wp_tax_query.index_dir' => Scratch::path('index'),
        ]);
        $run = "return [(static function () use (\$wpdb) { {$code} })(), wp_tax_query_status()];";

        return self::evaluateOn($site ?? BigShop::site(), $php, $run);
    }

    protected static function stock(string $code, ?Site $site = null): mixed
    {
        $site ??= BigShop::site();

        return self::$expected[$site->path . $code] ??= self::evaluateOn($site, Php::stock(), $code);
    }

    /** Gives the extension's status once the results agree. */
    protected static function assertSameWith(string $setting, string $code, ?Site $site = null): array
    {
        [$actual, $status] = self::runWith($setting, $code, $site);

        self::assertNotEmpty(self::stock($code, $site));
        self::assertSame(self::stock($code, $site), $actual);
        return $status;
    }

    /** With `planner`, something was rewritten. With `index`, something was answered. */
    protected static function assertServedBy(string $setting, array $status): void
    {
        $served = $setting === 'index' ? $status['index']['answered'] : $status['planner']['rewritten'];
        $declined = ['planner' => $status['planner']['declined'], 'index' => $status['index']['declined']];

        self::assertGreaterThan(0, $served, 'Declined: ' . json_encode($declined));
    }
}
