<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use PHPUnit\Framework\Assert;

final class Workers
{
    private const TROUBLE = '/on signal \d+ \(SIG(?!TERM|QUIT)|exited with code [1-9]|exit signal|memory leaks|panicked|Assertion/';

    /** A worker's death, and a debug PHP's report of leaks, show only in the server's log. */
    public static function assertSound(string $log): void
    {
        Assert::assertDoesNotMatchRegularExpression(self::TROUBLE, $log);
    }
}
