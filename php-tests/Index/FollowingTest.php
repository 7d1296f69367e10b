<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** One process writes through `$wpdb`, and another reads. The lag is endless, so only the journal can tell it. */
class FollowingTest extends IndexTestCase
{
    protected const SHOP = 'following';

    protected const JOURNAL = 'local';

    private const STATEMENTS = ['archive', 'by title', 'meta', 'counts', 'prices'];

    /** More entries than a lane keeps. */
    private const FLOOD = 'for ($n = 0; $n < 30_000; $n++) $wpdb->query("DELETE FROM wp_term_relationships WHERE object_id = 70$n" . "00");';

    /** The first product of the archive, and the first of the list by meta. */
    private int $id;

    private int $metaId;

    protected function setUp(): void
    {
        parent::setUp();
        $this->configure(self::ENDLESS_LAG + ['wp_tax_query.journal' => static::JOURNAL]);
    }

    public static function readableWrites(): array
    {
        $q = static fn(string ...$all) => implode(' ', array_map(
            static fn($sql) => "\$wpdb->query(\"{$sql}\");",
            $all,
        ));
        $untag = 'DELETE FROM wp_term_relationships WHERE object_id = $id';

        return array_map(static fn(string $code) => [$code], [
            'an update by id' => '$wpdb->update("wp_posts", ["post_status" => "draft"], ["ID" => $id]);',
            'a move in the order' => $q("UPDATE wp_posts SET post_date = FROM_UNIXTIME(\$id) WHERE ID = \$id"),
            'a delete by object' => $q($untag),
            'a meta value' => '$wpdb->update("wp_postmeta", ["meta_value" => "1"], ["post_id" => $metaId, "meta_key" => "_price"]);',
            'a sum' => $q(
                "UPDATE wp_postmeta SET meta_value = meta_value + 900 WHERE post_id = \$metaId AND meta_key = '_PRICE'",
            ),
            'a delete by the row\'s own id' => <<<'PHP'
                $row = $wpdb->get_var("SELECT meta_id FROM wp_postmeta WHERE post_id = $metaId AND meta_key = '_price'");
                $wpdb->query("DELETE FROM wp_postmeta WHERE meta_id IN( $row )");
                PHP,
            'an update by parent' => $q(
                'UPDATE wp_posts SET post_parent = $id WHERE ID = $id',
                "UPDATE wp_posts SET post_status = 'draft' WHERE post_parent = \$id",
            ),
            'a new post' => <<<'PHP'
                $wpdb->insert('wp_posts', ['post_type' => 'product', 'post_title' => "A new $id", 'post_date' => gmdate('Y-m-d H:i:s')]);
                $new = $wpdb->insert_id;
                foreach ($wpdb->get_col("SELECT term_taxonomy_id FROM wp_term_relationships WHERE object_id = $id") as $term) {
                    $wpdb->query("INSERT INTO wp_term_relationships (object_id, term_taxonomy_id) VALUES ($new, $term) ON DUPLICATE KEY UPDATE object_id = VALUES(object_id)");
                }
                PHP,
            'an import, whose last post alone is listed' => <<<'PHP'
                $terms = $wpdb->get_col("SELECT term_taxonomy_id FROM wp_term_relationships WHERE object_id = $id");
                foreach (['draft', 'draft', 'publish'] as $status) {
                    $wpdb->insert('wp_posts', ['post_type' => 'product', 'post_status' => $status, 'post_title' => "A $status $id", 'post_date' => gmdate('Y-m-d H:i:s')]);
                    $new = $wpdb->insert_id;
                    foreach ($terms as $term) {
                        $wpdb->insert('wp_term_relationships', ['object_id' => $new, 'term_taxonomy_id' => $term]);
                    }
                }
                PHP,
            'a replace' => '$wpdb->replace("wp_wc_product_meta_lookup", ["product_id" => $id, "min_price" => -$id]);',
            'an id that changes' => $q('UPDATE wp_term_relationships SET object_id = 9$id WHERE object_id = $id'),
            'comments' => $q("/* UPDATE wp_posts SET */ {$untag} -- OR object_id = 1"),
            'a transaction' => $q('START TRANSACTION', $untag) . 'usleep(300_000);' . $q('SELECT 1', 'COMMIT'),
            'a commit by the way' =>
                $q('SET autocommit = 0', $untag) . 'usleep(300_000);' . $q('SELECT 1', 'SET autocommit = 1'),
            'mysqli\'s own commit' => '$wpdb->dbh->begin_transaction();' . $q($untag) . '$wpdb->dbh->commit();',
            'an asynchronous write' => "\$wpdb->dbh->query(\"{$untag}\", MYSQLI_ASYNC); \$wpdb->dbh->reap_async_query();",
            'autocommit turned off as the connection opens' => <<<'PHP'
                $own = mysqli_init();
                $own->options(MYSQLI_INIT_COMMAND, 'SET autocommit = 0');
                $own->real_connect('localhost', DB_USER, DB_PASSWORD, DB_NAME, socket: explode(':', DB_HOST)[1]);
                $own->query("DELETE FROM wp_term_relationships WHERE object_id = $id");
                usleep(300_000);
                check('archive');
                $own->commit();
                PHP,
            'an insert of one selected row' => $q(
                "INSERT INTO wp_postmeta (post_id, meta_key) SELECT \$id, '_price' FROM DUAL WHERE NOT EXISTS (SELECT 1 FROM wp_links)",
                $untag,
            ),
            'a batch that only reads' =>
                '$wpdb->dbh->multi_query("SELECT 1; SELECT 2"); do $wpdb->dbh->store_result(); while ($wpdb->dbh->next_result());'
                    . $q($untag),
            // Valgrind reports all of PHP's memory as lost in a process that kills itself.
            'a writer that is killed after it' => $q($untag) . 'echo "{\"result\":0}"; exec("kill -9 " . getmypid());',
        ]);
    }

