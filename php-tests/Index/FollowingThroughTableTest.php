<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

/**
 * The same writes, with the journal in the database.
 *
 * @group slow
 */
final class FollowingThroughTableTest extends FollowingTest
{
    protected const JOURNAL = 'database';

    /** No row can safely go inside these transactions, or straight after them. */
    private const COSTLY = ['a commit by the way' => 1, 'autocommit turned off as the connection opens' => 1];

    public static function readableWrites(): array
    {
        return array_diff_key(parent::readableWrites(), self::COSTLY);
    }

    public static function costlyWrites(): array
    {
        return array_intersect_key(parent::readableWrites(), self::COSTLY);
    }

    /** @dataProvider costlyWrites */
    public function testAnUnusualTransactionMayCostALoad(string $code): void
    {
        $before = $this->start();

        self::outcome($this->writer($code));

        self::assertNotSame($before['archive'], $this->check(...array_keys($before))['archive']);
    }
}
