<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Shop\Shop;

/** One small shop for these tests. Each test gets its own files, on the one database. */
final class SmallShop
{
    private static ?Site $site = null;

    public static function site(string ...$fixtures): Site
    {
        self::$site ??= Shop::stock(Site::install(WordPress::newest(), Database::shared()), 300);
        $site = self::$site->twin();
        $site->addPlugin(Environment::project() . '/support/Shop/plugin.php');
        foreach ($fixtures as $name) {
            $site->write("wp-content/mu-plugins/{$name}.php", file_get_contents(__DIR__ . "/fixtures/{$name}.php"));
        }
        return $site;
    }

    /** Makes a core class's code one that no release has. */
    public static function edit(Site $site, string $file): Site
    {
        file_put_contents(
            "{$site->path}/wp-includes/{$file}",
            "\nfunction added_by_a_later_release() {}\n",
            FILE_APPEND,
        );
        return $site;
    }
}