    /** @dataProvider readableWrites */
    public function testAWriteShowsAtOnceAndNothingIsLoaded(string $code): void
    {
        $before = $this->start();

        $output = $this->writer($code)->wait();

        self::assertSame(['{"result"', ''], [substr($output->stdout, 0, 9), $output->stderr]);
        [$replies, $status] = $this->request(
            'return [array_map("check", ' . var_export(self::STATEMENTS, true) . '), index()];',
        );
        self::assertNotSame(array_values($before), array_column($replies, 'answer'));
        self::assertSame([5, 0], [$status['answered'], $status['loaded']]);
        self::assertGreaterThan(0, $status['followed']);
    }

    public static function unreadableWrites(): array
    {
        return [
            'a join' => ['DELETE r FROM wp_posts JOIN wp_term_relationships r ON object_id = ID WHERE ID = $id'],
            'a range' => ['DELETE FROM wp_term_relationships WHERE object_id BETWEEN $id AND $id'],
            'an id that is computed' => [
                'UPDATE wp_term_relationships SET object_id = object_id + 500000 WHERE object_id = $id',
            ],
            'the database\'s name' => ['DELETE FROM shop.wp_term_relationships WHERE object_id = $id'],
            'a comment that is run' => [
                'DELETE FROM wp_term_relationships WHERE object_id = 1 /*! OR object_id = $id */',
            ],
            'a prepared statement' => [
                'PREPARE s FROM \'DELETE FROM wp_term_relationships WHERE object_id = $id\'',
                'EXECUTE s',
            ],
            'a look-up in a transaction' => [
                'UPDATE wp_posts SET post_parent = $id WHERE ID = $id',
                'BEGIN',
                'DELETE FROM wp_posts WHERE post_parent = $id',
                'COMMIT',
            ],
            'a backslash that escapes nothing' => [
                "SET sql_mode = 'NO_BACKSLASH_ESCAPES'",
                "UPDATE wp_posts SET post_status = 'x\\\\' WHERE ID = \$id -- ' WHERE ID = 1",
            ],
        ];
    }

    /** @dataProvider unreadableWrites */
    public function testAWriteThatCannotBeReadCostsALoad(string ...$statements): void
    {
        $before = $this->start();

        self::outcome($this->writer(implode('', array_map(
            static fn($sql) => "\$wpdb->query(\"{$sql}\");",
            $statements,
        ))));

        self::assertNotSame($before, $this->check(...self::STATEMENTS));
        $this->warm('archive');
    }

