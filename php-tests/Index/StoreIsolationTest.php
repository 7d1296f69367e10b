<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/** With an endless lag, stamps that happen to differ cannot stand in for the keys. */
final class StoreIsolationTest extends IndexTestCase
{
    private const NOBODY = 65_534;

    public function testTwoSitesOnOneServer(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $copier = $this->write('CREATE DATABASE second');
        foreach (['wp_options', 'wp_posts', 'wp_term_relationships'] as $table) {
            $copier->query("CREATE TABLE second.{$table} LIKE {$table}");
            $copier->query("INSERT second.{$table} SELECT * FROM {$table}");
        }
        $copier->query('DELETE FROM second.wp_term_relationships WHERE object_id % 50 = 0');
        $copier->query('ANALYZE TABLE second.wp_posts, second.wp_term_relationships');
        $first = $this->warm('archive')['archive'];

        $second = $this->request("return warm('archive');", $this->twin(['DB_NAME' => 'second']))['answer'];
        $switched = $this->request("check('archive'); \$wpdb->select('second'); return ask('archive');")['answer'];

        self::assertNotSame($first, $second);
        self::assertSame($second, $switched);
        $this->assertAnswers('archive');
    }

    public function testTwoDatabaseUsers(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $grants = array_map(
            static fn(string $table) => "GRANT SELECT ON {$table} TO clerk@localhost",
            ['wp_options', 'wp_posts', 'wp_term_relationships'],
        );
        $this->write('CREATE USER clerk@localhost', ...$grants);
        $clerk = $this->twin(['DB_USER' => 'clerk']);
        $this->warm('archive', 'meta');
        $refusal = static fn(string $name) => "\$wpdb->suppress_errors(); return ask('{$name}')['answer'];";

        self::assertStringContainsString('denied', $this->request($refusal('meta'), $clerk));
        self::assertSame('cold', $this->request("return check('archive')['by'];", $clerk));
        self::assertSame('index', $this->request("return warm('archive')['by'];", $clerk));

        $this->write('REVOKE SELECT ON wp_term_relationships FROM clerk@localhost');
        self::assertStringContainsString('denied', $this->request($refusal('archive'), $clerk));
        $this->assertAnswers('archive', 'meta');
    }

    public function testTwoSystemUsers(): void
    {
        self::assertSame(0, posix_geteuid(), 'Only root can act as another user.');
        $temporary = Scratch::directory('tmp');
        chmod($temporary, 0o1777);
        // Through the working directory, the other user gets past the scratch folder's private root.
        // PHP starts in it, because a thread-safe build's chdir() does not move the process.
        $run = fn(int $user, string $code, array $ini = []) => self::outcome($this->spawn(
            "truth('archive'); posix_seteuid({$user}); {$code}",
            ['env', '-C', $temporary],
            Php::native([
                'wp_tax_query.index' => 1,
                'wp_tax_query.adaptive' => 0,
                'sys_temp_dir' => '/proc/self/cwd',
                ...$ini,
            ]),
        ));
        $fill = "\$size = index()['size']; warm('archive'); return [\$size, basename(index()['folder'])];";

        self::assertSame([0, 'wp_tax_query-0'], $run(0, $fill));
        self::assertSame([0, 'wp_tax_query-' . self::NOBODY], $run(self::NOBODY, $fill));

        foreach ([0 => self::NOBODY, self::NOBODY => 0] as $user => $owner) {
            $reply = $run($user, "return [repeat('archive', 3), index()['problem'], wp_tax_query_index_clear()];", [
                'wp_tax_query.index_dir' => "/proc/self/cwd/wp_tax_query-{$owner}",
            ]);
            self::assertSame([['folder' => 3], 'foreign', false], $reply);
            self::assertSame('index', $run($owner, "return check('archive')['by'];"));
        }
    }

    public function testFilesArePrivateWhateverTheUmask(): void
    {
        $this->folder .= '/made/too';

        $this->request("umask(0); warm('archive');");

        $mode = static fn(string $path) => decoct(fileperms($path) & 0o7777);
        self::assertSame(['700', '700'], array_map($mode, [$this->folder, dirname($this->folder)]));
        self::assertSame(['600'], array_unique(array_map($mode, glob("{$this->folder}/*"))));
    }

    public function testIdsBeyond32Bits(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $before = $this->warm('archive', 'counts');
        $model = $before['archive']['rows'][0]['ID'];

        // The last id that fits, one that would wrap round to a product's, and the greatest of PHP's.
        try {
            foreach ([(1 << 32) - 1, (1 << 32) + $model, PHP_INT_MAX] as $n => $id) {
                $this->write(
                    "INSERT wp_posts (ID, post_type, post_date) VALUES ({$id}, 'product', '203{$n}-01-01')",
                    "INSERT wp_term_relationships SELECT {$id}, term_taxonomy_id, 0 FROM wp_term_relationships WHERE object_id = {$model}",
                );
                $this->request('wp_tax_query_index_clear();');
                [$reply, $kept] = $this->request(<<<'PHP'
                    repeat('counts', 5);
                    repeat('archive', 5);
                    for ($tries = 0; in_array(($reply = check('archive'))['by'], ['cold', 'changing', 'fetched']) && $tries < 200; $tries++) {
                        usleep(50_000);
                    }
                    return [$reply, index()['kept']];
                    PHP);
                // Where the statement is slow, its result is kept whole once its pieces have failed.
                $by = $kept > 0 && $reply['by'] === 'index' ? 'kept' : $reply['by'];
                self::assertSame((string) $id, $reply['answer']['rows'][0]['ID']);
                self::assertContains($by, $n ? ['values', 'kept'] : ['index']);
            }
        } finally {
            $this->write(
                'DELETE FROM wp_posts WHERE ID > 1e9',
                'DELETE FROM wp_term_relationships WHERE object_id > 1e9',
            );
        }

        $this->request('wp_tax_query_index_clear();');
        self::assertSame($before, $this->warm('archive', 'counts'));
    }
}
