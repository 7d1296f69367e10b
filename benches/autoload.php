<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

require_once __DIR__ . '/../support/autoload.php';

spl_autoload_register(static function (string $class): void {
    if (str_starts_with($class, __NAMESPACE__ . '\\')) {
        require __DIR__ . strtr(substr($class, strlen(__NAMESPACE__)), '\\', '/') . '.php';
    }
});
