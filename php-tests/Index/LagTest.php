<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class LagTest extends IndexTestCase
{
    public static function ownWrites(): array
    {
        return [
            'a method' => ['$wpdb->delete("wp_term_relationships", ["object_id" => $id])'],
            'a join' => [
                '$wpdb->query("DELETE r FROM wp_posts JOIN `wp_term_relationships` r ON object_id = ID WHERE ID = $id")',
            ],
            'behind comments' => [
                '$wpdb->query("/* a */ -- select b\n DELETE FROM wp_term_relationships WHERE object_id = $id")',
            ],
            'a comment that holds a keyword' => [
                '$wpdb->query("UPDATE /* set */ wp_term_relationships SET object_id = object_id + 500000 WHERE object_id = $id")',
            ],
            'an alias that is a keyword' => [
                '$wpdb->query("DELETE r FROM wp_posts value JOIN wp_term_relationships r ON object_id = ID WHERE ID = $id")',
            ],
            'the handle' => ['$wpdb->dbh->query("DELETE FROM wp_term_relationships WHERE object_id = $id")'],
            'a transaction' => [
                'array_map($wpdb->query(...), ["BEGIN", "DELETE FROM wp_term_relationships WHERE object_id = $id", "COMMIT"])',
            ],
            'a prepared statement' => [
                'array_map($wpdb->query(...), ["PREPARE s FROM \'DELETE FROM wp_term_relationships WHERE object_id = $id\'", "EXECUTE s"])',
            ],
            'another wpdb' => [
                '(new wpdb(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST))->delete("wp_term_relationships", ["object_id" => $id])',
            ],
        ];
    }

    /** @dataProvider ownWrites */
    public function testARequestSeesItsOwnWrites(string $write): void
    {
        $this->configure(self::ENDLESS_LAG);

        [$before, $after] = $this->request(<<<PHP
            \$before = warm('archive')['answer'];
            \$id = \$before['rows'][0]['ID'];
            {$write};
            return [\$before, warm('archive')['answer']];
            PHP);

        self::assertEquals($before['total'] - 1, $after['total']);
    }

    public static function withdrawals(): array
    {
        return [
            'deleted' => ['DELETE FROM wp_posts'],
            'unpublished' => ["UPDATE wp_posts SET post_status = 'draft'"],
            'private' => ["UPDATE wp_posts SET post_status = 'private'"],
        ];
    }

    /** @dataProvider withdrawals */
    public function testAWithdrawnPostIsNeverListed(string $change): void
    {
        $this->configure(self::ENDLESS_LAG);
        $answers = $this->warm('archive', 'by title', 'few', 'meta');
        $gone = array_map(static fn(array $answer) => $answer['rows'][0]['ID'], $answers);

        $this->write("{$change} WHERE ID IN (" . implode(',', $gone) . ')');

        foreach (array_keys($answers) as $name) {
            $reply = $this->request("return ask('{$name}');");
            $listed = array_column($reply['answer']['rows'], 'ID');
            self::assertSame(['index', []], [$reply['by'], array_intersect($listed, $gone)], $name);
            self::assertNotEmpty(array_intersect(array_column($answers[$name]['rows'], 'ID'), $listed), $name);
        }
    }

    public function testOthersWritesShowOnceTheLagIsOver(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $before = $this->warm('archive')['archive'];

        $this->write(self::untag($before));
        $written = microtime(true);
        $lagging = $this->request("return ask('archive');");
        self::assertSame(['index', $before], [$lagging['by'], $lagging['answer']]);

        $this->configure(['wp_tax_query.index_lag' => 1]);
        while (microtime(true) < ($written + 1)) {
            $this->request("ask('archive');");
            usleep(50_000);
        }
        self::assertNotSame($before, $this->check('archive')['archive']);
        $this->warm('archive');
    }

    public function testWhatWasLoadedUnderALagMisleadsNoRequestWithout(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $answer = $this->check('archive')['archive'];
        time_sleep_until(time() + 1);

        // Both writes, and the load between them, share a stamp.
        $this->write('UPDATE wp_posts SET comment_count = comment_count + 1 WHERE ID = 1000');
        $this->warm('archive');
        $this->write("UPDATE wp_posts SET post_status = 'draft' WHERE ID = {$answer['rows'][0]['ID']}");

        $this->configure([]);
        self::assertNotSame($answer, $this->warm('archive')['archive']);
    }
}
