<?php

/** PHP lets a disabled function be defined anew. These stand in for the two that ReadOnlyGuard disables. */

declare(strict_types=1);

use WpTaxQuery\Check\Site\ReadOnlyGuard;

if (extension_loaded('mysqli')) {
    function mysqli_real_connect(mysqli $mysql, mixed ...$arguments): bool
    {
        return ReadOnlyGuard::connect($mysql, $arguments);
    }

    function mysqli_connect(mixed ...$arguments): mysqli|false
    {
        $link = new mysqli();
        return ReadOnlyGuard::connect($link, $arguments) ? $link : false;
    }
}
