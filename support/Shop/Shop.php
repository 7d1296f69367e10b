<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

/** The seeded shop as a running site. It is built once into the cache folder, and each caller gets a copy. */
final class Shop
{
    public const PRODUCTS = 200_000;

    private const NAME = 'shop';

    private const SEEDERS = ['Seeder', 'Terms', 'Lookups', 'Extras', 'Dice'];

    /** The whole shop fits in memory, as it would on a server sized for it. */
    public const SERVER_OPTIONS = ['--innodb-buffer-pool-size=2G', '--innodb-doublewrite=0'];

    /**
     * @param null|int $products By default BENCH_PRODUCTS, or 200,000.
     * @param null|list<string> $server The database server's command, by default the harness's choice.
     */
    public static function open(?int $products = null, ?array $server = null, ?WordPress $wordpress = null): Site
    {
        $sources = array_map(static fn(string $class): string => __DIR__ . "/{$class}.php", self::SEEDERS);
        $seeded = new Seeded(self::NAME, $sources, self::stock(...));
        return $seeded->open($products ?? self::products(), $server, $wordpress);
    }

    /** The size that the benchmarks use. */
    public static function products(): int
    {
        return (int) Environment::value('BENCH_PRODUCTS', (string) self::PRODUCTS);
    }

    /** Makes a shop of a site that has just been installed. */
    public static function stock(Site $site, int $products): Site
    {
        (new Seeder($site->database->connect($site->name), $products))->seed();
        $site->addPlugin(__DIR__ . '/plugin.php');
        return $site;
    }
}
