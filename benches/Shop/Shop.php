<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Shop;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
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
        $products ??= self::products();
        $server ??= Environment::words('WPTQ_DATABASE') ?: [Environment::program('mariadbd', 'mariadb-server-core')];
        $wordpress ??= WordPress::newest();

        $copy = Scratch::path('shop');
        Process::run(['cp', '-R', '--reflink=auto', self::built($products, $server, $wordpress), $copy])->orFail();
        $site = Site::attach($wordpress, Database::start($copy, self::SERVER_OPTIONS, $server), self::NAME);
        $site->addPlugin(__DIR__ . '/plugin.php');
        return $site;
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

    /**
     * @param list<string> $server
     * @return string The data directory in the cache.
     */
    private static function built(int $products, array $server, WordPress $wordpress): string
    {
        // Layout and comments are left out of the key, so only a change to the seeder's code builds anew.
        $files = array_map(static fn(string $class): string => __DIR__ . "/{$class}.php", self::SEEDERS);
        $code = implode('', array_map(php_strip_whitespace(...), $files));
        $versions = Process::run([...$server, '--version'])->orFail()->stdout . $wordpress->version;
        $key = substr(md5((string) preg_replace('/[\s,]+/', '', $code . $versions)), 0, 8);
        $data = Environment::cache() . "/shop/{$products}-{$key}";

        $lock = fopen(Scratch::write("{$data}.lock", ''), 'r');
        flock($lock, LOCK_EX);
        if (!is_dir($data)) {
            fprintf(STDERR, "Seeding a shop of %s products, once, into %s\n", number_format($products), $data);
            Process::run(['rm', '-rf', "{$data}.part"])->orFail();
            $database = Database::start("{$data}.part", self::SERVER_OPTIONS, $server);
            self::stock(Site::install($wordpress, $database, name: self::NAME), $products);
            $database->stop();
            rename("{$data}.part", $data);
        }
        flock($lock, LOCK_UN);
        return $data;
    }
}
