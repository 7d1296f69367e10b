<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

/** A small site on the newest WordPress, with the scripts of ../site in its root. */
final class Shop
{
    public const EVERY_FEATURE = [
        'wp_tax_query.meta_query' => 1,
        'wp_tax_query.planner' => 1,
        'wp_tax_query.adaptive' => 0,
    ];

    private const CORE_FILES = ['wp-includes/class-wp-tax-query.php', 'wp-includes/class-wp-meta-query.php'];

    private static ?Site $shared = null;

    private static int $edits = 0;

    /** For tests that leave its database and files as they found them. */
    public static function shared(): Site
    {
        return self::$shared ??= self::install();
    }

    public static function install(): Site
    {
        $site = Site::install(WordPress::newest(), Database::shared());
        Process::run(['cp', '-RT', __DIR__ . '/../site', $site->path])->orFail();
        Php::stock()->run("{$site->path}/seed.php")->orFail();

        return $site;
    }

    public static function php(array $ini = []): Php
    {
        return Php::native([...self::EVERY_FEATURE, ...$ini]);
    }

    /** A new site that also has tables large enough for the index. Their rows depend on the seed. */
    public static function withListings(int $seed): Site
    {
        $site = self::install();
        Php::stock()->run("{$site->path}/seed-listings.php", (string) $seed)->orFail();
        // The index loads nothing from a table that was written in the last two seconds.
        sleep(2);

        return $site;
    }

    /** The settings for an index that is new and empty. */
    public static function index(): array
    {
        return ['wp_tax_query.index' => 1, 'wp_tax_query.index_dir' => Scratch::path('index')];
    }

    /** Stands for a release that the extension does not know: each class has a new first property, and notes calls in it. */
    public static function upgradeToUnknownCode(Site $site): void
    {
        self::replaceCore($site, $site->wordpress, static fn(string $code) => preg_replace(
            ['/function (__construct|get_sql)\(.*\) \{/', '/^class .* \{/m'],
            ['$0 $this->patched[] = "$1";', '$0 public $patched = [];'],
            $code,
        ));
    }

    public static function replaceCore(Site $site, WordPress $release, ?\Closure $edit = null): void
    {
        foreach (self::CORE_FILES as $file) {
            $code = file_get_contents("{$release->path}/{$file}");
            // Opcache tells versions apart by the second in which they were written.
            touch($site->write($file, $edit ? $edit($code) : $code), 1_700_000_000 + ++self::$edits);
        }
    }
}
