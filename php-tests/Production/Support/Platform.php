<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;

final class Platform
{
    /** Runs a script of scripts/platforms, and gives the path that it provided. */
    public static function path(string $script, string ...$arguments): string
    {
        return trim(Process::run([
            Environment::project() . "/scripts/platforms/{$script}",
            ...$arguments,
        ])->orFail()->stdout);
    }
}