    public function testAWriteToWhatNoPieceReadsIsNotFollowed(): void
    {
        $this->start();

        self::outcome($this->writer(<<<'PHP'
            $wpdb->insert('wp_postmeta', ['post_id' => $id, 'meta_key' => '_edit_lock', 'meta_value' => '1']);
            $wpdb->query("UPDATE wp_posts SET comment_count = comment_count + 1 WHERE ID = $id");
            $wpdb->query('UPDATE wp_term_taxonomy SET count = count + 1');
            PHP));

        $status = $this->request('array_map("check", ' . var_export(self::STATEMENTS, true) . '); return index();');
        self::assertSame([5, 0, 0], [$status['answered'], $status['loaded'], $status['followed']]);
    }

    public function testAnImportCostsNoAnswer(): void
    {
        $this->start();

        self::outcome($this->writer(<<<'PHP'
            for ($n = 0; $n < 9000; $n++) {
                $wpdb->insert('wp_posts', ['post_type' => 'imported']);
                $wpdb->insert('wp_postmeta', ['post_id' => $wpdb->insert_id, 'meta_key' => 'source']);
            }
            PHP));

        $lock = fopen("{$this->folder}/" . self::STATISTICS, 'r+e');
        // Nothing can be loaded while it is held.
        flock($lock, LOCK_EX);
        $this->assertAnswers(...self::STATEMENTS);
        $this->write("DELETE FROM wp_posts WHERE post_type = 'imported'");
    }

    public function testASettledChangeIsAskedForOnlyOnce(): void
    {
        $this->start();
        self::outcome($this->writer('$wpdb->delete("wp_term_relationships", ["object_id" => $id]);'));

        $code = "check('archive'); return index()['followed'];";
        self::assertGreaterThan(0, $this->request($code));
        self::assertSame(0, self::outcome($this->spawn($code)));
    }

    /**
     * @testWith ["local"]
     *           ["database"]
     */
    public function testTheWriterSeesNoDifference(string $journal): void
    {
        $this->configure(self::ENDLESS_LAG + ['wp_tax_query.journal' => $journal]);
        $this->start();
        $code = <<<'PHP'
            $wpdb->suppress_errors();
            $state = fn() => [$wpdb->rows_affected, $wpdb->insert_id > 0, $wpdb->last_error, $wpdb->num_queries,
                $wpdb->get_row("SELECT ROW_COUNT() AS n, LAST_INSERT_ID() = {$wpdb->insert_id} AS is_same", ARRAY_N)];
            $wpdb->insert('wp_postmeta', ['post_id' => $id, 'meta_key' => 'seen']);
            [$row, $seen[]] = [$wpdb->insert_id, $state()];
            $wpdb->query("UPDATE wp_postmeta SET meta_value = 'a' WHERE meta_id = $row");
            $wpdb->query("UPDATE wp_postmeta SET meta_value = ROW_COUNT() WHERE meta_id = $row");
            $seen[] = $wpdb->get_var("SELECT meta_value FROM wp_postmeta WHERE meta_id = $row");
            $wpdb->query("UPDATE wp_postmeta SET nothing = 1 WHERE meta_id = $row");
            $seen[] = $state();
            $wpdb->query('SELECT SQL_CALC_FOUND_ROWS 1 FROM wp_terms LIMIT 1');
            $wpdb->query("DELETE FROM wp_postmeta WHERE meta_id = $row");
            $seen[] = $wpdb->get_var('SELECT FOUND_ROWS()');
            $wpdb->query('BEGIN');
            $wpdb->insert('wp_postmeta', ['post_id' => $id, 'meta_key' => 'undone']);
            usleep(300_000);
            $wpdb->insert('wp_postmeta', ['post_id' => $id + 1, 'meta_key' => 'undone']);
            $seen[] = $state();
            $wpdb->query('ROLLBACK');
            $seen[] = $wpdb->get_var("SELECT COUNT(*) FROM wp_postmeta WHERE meta_key = 'undone'");
            $wpdb->query('LOCK TABLES wp_postmeta WRITE');
            $wpdb->insert('wp_postmeta', ['post_id' => $id, 'meta_key' => 'locked']);
            $seen[] = $state();
            $wpdb->query('UNLOCK TABLES');
            return [...$seen, $wpdb->get_row('SELECT @@lock_wait_timeout, @@innodb_lock_wait_timeout', ARRAY_N)];
            PHP;

        $stock = $this->spawn("\$id = {$this->id}; {$code}", php: Php::stock());
        self::assertSame(self::outcome($stock), self::outcome($this->writer($code)));
    }

