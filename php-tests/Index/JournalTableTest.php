<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\MachinesTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** When there is a table, what it holds, and what happens to answers and writes when something happens to it. */
final class JournalTableTest extends MachinesTestCase
{
    public function testOneMachineGetsNoTableAndALocalJournalLeavesOneAlone(): void
    {
        $this->useJournal('auto');
        $before = $this->warm('archive')['archive'];
        $untag =
            static fn(int $row) => "\$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][$row]['ID']}]);";
        $journal = $this->request("{$untag(0)} check('archive'); return index()['journal'];");
        self::assertSame(['local', null, false], [$journal['in'], $journal['problem'], $this->hasTable()]);

        $database = $this->write($journal['create']);
        $this->useJournal('local');
        self::assertSame('index', $this->request("{$untag(1)} return check('archive')['by'];"));
        self::assertSame(0, $database->query('SELECT 1 FROM ' . self::TABLE)->num_rows);

        $this->useJournal('auto');
        $this->assertFollowsTheOtherMachine();
    }

    /** @group redis */
    public function testASecondMachineShowsItselfThroughTheObjectCache(): void
    {
        $this->site = $this->twin([]);
        $redis = new Redis($this->site);
        $this->useJournal('auto');
        $this->warm('archive');
        self::assertFalse($this->hasTable());

        $this->untagElsewhere();
        $this->assertFollowsTheOtherMachine();
        self::assertSame(['wp_tax_query:machine'], $redis->connect()->keys('wp_tax_query*'));
        $redis->stop();
        self::assertSame(['index', 0], $this->untagElsewhere());
    }

    public static function accidents(): array
    {
        $table = self::TABLE;

        return [
            'dropped' => ["DROP TABLE {$table}"],
            'truncated' => ["TRUNCATE {$table}"],
            'emptied' => ["DELETE FROM {$table}"],
            'without the writers\' rows' => ["DELETE FROM {$table} WHERE lane > 0"],
            'restored' => [
                "DROP TABLE {$table}",
                "CREATE TABLE {$table} LIKE kept",
                "INSERT INTO {$table} SELECT * FROM kept",
            ],
            'with junk in each row' => ["UPDATE {$table} SET entry = REVERSE(entry)"],
            'with a row of junk' => ["INSERT INTO {$table} VALUES (7, 18446744073709551615, REPEAT('x', 100000))"],
        ];
    }

    /**
     * It strikes between a write and the next answer.
     *
     * @dataProvider accidents
     */
    public function testTheTableMayBeLostAtAnyMoment(string ...$accident): void
    {
        $this->assertFollowsTheOtherMachine();
        $id = $this->check('archive')['archive']['rows'][0]['ID'];
        $table = self::TABLE;
        $this->write(
            'DROP TABLE IF EXISTS kept',
            "CREATE TABLE kept LIKE {$table}",
            "INSERT INTO kept SELECT * FROM {$table}",
        );
        // A table's time of making counts whole seconds.
        sleep(1);
        $this->elsewhere("\$wpdb->delete('wp_term_relationships', ['object_id' => {$id}]);");

        $this->write(...$accident);

        $this->check('archive');
        $this->untagElsewhere();
        $this->assertFollowsTheOtherMachine();
    }

    /**
     * @testWith ["SELECT, INSERT, DELETE", false, "create"]
     *           ["SELECT", true, "write"]
     *           ["INSERT", true, "write"]
     */
    public function testAUserWithoutRightsToTheTable(string $rights, bool $hasTable, string $problem): void
    {
        [$user, $table] = ['u' . bin2hex(random_bytes(4)), self::TABLE];
        $create = $this->request("return index()['journal']['create'];");
        $root = $this->write("CREATE USER {$user}@localhost", $create);
        foreach ($root->query('SHOW TABLES')->fetch_all() as [$name]) {
            $root->query('GRANT ' . ($name === $table ? $rights : 'ALL') . " ON {$name} TO {$user}@localhost");
        }
        $hasTable || $root->query("DROP TABLE {$table}");
        $this->site = $this->twin(['DB_USER' => $user]);

        $this->warm('archive');
        $this->untagElsewhere();
        self::assertSame($problem, $this->request("return index()['journal']['problem'];"));

        $this->write($create, "GRANT SELECT, INSERT, DELETE ON {$table} TO {$user}@localhost");
        // It is tried again after ten seconds.
        array_map(static fn($flag) => touch($flag, time() - 10), glob("{$this->folder}/journal/*/*.cannot*"));
        $this->untagElsewhere();
        $this->assertFollowsTheOtherMachine();
        self::assertNull($this->request("return index()['journal']['problem'];"));
    }

