<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class SessionTest extends IndexTestCase
{
    /** A variable, two values, and a condition whose rows differ between them. */
    public static function settings(): array
    {
        return [
            ['time_zone', "'+00:00'", "'+05:00'", 'UNIX_TIMESTAMP(post_date) % 86400 < 30000'],
            ['collation_connection', 'utf8mb4_general_ci', 'utf8mb4_bin', "CONCAT('a', ID % 3) <> 'A1'"],
            ['sql_mode', "''", "'ALLOW_INVALID_DATES'", "CAST(CONCAT('2021-02-', 20 + ID % 12) AS DATE) IS NOT NULL"],
            ['lc_time_names', "'en_US'", "'de_DE'", "DATE_FORMAT(post_date, '%M') <> 'May'"],
            ['default_week_format', '0', '3', 'WEEK(post_date) > 20'],
            ['div_precision_increment', '4', '0', "CONCAT(ID / 3) NOT LIKE '%.3%'"],
        ];
    }

    /** @dataProvider settings */
    public function testEachValueGetsItsOwnAnswer(string $name, string $one, string $other, string $condition): void
    {
        $sql = var_export(
            'SELECT SQL_CALC_FOUND_ROWS ID FROM wp_posts JOIN wp_postmeta ON post_id = ID'
            . " WHERE meta_key = '_stock_status' AND meta_value = 'instock' AND {$condition}"
            . ' GROUP BY ID ORDER BY post_date DESC LIMIT 10',
            true,
        );

        // The changes are made on the handle, where no filter sees them.
        [$first, $second, $again] = $this->request(<<<PHP
            foreach (["{$one}", "{$other}", "{$one}"] as \$value) {
                \$wpdb->dbh->query("SET {$name} = \$value");
                \$answers[] = warm({$sql}, \$wpdb->dbh)['answer'];
            }
            return \$answers;
            PHP);

        self::assertNotSame($first, $second);
        self::assertSame($first, $again);
    }

    public function testALimitOnEverySelectIsKept(): void
    {
        $before = $this->warm('counts');

        $reply = $this->request(<<<'PHP'
            $wpdb->dbh->query('SET sql_select_limit = 2');
            wp_tax_query_index_clear();
            return array_map(fn() => check('counts', truth('counts', $wpdb->dbh)), range(1, 4))[3];
            PHP);

        self::assertCount(2, $reply['answer']['rows']);
        self::assertSame($before, $this->warm('counts'));
    }
}
