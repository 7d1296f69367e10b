<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

final class DropInsTest extends ShopTestCase
{
    /** @dataProvider countedPages */
    public function testARouterReplaysTheRightTotal(string $setting, string $arguments): void
    {
        $code = "return [warm(fn() => page({$arguments})), page({$arguments})];";
        $status = self::assertSameWith($setting, $code, BigShop::behind('Router'));

        self::assertGreaterThan(100, self::stock($code, BigShop::behind('Router'))[0][1]);
        self::assertServedBy($setting, $status);
    }

    public static function countedPages(): iterable
    {
        return self::withEachSetting([
            'terms' => '["tax_query" => FACETS]',
            'terms and meta, a later page' => '["tax_query" => FACETS, "meta_query" => [RATED], "paged" => 3]',
        ]);
    }

    /** @dataProvider settings */
    public function testAWrittenTableBehindHundredsOfTermIdsIsReadFromThePrimary(string $setting): void
    {
        $code = <<<'PHP'
            $page = fn() => page(['tax_query' => [terms('product_cat', 'cat-1', 'cat-2')], 'meta_query' => [FEATURED]]);
            $before = warm($page);
            $wpdb->query('DELETE FROM wp_postmeta WHERE meta_id = 0');
            return [$before, $page(), warm($page)];
            PHP;
        $status = self::assertSameWith($setting, $code, BigShop::behind('Router'));
        [$replica, $primary] = self::stock($code, BigShop::behind('Router'));

        self::assertGreaterThan($replica[1], $primary[1]);
        self::assertServedBy($setting, $status);
        self::assertSame([], $status['planner']['declined']);
    }

    /** @dataProvider settings */
    public function testAWrittenTableThatWasNamedTooLateIsStillReadFromTheReplica(string $setting): void
    {
        $code = <<<'PHP'
            $sql = sprintf(
                "SELECT ID FROM wp_posts JOIN wp_term_relationships ON object_id = ID WHERE term_taxonomy_id IN (%s)
                AND (ID IN (SELECT post_id FROM wp_postmeta WHERE meta_key = '_featured' AND meta_value = 'yes')
                    OR ID IN (SELECT post_id FROM wp_postmeta WHERE meta_key = '_rating' AND meta_value = '5'))
                GROUP BY ID ORDER BY post_date DESC LIMIT 10",
                implode(',', range(101, 900)),
            );
            $before = warm(fn() => rows($sql));
            $wpdb->query('DELETE FROM wp_postmeta WHERE meta_id = 0');
            return [$before, warm(fn() => rows($sql))];
            PHP;
        $status = self::assertSameWith($setting, $code, BigShop::behind('Router'));
        [$before, $after] = self::stock($code, BigShop::behind('Router'));

        self::assertSame($before, $after);
        self::assertNotSame(self::stock($code)[1], $after);
        self::assertServedBy($setting, $status);
    }

    /** @dataProvider closers */
    public function testAClosedHandleIsNoErrorAndLeavesTheReportMode(string $setting, string $dropIn): void
    {
        $status = self::assertSameWith($setting, <<<'PHP'
            mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
            $ids = request(['tax_query' => FACETS, 'no_found_rows' => false]);
            return warm(function () use ($wpdb, $ids) {
                $wpdb->hangUp();
                return [rows($ids), $wpdb->get_var('SELECT FOUND_ROWS()'), (new \mysqli_driver())->report_mode];
            });
            PHP, BigShop::behind($dropIn));

        $dropIn === 'Router'
            ? self::assertServedBy($setting, $status)
            : self::assertSame(['database'], array_keys($status['planner']['declined']));
    }

    public static function closers(): iterable
    {
        return self::withEachSetting(['a router' => 'Router', 'no router' => 'OwnQuery']);
    }

    /** @dataProvider settings */
    public function testADropInThatDoesNotSayWhereItSendsIsLeftAlone(string $setting): void
    {
        $status = self::assertSameWith($setting, 'return warm(page(...));', BigShop::behind('OwnQuery'));

        self::assertSame([0, 0], [$status['planner']['rewritten'], $status['index']['answered']]);
        self::assertSame(['database'], array_keys($status['planner']['declined']));
    }

    /** @dataProvider settings */
    public function testATotalThatIsFetchedFromTheHandleIsTheTrueOne(string $setting): void
    {
        $status = self::assertSameWith($setting, 'return [warm(page(...)), page()];', BigShop::behind('Replayer'));

        self::assertServedBy($setting, $status);
    }
}
