<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class TransactionTest extends IndexTestCase
{
    public function testWritesWithinOneSecondAllShow(): void
    {
        $answer = $this->warm('archive')['archive'];
        time_sleep_until(time() + 1);

        foreach ([0, 1, 2] as $row) {
            $this->write(self::untag($answer, $row));
            self::assertSame(['changing' => 3], $this->request("return repeat('archive', 3);"));
        }

        self::assertEquals($answer['total'] - 3, $this->warm('archive')['archive']['total']);
    }

    public function testALongTransactionShowsWhenItCommits(): void
    {
        $before = $this->warm('archive', 'counts');
        $long = $this->write('START TRANSACTION', self::untag($before['archive']));
        self::assertSame($before, $this->warm('archive', 'counts'));

        // On MariaDB, the commit then moves the stamp back from this later one.
        time_sleep_until(time() + 1.1);
        $this->write('UPDATE wp_term_relationships SET term_order = term_order + 1 WHERE object_id = 1000');
        self::assertSame($before, $this->warm('archive', 'counts'));
        $long->query('COMMIT');

        $after = $this->check('archive', 'counts');
        self::assertNotSame($before['counts'], $after['counts']);
        self::assertSame($after, $this->warm('archive', 'counts'));
    }

    public function testARollbackNeverShows(): void
    {
        $before = $this->warm('archive');
        $doomed = $this->write('START TRANSACTION', self::untag($before['archive']));
        $this->request('wp_tax_query_index_clear();');
        self::assertSame($before, $this->warm('archive'));

        $doomed->query('ROLLBACK');

        self::assertSame($before, $this->warm('archive'));
    }

    public static function openings(): array
    {
        return [
            'START TRANSACTION' => ['$wpdb->query("START TRANSACTION")'],
            'autocommit=0' => ['$wpdb->query("SET autocommit = 0")'],
            'on the handle' => ['$wpdb->dbh->begin_transaction()'],
            'autocommit off on the handle' => ['$wpdb->dbh->autocommit(false)'],
        ];
    }

    /** @dataProvider openings */
    public function testAReaderSeesItsOwnTransactionAndLeavesNothingOfIt(string $opening): void
    {
        $before = $this->warm('archive')['archive'];
        $change = self::untag($before);
        foreach ([0, 3600] as $lag) {
            $inside = $this->request(<<<PHP
                ini_set('wp_tax_query.index_lag', '{$lag}');
                {$opening};
                \$wpdb->dbh->query('{$change}');
                \$truth = truth('archive', \$wpdb->dbh);
                \$replies = array_map(fn() => check('archive', \$truth), range(1, 4));
                \$wpdb->query('ROLLBACK');
                return \$replies;
                PHP);

            self::assertSame(array_fill(0, 4, 'transaction'), array_column($inside, 'by'));
            self::assertEquals($before['total'] - 1, $inside[0]['answer']['total']);
            self::assertSame($before, $this->warm('archive')['archive']);
        }
    }

    public function testAReaderKeepsItsSnapshotWhileTheIndexMovesOn(): void
    {
        $before = $this->warm('archive')['archive'];
        $change = self::untag($before);

        [$newer, $inside, $after] = $this->request(<<<PHP
            \$wpdb->query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
            other()->prepare('{$change}')->execute();
            [\$reader, \$wpdb] = [\$wpdb, new wpdb(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST)];
            \$newer = warm('archive');
            \$wpdb = \$reader;
            \$inside = ask('archive');
            \$wpdb->query('COMMIT');
            return [\$newer, \$inside, check('archive')];
            PHP);

        self::assertNotSame($before, $newer['answer']);
        self::assertSame([$before, 'transaction', 'index'], [$inside['answer'], $inside['by'], $after['by']]);
    }

    public function testAReaderOfUncommittedRowsSeesThem(): void
    {
        $open = $this->write('START TRANSACTION', self::untag($this->warm('archive')['archive']));

        $reply = $this->request(<<<'PHP'
            $wpdb->query('SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
            return check('archive', truth('archive', $wpdb->dbh));
            PHP);
        $open->query('ROLLBACK');

        self::assertSame('transaction', $reply['by']);
        self::assertNotSame($reply['answer'], $this->warm('archive')['archive']);
    }

    /**
     * MariaDB stamps a transaction's start, so this commit changes no stamp. The piece's life bounds the delay.
     *
     * @group slow
     */
    public function testATransactionBegunInTheSecondOfTheLastStampShowsWithinAMinute(): void
    {
        $before = $this->warm('archive')['archive'];
        time_sleep_until(time() + 1.05);
        $long = $this->write(
            'UPDATE wp_posts SET comment_count = comment_count + 1 WHERE ID = 1000',
            'START TRANSACTION',
            "UPDATE wp_posts SET post_status = 'draft' WHERE ID = {$before['rows'][0]['ID']}",
        );
        self::assertSame($before, $this->warm('archive')['archive']);
        $loaded = microtime(true);
        $long->query('COMMIT');

        // Steady use must not lengthen that life.
        while ($this->site->database->isMariaDb && microtime(true) < ($loaded + 60)) {
            $this->request("ask('archive');");
            sleep(1);
        }

        self::assertNotSame($before, $this->check('archive')['archive']);
        $this->warm('archive');
    }
}
