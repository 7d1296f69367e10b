<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use PHPUnit\Framework\Assert;
use WpTaxQuery\Harness\Fpm;

final class Workers
{
    /** A worker's death, and a debug PHP's report of leaks, show only in the master's log. */
    public static function assertSound(Fpm $fpm): void
    {
        Assert::assertDoesNotMatchRegularExpression('/on signal|exited with code|memory leaks|panicked/', $fpm->log());
    }
}
