<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

/** The seeded sites that the suites share. A test that changes a site's files takes a copy. */
final class Sites
{
    /** @var array<string, Site> */
    private static array $sites = [];

    /** A data provider. */
    public static function releases(): array
    {
        $sources = WordPress::sources();

        return array_combine($sources, array_chunk($sources, 1));
    }

    public static function newestRelease(): string
    {
        return array_key_last(self::releases());
    }

    public static function seeded(?string $release = null, bool $multisite = false): Site
    {
        $release ??= self::newestRelease();

        return self::$sites[$release . ($multisite ? ' network' : '')] ??= self::install($release, $multisite);
    }

    /** Other files on the same database. */
    public static function copy(?string $release = null): Site
    {
        $seeded = self::seeded($release);
        $site = $seeded->twin();
        Process::run(['cp', '-RT', "{$seeded->path}/wp-content", "{$site->path}/wp-content"])->orFail();

        return $site;
    }

    /** A site that shares nothing with another. */
    public static function install(string $release, bool $multisite = false): Site
    {
        $constants = ['WP_DEBUG' => true, 'WP_DEBUG_DISPLAY' => false];
        $site = Site::install(WordPress::from($release), Database::shared(), $multisite, constants: $constants);
        $site->addPlugin(dirname(__DIR__) . '/Probe/taxonomies.php');
        $site
            ->loadedIn(Php::stock())
            ->run(dirname(__DIR__) . '/Probe/seed.php')
            ->orFail();

        return $site;
    }
}