    /** The lock is never given up while the write runs, so one that waited for it would not end. */
    public function testAWriteDoesNotWaitForALockOnTheTable(): void
    {
        $this->assertFollowsTheOtherMachine();
        $lock = $this->write('LOCK TABLES ' . self::TABLE . ' WRITE');

        $this->untagElsewhere();

        $lock->close();
        $this->check('archive');
        $this->assertFollowsTheOtherMachine();
    }

    /**
     * The dump has locked the journal's table, and waits for one that the transaction has written. A noted write
     * just before hides the transaction from that table's stamp, and its machine writes nothing more.
     */
    public function testATransactionIsNotLostToADumpThatLocksAllTables(): void
    {
        $this->assertFollowsTheOtherMachine();
        [$before, $signal] = [$this->check('archive')['archive'], Scratch::file('signal', '')];
        $writer = $this->spawnElsewhere(<<<PHP
            \$wpdb->query('BEGIN');
            \$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][0]['ID']}]);
            other()->query('DELETE FROM wp_term_relationships WHERE object_id = 700001');
            other()->close();
            unlink('{$signal}');
            while (!file_exists('{$signal}')) usleep(1000);
            return \$wpdb->query('COMMIT');
            PHP);
        Wait::until(static fn() => glob($signal) === []);
        $dump = $this->write();
        $dump->query('LOCK TABLES ' . self::TABLE . ' READ, wp_term_relationships READ', MYSQLI_ASYNC);
        $waiting = "SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE 'LOCK %' AND STATE LIKE 'Waiting%'";
        Wait::until(fn() => $this->write()->query($waiting)->num_rows > 0);

        touch($signal);
        self::assertNotFalse(self::outcome($writer));
        $dump->reap_async_query();

        self::assertNotSame($before, $this->check('archive')['archive']);
        $dump->close();
        $this->check('archive');
        $this->assertFollowsTheOtherMachine();
    }

    /**
     * The writer is killed as soon as its call returns.
     *
     * @testWith ["BEGIN", "$wpdb->query('COMMIT')"]
     *           ["SET autocommit = 0", "$wpdb->dbh->commit()"]
     */
    public function testATransactionShowsOnceItsCommitHasReturned(string $begin, string $commit): void
    {
        $this->assertFollowsTheOtherMachine();
        $before = $this->check('archive')['archive'];

        $this->spawnElsewhere(<<<PHP
            \$wpdb->query('{$begin}');
            \$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][0]['ID']}]);
            usleep(300_000);
            {$commit};
            exec('kill -9 ' . getmypid());
            PHP)->wait();

        $after = $this->request("return check('archive');");
        self::assertSame(['index', 0], [$after['by'], $after['loaded']]);
        self::assertNotSame($before, $after['answer']);
    }

    public function testItStaysSmallAndHoldsNoValues(): void
    {
        $this->warm('meta');
        $this->elsewhere(<<<'PHP'
            for ($n = 0; $n < 12_000; $n++) {
                $wpdb->insert('wp_postmeta', ['post_id' => 900_000 + 100 * $n, 'meta_key' => 'secret', 'meta_value' => 'secret']);
            }
            PHP);

        $sql = "SELECT COUNT(*), SUM(entry LIKE '%secret%') FROM " . self::TABLE;
        [$rows, $secrets] = $this->write()->query($sql)->fetch_row();
        self::assertSame([true, '0'], [$rows > 4000 && $rows < 6000, $secrets]);
        $this->check('meta');
    }

    public function testAPageThatNeedsNoAnswerSendsNothingOfOurs(): void
    {
        $this->assertFollowsTheOtherMachine();
        $page = <<<'PHP'
            $sent = fn() => $wpdb->get_var("SHOW SESSION STATUS LIKE 'Questions'", 1);
            $wpdb->get_results('SELECT * FROM wp_posts WHERE ID = 1');
            return $sent();
            PHP;

        self::assertSame(self::outcome($this->spawn($page, php: Php::stock())), $this->request($page));
    }
}
