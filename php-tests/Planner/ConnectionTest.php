<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** What a connection is to, what it has locked or hidden, and how it reads SQL. */
final class ConnectionTest extends ShopTestCase
{
    private const REQUEST = '$sql = request(["tax_query" => [RED], "meta_query" => [RATED], "orderby" => "title"]);';

    /** @dataProvider settings */
    public function testASecondWpdbHasItsOwnKeysAndRows(string $setting): void
    {
        $name = BigShop::imported()->name;
        $code = <<<PHP
            \$second = new \wpdb(DB_USER, DB_PASSWORD, '{$name}', DB_HOST);
            \$sql = request(['meta_query' => [RATED, FEATURED], 'orderby' => 'title', 'no_found_rows' => false]);
            return warm(fn() => [rows(\$sql), rows(\$sql, \$second), \$wpdb->get_var('SELECT FOUND_ROWS()'), \$second->get_var('SELECT FOUND_ROWS()')]);
            PHP;
        $status = self::assertSameWith($setting, $code);

        self::assertGreaterThan(self::stock($code)[3], self::stock($code)[2]);
        self::assertServedBy($setting, $status);
        self::assertSame([], $status['planner']['declined']);
    }

    /** @dataProvider locked */
    public function testOnlyTheStatementsOwnNamesAreLocked(string $setting, string $arguments, string $locks): void
    {
        $status = self::assertSameWith($setting, <<<PHP
            \$sql = request({$arguments});
            \$free = warm(fn() => rows(\$sql));
            rows('LOCK TABLES wp_posts READ, {$locks}');
            \$locked = rows(\$sql);
            rows('UNLOCK TABLES');
            return [\$free, \$locked, rows(\$sql)];
            PHP);

        self::assertServedBy($setting, $status);
    }

    public static function locked(): iterable
    {
        return self::withEachSetting([
            'terms and meta' => [
                '["tax_query" => [RED], "meta_query" => [RATED], "orderby" => "title"]',
                'wp_term_relationships READ, wp_postmeta READ',
            ],
            'an alias' => [
                '["meta_query" => [RATED, FEATURED], "orderby" => "title"]',
                'wp_postmeta READ, wp_postmeta AS mt1 READ',
            ],
        ]);
    }

    /**
     * MySQL lets a statement name a temporary table only once.
     *
     * @dataProvider temporary
     */
    public function testATemporaryTableHidesTheRealOne(string $setting, string $table, string $id): void
    {
        $code = <<<PHP
            \$sql = request(['tax_query' => [RED], 'meta_query' => ['relation' => 'OR', RATED, FEATURED], 'orderby' => 'title']);
            \$real = warm(fn() => rows(\$sql));
            rows('CREATE TEMPORARY TABLE half LIKE {$table}');
            rows('INSERT INTO half SELECT * FROM {$table} WHERE {$id} % 2 = 0');
            rows('ALTER TABLE half RENAME TO {$table}');
            \$temporary = warm(fn() => rows(\$sql));
            rows('DROP TEMPORARY TABLE {$table}');
            return [\$real, \$temporary, rows(\$sql)];
            PHP;
        $status = self::assertSameWith($setting, $code);

        self::assertNotSame(self::stock($code)[0], self::stock($code)[1]);
        self::assertServedBy($setting, $status);
    }

    public static function temporary(): iterable
    {
        return self::withEachSetting(['meta' => ['wp_postmeta', 'post_id'], 'posts' => ['wp_posts', 'ID']]);
    }

    /** @dataProvider senders */
    public function testDoubleQuotesNameAColumnUnderAnsiQuotes(string $setting, string $sender): void
    {
        $code = self::REQUEST . <<<PHP
            \$sql = str_replace('1=1', '(wp_posts.post_status = "post_status" OR wp_posts.ID < 4000)', \$sql);
            \$string = warm(fn() => rows(\$sql));
            {$sender}->query("SET SESSION sql_mode = 'ANSI_QUOTES'");
            return [\$string, rows(\$sql)];
            PHP;
        $status = self::assertSameWith($setting, $code);

        self::assertNotSame(...self::stock($code));
        self::assertServedBy($setting, $status);
        self::assertSame(['escapes' => 1], $status['planner']['declined']);
    }

    public static function senders(): iterable
    {
        return self::withEachSetting(['set through $wpdb' => '$wpdb', 'set on the handle' => '$wpdb->dbh']);
    }

    /** @dataProvider settings */
    public function testPrimingCachesAsksTheServerNothing(string $setting): void
    {
        $code = <<<'PHP'
            $asked = function (callable $work) use ($wpdb): array {
                $counters = "SHOW SESSION STATUS WHERE Variable_name IN ('Questions', 'Com_stmt_prepare')";
                $count = fn() => array_sum(array_column($wpdb->dbh->query($counters)->fetch_all(), 1));
                [$before, $sent] = [$count(), $wpdb->num_queries];
                $work();
                $sent = $wpdb->num_queries - $sent;
                return ['sent' => $sent, 'besides' => $count() - $before - $sent - 1];
            };
            return array_map($asked, [
                'options' => fn() => [wp_cache_flush(), get_option('no_such_option')],
                'a post with its terms and meta' => fn() => _prime_post_caches([1100]),
                'a page of them' => fn() => _prime_post_caches(range(1200, 1300)),
                'terms' => fn() => _prime_term_caches(range(200, 260)),
                'term meta' => fn() => update_termmeta_cache(range(200, 260)),
                'users' => fn() => cache_users(range(1000, 1020)),
                'comments' => fn() => _prime_comment_caches(range(1000, 1020)),
                'planned' => fn() => page(),
            ]);
            PHP;
        [$counts] = self::runWith($setting, $code);

        self::assertGreaterThan(0, array_pop($counts)['besides']);
        self::assertNotContains(0, array_column($counts, 'sent'));
        self::assertSame(
            array_fill_keys(array_keys($counts), 0),
            array_map(static fn($count) => $count['besides'], $counts),
        );
    }
}
