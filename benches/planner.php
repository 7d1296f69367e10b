<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Planner\Suite;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;

// Usage: benches/run planner [mariadb|mysql [PATTERN]]
// Races whole queries with and without the planner. With a pattern, it runs the matching shapes and saves nothing.
require __DIR__ . '/autoload.php';

$only = $argv[1] ?? null;
$pattern = $argv[2] ?? null;
if (!in_array($only, [null, 'mariadb', 'mysql'], true)) {
    fwrite(STDERR, "Usage: benches/run planner [mariadb|mysql [PATTERN]]\n");
    exit(2);
}
if ($only !== 'mysql') {
    (new Suite('planner', 'MariaDB', [Environment::program('mariadbd', 'mariadb-server-core')], $pattern))->run();
}
if ($only !== 'mariadb') {
    $folder = trim(Process::run([__DIR__ . '/../scripts/platforms/mysql'])->orFail()->stdout);
    (new Suite('planner-mysql', 'MySQL', ["{$folder}/bin/mysqld"], $pattern))->run();
}
