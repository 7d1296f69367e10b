<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

final class Wait
{
    public static function until(\Closure $condition): void
    {
        for ($deadline = time() + 120; !$condition(); usleep(20_000)) {
            if (time() > $deadline) {
                throw new \RuntimeException('Waited two minutes in vain.');
            }
        }
    }
}
