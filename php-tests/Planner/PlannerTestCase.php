<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Tests\Support\Sites;

abstract class PlannerTestCase extends TestCase
{
    /** On so small a shop, every plan would soon be given up. */
    private const PLANNING = [
        'wp_tax_query.planner' => 1,
        'wp_tax_query.adaptive' => 0,
        'wp_tax_query.meta_query' => 1,
    ];

    /** @var array<string, Site> */
    private static array $sites = [];

    private static ?string $compiled = null;

    /** Runs code without the extension and with the planner, and gives the planner's counts once the results agree. */
    protected static function assertSameResult(string $code, ?string $release = null): array
    {
        $run = <<<PHP
            \$result = (static function () use (\$wpdb) { {$code} })();
            \$isNative = static fn(\$class) => (new ReflectionClass(\$class))->isInternal();
            \$status = function_exists('wp_tax_query_status') ? wp_tax_query_status()['planner'] : null;
            return [\$result, [\$isNative('WP_Tax_Query'), \$isNative('WP_Meta_Query')], \$status];
            PHP;
        [$expected, $stockClasses] = self::evaluate(Php::stock(), $run, $release);
        [$actual, $classes, $status] = self::planning($run, $release);

        self::assertSame([[false, false], [true, true]], [$stockClasses, $classes]);
        self::assertNotEmpty($expected);
        self::assertSame($expected, $actual);
        return $status;
    }

    protected static function planning(string $code, ?string $release = null): mixed
    {
        return self::evaluate(Php::native(self::PLANNING), $code, $release);
    }

    protected static function evaluate(Php $php, string $code, ?string $release = null): mixed
    {
        $release ??= Sites::newestRelease();
        self::$sites[$release] ??= self::install($release);

        return self::evaluateOn(self::$sites[$release], $php, $code);
    }

    /** The code can call the functions of inside.php. */
    protected static function evaluateOn(Site $site, Php $php, string $code): mixed
    {
        $prelude = sprintf('namespace %s; use ReflectionClass; require "%s/inside.php";', __NAMESPACE__, __DIR__);

        // Most of each test's time would go into compiling WordPress.
        self::$compiled ??= Scratch::directory('compiled');
        $php = $php->withOpcache()->with(['opcache.file_cache' => self::$compiled, 'opcache.file_cache_only' => 1]);

        return $site->loadedIn($php)->evaluate("{$prelude} {$code}");
    }

    private static function install(string $release): Site
    {
        $site = Shop::stock(Site::install(WordPress::from($release), Database::shared()), 150);
        $site
            ->loadedIn(Php::stock())
            ->run(__DIR__ . '/untidy.php')
            ->orFail();
        return $site;
    }
}