    public static function fates(): array
    {
        return [
            'it commits' => ['UPDATE wp_posts SET post_status = \'draft\' WHERE ID = $id', false],
            'its writer is killed' => ['UPDATE wp_posts SET post_status = \'draft\' WHERE ID = $id', true],
            'the writer of an unreadable one is killed' => [
                'UPDATE wp_posts SET post_status = \'draft\' WHERE ID = $id + 0',
                true,
            ],
        ];
    }

    /**
     * A lock holds the write between its note and its commit. Meanwhile pieces are read, and loaded anew.
     *
     * @dataProvider fates
     */
    public function testAWriteThatWaits(string $sql, bool $isKilled): void
    {
        $before = $this->start()['archive'];
        $lock = $this->write('BEGIN', "SELECT 1 FROM wp_posts WHERE ID = {$this->id} FOR UPDATE");
        $writer = $this->writer("\$wpdb->query(\"{$sql}\");");
        $waiting = static fn() => (
            $lock->query(
                "SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE '%UPDATE wp_posts SE_ %'",
            )->num_rows > 1
        );
        Wait::until($waiting);

        self::assertSame($before, $this->check('archive')['archive']);
        array_map(unlink(...), $this->pieces());
        $this->request("repeat('archive', 30);");
        $isKilled && $writer->signal(SIGKILL);
        $lock->query('COMMIT');
        $writer->wait();
        Wait::until(static fn() => !$waiting());

        self::assertNotSame($before, $this->check('archive')['archive']);
    }

    public static function hiddenWriters(): array
    {
        $delete = 'DELETE FROM wp_term_relationships WHERE object_id =';

        return [
            'a trigger' => [
                "CREATE TRIGGER hidden AFTER INSERT ON wp_links FOR EACH ROW {$delete} NEW.link_rating",
                'INSERT INTO wp_links (link_rating) VALUES ($id)',
                'DROP TRIGGER hidden',
            ],
            'a view' => [
                'CREATE VIEW hidden AS SELECT * FROM wp_term_relationships',
                'DELETE FROM hidden WHERE object_id = $id',
                'DROP VIEW hidden',
            ],
            'a function' => [
                "CREATE FUNCTION hidden(id INT) RETURNS INT DETERMINISTIC BEGIN {$delete} id; RETURN 1; END",
                'SELECT hidden($id)',
                'DROP FUNCTION hidden',
            ],
            'a cascade' => [
                'ALTER TABLE wp_term_relationships ADD CONSTRAINT hidden FOREIGN KEY (object_id) REFERENCES wp_links (link_id) ON DELETE CASCADE',
                'INSERT IGNORE INTO wp_links (link_id) VALUES ($id)"); $wpdb->query("DELETE FROM wp_links WHERE link_id = $id',
                'ALTER TABLE wp_term_relationships DROP FOREIGN KEY hidden',
            ],
        ];
    }

    /** @dataProvider hiddenWriters */
    public function testATableThatOthersCanChangeUnseenDoesNotLag(string $create, string $write, string $drop): void
    {
        $this->write('SET foreign_key_checks = 0', $create);
        try {
            $before = $this->start();
            self::outcome($this->writer("\$wpdb->query(\"{$write}\");"));

            self::assertNotSame($before, $this->check(...self::STATEMENTS));
        } finally {
            $this->write($drop);
        }
    }

    public function testAJournalThatIsFullOrGone(): void
    {
        $untag = '$wpdb->delete("wp_term_relationships", ["object_id" => $id]);';
        $before = $this->start();
        self::outcome($this->writer($untag . self::FLOOD));
        self::assertNotSame($before, $this->check(...self::STATEMENTS));

        $before = $this->start();
        self::outcome($this->writer($untag));
        array_map(unlink(...), glob("{$this->folder}/journal/*/*"));
        $this->write('DROP TABLE IF EXISTS wp_tax_query_journal');
        self::assertNotSame($before, $this->check(...self::STATEMENTS));
        $this->warm('archive');
    }

