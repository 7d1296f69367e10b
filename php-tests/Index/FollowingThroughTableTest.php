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
}
