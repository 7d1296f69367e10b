<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** A plugin's meta table has rows whose object is `NULL`. */
final class NullsTest extends ShopTestCase
{
    /** @dataProvider conditions */
    public function testFindsTheSame(string $setting, string $join, string $condition): void
    {
        $status = self::assertSameWith($setting, <<<PHP
            \$sql = "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p JOIN itemmeta rating ON rating.item_id = p.ID {$join}
                WHERE rating.meta_key = '_rating' AND rating.meta_value > 1 AND {$condition}
                GROUP BY p.ID ORDER BY p.post_title LIMIT 30";
            return warm(fn() => [rows(\$sql), \$wpdb->get_var('SELECT FOUND_ROWS()')]);
            PHP);

        self::assertServedBy(str_contains($condition, 'NOT IN') ? 'planner' : $setting, $status);
    }

    public static function conditions(): iterable
    {
        $hidden = "FROM itemmeta WHERE meta_key = '_hidden'";

        return self::withEachSetting([
            'an unmatched join' => [
                "LEFT JOIN itemmeta m ON m.item_id = p.ID AND m.meta_key = '_hidden'",
                'm.item_id IS NULL',
            ],
            'NOT EXISTS' => ['', "NOT EXISTS (SELECT 1 {$hidden} AND item_id = p.ID)"],
            'IN' => ['', "p.ID IN (SELECT item_id {$hidden})"],
            'NOT IN, which a null makes unknown' => [
                "JOIN itemmeta m ON m.item_id = p.ID AND m.meta_key = '_rating' AND m.meta_value < 5",
                "(p.ID < 1100 OR p.ID NOT IN (SELECT item_id {$hidden}))",
            ],
        ]);
    }

    /** @dataProvider settings */
    public function testNotExistsInAMetaQuery(string $setting): void
    {
        $status = self::assertSameWith($setting, <<<'PHP'
            $wpdb->itemmeta = 'itemmeta';
            $sql = get_meta_sql([['key' => '_hidden', 'compare' => 'NOT EXISTS'], RATED], 'item', 'wp_posts', 'ID');
            return warm(fn() => rows("SELECT COUNT(DISTINCT ID) FROM wp_posts {$sql['join']} WHERE 1=1 {$sql['where']}"));
            PHP);

        self::assertServedBy($setting, $status);
    }
}