    public function testAWorkerThatHasIdledWritesAfterManyOthers(): void
    {
        $this->start();
        $signal = Scratch::file('signal', '');
        $idle = $this->writer(<<<PHP
            \$wpdb->delete('wp_term_relationships', ['object_id' => 700_001]);
            unlink('{$signal}');
            while (!file_exists('{$signal}')) usleep(1000);
            \$wpdb->delete('wp_term_relationships', ['object_id' => \$id]);
            PHP);
        Wait::until(static fn() => glob($signal) === []);
        self::outcome($this->writer(self::FLOOD));
        $before = $this->start();

        touch($signal);
        self::outcome($idle);

        $after = $this->request("return check('archive');");
        self::assertSame(['index', 0], [$after['by'], $after['loaded']]);
        self::assertNotSame($before['archive'], $after['answer']);
    }

    /** The writer may make no file larger. A later write hides its own from the table's stamp. */
    public function testAWriteWhileTheJournalCannotBeWritten(): void
    {
        $before = $this->start();

        $code = "\$wpdb->delete('wp_term_relationships', ['object_id' => {$this->id}]);";
        $limit = 'exec("prlimit --fsize=20 --pid=" . getmypid(), result_code: $status);';
        $this->spawn("{$limit} if (\$status === 0) {$code}")->wait();
        self::outcome($this->writer('$wpdb->delete("wp_term_relationships", ["object_id" => 700_001]);'));

        self::assertNotSame($before, $this->check(...self::STATEMENTS));
        $this->warm('archive');
    }

    public function testAWriterThatIsKilledDuringAnInsertCostsNoAnswer(): void
    {
        $this->start();
        $writer = $this->writer("\$wpdb->query('INSERT INTO wp_posts (post_title) VALUES (SLEEP(1))');");
        $running = "SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE 'INSERT %INTO wp_posts%'";
        Wait::until(fn() => $this->write()->query($running)->num_rows > 0);
        $writer->signal(SIGKILL);

        $this->assertAnswers('archive');
        Wait::until(fn() => $this->write()->query($running)->num_rows === 0);
        $this->assertAnswers('archive');
    }

    public function testAnOutsideWriteIsCaughtUpWithOnceItIsNoticed(): void
    {
        $before = $this->start()['archive'];
        sleep(3);

        $this->write(self::untag($before));

        Wait::until(fn() => $this->request("return ask('archive');")['answer'] !== $before);
        self::assertGreaterThan(0, $this->request('return index();')['recent']['outside']);
        // With a table, the piece was given up at once, and must pay for its load again.
        static::JOURNAL === 'local' ? $this->assertAnswers('archive') : $this->warm('archive');
    }

    /** Each process has a temporary folder of its own, as under systemd's PrivateTmp. Both see one /dev/shm. */
    public function testProcessesWithPrivateTemporaryFoldersShareTheJournal(): void
    {
        $shared = Scratch::directory('shm');
        $user = posix_geteuid() === 0 ? [] : ['--map-root-user'];
        $launcher = ['unshare', '--mount', ...$user, 'sh', '-c', 'mount --bind "$0" /dev/shm && exec "$@"', $shared];
        $in = fn(string $folder, string $code) => self::outcome($this->spawn($code, $launcher, $this->php()->with([
            'wp_tax_query.index_dir' => '',
            'sys_temp_dir' => $folder,
        ])));
        [$server, $cron] = [Scratch::directory('tmp'), Scratch::directory('tmp')];
        $before = $in($server, "return warm('archive')['answer'];");

        $in($cron, "\$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][0]['ID']}]);");

        $after = $in($server, "return check('archive');");
        self::assertSame(['index', 0], [$after['by'], $after['loaded']]);
        self::assertNotSame($before, $after['answer']);
    }

    protected function start(): array
    {
        $answers = $this->warm(...self::STATEMENTS);
        [$this->id, $this->metaId] = [
            (int) $answers['archive']['rows'][0]['ID'],
            (int) $answers['meta']['rows'][0]['ID'],
        ];

        return $answers;
    }

    protected function writer(string $code): Process
    {
        return $this->spawn("[\$id, \$metaId] = [{$this->id}, {$this->metaId}]; {$code}");
    }
}
