<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/** After a page from the index, the server has counted only that page. */
final class TotalTest extends IndexTestCase
{
    /** Code that gets at the total on `$db`, a `wpdb`. */
    public static function askers(): iterable
    {
        $long = '/* ' . str_repeat('/shop/page/2/?select=all ', 40) . '*/';
        $statements = [
            'bare' => 'select found_rows();',
            'a long comment after' => "SELECT FOUND_ROWS() {$long}",
            'a comment before' => "{$long} -- set\n SELECT FOUND_ROWS()",
            'spaces and a comment inside' => 'SELECT FOUND_ROWS ( /* all */ )',
            'a modifier' => 'SELECT SQL_NO_CACHE FOUND_ROWS()',
            'a name and a table' => 'SELECT FOUND_ROWS() AS n FROM DUAL',
            'a limit' => 'SELECT FOUND_ROWS() LIMIT 1',
            'a function around it' => 'SELECT LEAST(FOUND_ROWS(), 5000), FOUND_ROWS() DIV 10',
            'parentheses' => '(SELECT FOUND_ROWS())',
            'a comment that is run' => 'SELECT /*!50000FOUND_ROWS() */ AS n',
            'our own mark' => 'SELECT /* wp_tax_query */ FOUND_ROWS() + 0 AS n',
            'beside a join' => 'SELECT FOUND_ROWS(), COUNT(*) FROM wp_terms JOIN wp_term_taxonomy USING (term_id)',
        ];
        foreach ($statements as $name => $sql) {
            yield $name => ['$db->get_results(' . var_export($sql, true) . ', ARRAY_A)'];
        }
        yield 'a variable' => ['[$db->query("SET @n = FOUND_ROWS()"), $db->get_var("SELECT @n")][1]'];
        yield 'after a write' => [
            '[$db->query("DELETE FROM wp_links WHERE link_id = 0"), $db->get_var("SELECT FOUND_ROWS()")]',
        ];
        yield 'the handle' => ['$db->dbh->query("SELECT FOUND_ROWS()")->fetch_assoc()'];
        yield 'unbuffered' => [
            '[$db->dbh->real_query("SELECT 1 + FOUND_ROWS()"), $db->dbh->use_result()->fetch_all()]',
        ];
        yield 'prepared before the page' => ['[$prepared->execute(), $prepared->get_result()->fetch_all()]'];
        yield 'twice' => ['[$db->get_var("SELECT FOUND_ROWS()"), $db->get_var("SELECT FOUND_ROWS()")]'];
        yield 'after another select' => [
            '[$db->get_col("SELECT ID FROM wp_posts ORDER BY ID LIMIT 3"), $db->get_var("SELECT FOUND_ROWS()")]',
        ];
    }

    /** @dataProvider askers */
    public function testEveryWayOfAskingGetsWhatTheServerWouldGive(string $asker): void
    {
        [$answered, $ours, $stock] = $this->request(<<<PHP
            warm('archive');
            \$ask = function (wpdb \$db) {
                \$prepared = \$db->dbh->prepare('SELECT FOUND_ROWS()');
                \$db->query(sql('archive'));
                return {$asker};
            };
            \$before = index()['answered'];
            \$ours = \$ask(\$wpdb);
            ini_set('wp_tax_query.index', '0');
            return [index()['answered'] - \$before, \$ours, \$ask(\$wpdb)];
            PHP);

        self::assertSame([1, $stock], [$answered, $ours]);
        self::assertNotEmpty($stock);
    }

    public function testAFilterThatCommentsEveryStatement(): void
    {
        $by = $this->request(<<<'PHP'
            $comment = '/* ' . str_repeat('/shop/?set=values ', 30) . '*/';
            add_filter('query', fn($sql) => "{$comment} {$sql} {$comment}");
            return warm('archive')['by'];
            PHP);

        self::assertSame('index', $by);
    }

    public function testEachConnectionHasItsOwnTotal(): void
    {
        [$total, $others] = $this->request(<<<'PHP'
            warm('archive');
            other()->query('SELECT 1 UNION SELECT 2');
            $wpdb->query(sql('archive'));
            $others = other()->query('SELECT FOUND_ROWS()')->fetch_column();
            return [$wpdb->get_var('SELECT FOUND_ROWS()'), $others];
            PHP);

        self::assertSame([$this->check('archive')['archive']['total'], '2'], [$total, $others]);
    }
}
