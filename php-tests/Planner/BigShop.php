<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Tests\Support\Replication;
use WpTaxQuery\Tests\Support\Sites;

/** A shop that is big enough for plans to pay. Tests share it, and leave its rows as they are. */
final class BigShop
{
    private const PRODUCTS = 5000;

    /** The tables of an events calendar, of a plugin with its own meta, and of a language for each post. */
    private const PLUGINS = [
        'CREATE TABLE occurrences (occurrence_id int AUTO_INCREMENT PRIMARY KEY, post_id bigint unsigned NOT NULL,
            starts datetime NOT NULL, ends datetime NOT NULL, KEY (post_id))',
        'INSERT INTO occurrences (post_id, starts, ends)
            SELECT ID, post_date + INTERVAL 60 YEAR, post_date + INTERVAL 61 YEAR FROM wp_posts WHERE ID % 4 > 0',
        "INSERT INTO wp_postmeta (post_id, meta_key, meta_value)
            SELECT post_id, '_starts', starts FROM occurrences UNION SELECT post_id, '_ends', ends FROM occurrences",
        'CREATE TABLE itemmeta (meta_id int AUTO_INCREMENT PRIMARY KEY, item_id bigint unsigned NULL,
            meta_key varchar(100), meta_value text, KEY (item_id), KEY (meta_key))',
        "INSERT INTO itemmeta (item_id, meta_key, meta_value) SELECT IF(post_id % 50, post_id, NULL), meta_key, meta_value
            FROM wp_postmeta WHERE meta_key IN ('_hidden', '_rating')",
        "INSERT INTO wp_terms (term_id, name, slug) VALUES (50, 'English', 'en'), (51, 'French', 'fr')",
        "INSERT INTO wp_term_taxonomy (term_taxonomy_id, term_id, taxonomy) VALUES (50, 50, 'language'), (51, 51, 'language')",
        'INSERT INTO wp_term_relationships (object_id, term_taxonomy_id) SELECT ID, 50 + (ID % 3 = 0) FROM wp_posts',
        'UPDATE wp_posts SET post_author = 1 + ID % 8',
    ];

    private static ?Replication $servers = null;

    /** @var array<string, Site> */
    private static array $sites = [];

    /** It is on a primary. The replica is held back, and has not heard that every third product is featured. */
    public static function site(): Site
    {
        return self::$sites['shop'] ??= self::install();
    }

    /** The same database behind one of the classes in drop-ins/. */
    public static function behind(string $dropIn): Site
    {
        if (!isset(self::$sites[$dropIn])) {
            $site = self::withPlugin(self::site()->twin());
            self::$sites[$dropIn] = $site;
            $site->define(['REPLICA_SOCKET' => self::$servers->replica->socket]);
            $site->write('wp-content/db.php', sprintf(
                '<?php require %s; $wpdb = new %s(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST);',
                var_export(__DIR__ . "/drop-ins/{$dropIn}.php", true),
                __NAMESPACE__ . "\\{$dropIn}",
            ));
        }
        return self::$sites[$dropIn];
    }

    /** Another database, with fewer products, one date for each year's, and the meta keys of a tuning plugin. */
    public static function imported(): Site
    {
        if (!isset(self::$sites['imported'])) {
            $shop = self::site();
            $copies = array_map(
                static fn(array $row): string => "CREATE TABLE {$row[0]} LIKE {$shop->name}.{$row[0]}",
                $tables = $shop->database->connect($shop->name)->query("SHOW TABLES LIKE 'wp%'")->fetch_all(),
            );
            $shop->database->connect()->query('CREATE DATABASE imported');
            $site = self::withPlugin(Site::attach($shop->wordpress, $shop->database, 'imported'));
            self::change($site, [
                ...$copies,
                'ALTER TABLE wp_postmeta DROP PRIMARY KEY, DROP KEY post_id, DROP KEY meta_key,
                    MODIFY meta_key varchar(191) NOT NULL, ADD PRIMARY KEY (post_id, meta_key, meta_id),
                    ADD UNIQUE KEY by_id (meta_id), ADD KEY by_key (meta_key, meta_value(32), post_id, meta_id),
                    ADD KEY by_value (meta_value(32), meta_id)',
                ...array_map(
                    static fn(array $row): string => "INSERT INTO {$row[0]} SELECT * FROM {$shop->name}.{$row[0]}",
                    $tables,
                ),
                'DELETE FROM wp_posts WHERE ID % 19 = 0',
                'UPDATE wp_posts SET post_date = MAKEDATE(YEAR(post_date), 1)',
                'ANALYZE TABLE ' . implode(', ', array_column($tables, 0)),
            ]);
            self::$sites['imported'] = $site;
        }
        return self::$sites['imported'];
    }

    private static function install(): Site
    {
        self::$servers = Replication::start();
        $site = Site::install(WordPress::from(Sites::newestRelease()), self::$servers->primary);
        self::change(
            Shop::stock($site, self::PRODUCTS),
            [
                ...self::PLUGINS,
                'ANALYZE TABLE wp_posts, wp_postmeta, wp_term_relationships, occurrences, itemmeta',
            ],
        );
        self::$servers->holdBack();
        self::change($site, [
            "UPDATE wp_postmeta SET meta_value = 'yes' WHERE meta_key = '_featured' AND post_id % 3 = 0",
        ]);
        return $site;
    }

    private static function withPlugin(Site $site): Site
    {
        $site->addPlugin(dirname(__DIR__, 2) . '/support/Shop/plugin.php');
        return $site;
    }

    /** @param list<string> $statements */
    private static function change(Site $site, array $statements): void
    {
        array_map($site->database->connect($site->name)->query(...), ["SET SESSION sql_mode = ''", ...$statements]);
    }
}
