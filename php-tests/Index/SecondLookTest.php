<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** Statements that their text says are not ours, once one of their form has been slow. */
final class SecondLookTest extends IndexTestCase
{
    protected const SHOP = 'second look';

    /** Asks while another connection keeps the table locked for a moment. `multi_query` waits for its first statement. */
    private const HELD_UP = <<<'PHP'
        $heldUp = static function (string $sql): array {
            other()->query('LOCK TABLES wp_postmeta WRITE');
            other()->multi_query('DO 0; DO SLEEP(1.5); UNLOCK TABLES');
            $reply = ask($sql);
            while (other()->next_result());
            return $reply;
        };
        PHP;

    private static function byValue(string $value): string
    {
        return var_export("SELECT post_id, meta_key FROM wp_postmeta WHERE meta_value = '{$value}' -- {$value}", true);
    }

    public function testAValueThatIsNewEachTimeIsLookedUpInEveryWorker(): void
    {
        $this->write("INSERT INTO wp_postmeta (post_id, meta_key, meta_value) VALUES (900, 'file', 'Secret.jpg')");
        self::assertSame('', $this->request('return check(' . self::byValue('a') . ')["by"];'));

        $this->request(self::HELD_UP . '$heldUp(' . self::byValue('private') . ');');
        [$slow] = $this->request('return index()["slow"];');
        $isWarm = self::outcome($this->spawn(<<<'PHP'
            for ($try = 0; $try < 3000; $try++) {
                if (ask("SELECT post_id, meta_key FROM wp_postmeta WHERE meta_value = 'new {$try}'")['by'] === 'index') {
                    return true;
                }
            }
            PHP));

        [$reply, $status] = $this->request('return [check(' . self::byValue('secret.JPG ') . '), index()];');
        self::assertSame([true, 'index', 1, 0], [
            $isWarm,
            $reply['by'],
            count($reply['answer']['rows']),
            $status['kept'],
        ]);
        self::assertSame('SELECT post_id, meta_key FROM wp_postmeta WHERE meta_value = ?', $slow['form']);
        self::assertGreaterThanOrEqual(1, $slow['seconds']);
    }

    public function testAKeptResultHasTheSameNamesValuesAndTypes(): void
    {
        $sql = var_export(<<<'SQL'
            SELECT SQL_CALC_FOUND_ROWS meta_key, AVG(DISTINCT LENGTH(meta_value) / 3), MAX(post_id) AS `last one`, NULL AS nothing, '' AS blank,
                '007' AS digits, 'é🍣' AS text
            FROM wp_postmeta WHERE CRC32(LPAD(meta_value, 600, 'ab')) > 100000000 GROUP BY meta_key HAVING COUNT(*) > 1 ORDER BY 1 LIMIT 1, 3
            SQL, true);
        $typed = <<<PHP
            array_map(fn(\$handle) => \$handle->options(MYSQLI_OPT_INT_AND_FLOAT_NATIVE, true), [other(), \$GLOBALS['wpdb']->dbh]);
            return [warm({$sql})['answer']['rows'][0]['last one'], index()['kept']];
            PHP;

        self::assertSame(1, $this->request("warm({$sql}); return index()['kept'];"));
        [$id, $kept] = $this->request($typed);
        self::assertSame(['integer', 1], [gettype($id), $kept]);

        $this->write(
            "INSERT INTO wp_postmeta (post_id, meta_key, meta_value) VALUES (9, '_0', 'a'), (9, '_0', 'b'), (9, '_0', 'c')",
        );
        self::assertSame(0, $this->request("check({$sql}); return index()['kept'];"));
    }

    public function testAResultIsKeptAfterTheResponse(): void
    {
        $this->configure(['disable_functions' => '']);
        $sql = var_export("SELECT AVG(DISTINCT CRC32(LPAD(meta_value, 600, 'ab')) / 3) AS mean FROM wp_postmeta", true);

        Wait::until(fn(): bool => $this->request("check({$sql}); return index()['kept'];") > 0);

        self::assertSame([1, 0], $this->request("check({$sql}); return [index()['kept'], index()['loaded']];"));
    }
}
