<?php

declare(strict_types=1);

require_once __DIR__ . '/../support/autoload.php';
require_once __DIR__ . '/../bin/check/autoload.php';
require_once __DIR__ . '/Probe/functions.php';

spl_autoload_register(static function (string $class): void {
    $prefix = 'WpTaxQuery\\Tests\\';
    if (str_starts_with($class, $prefix)) {
        require __DIR__ . '/' . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
    }
});
