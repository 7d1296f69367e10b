<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Server;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Timing\Unit;

// Records what the figures are measured on.
require __DIR__ . '/autoload.php';

$cores = [];
preg_match_all('/^(?:model name|CPU part)\s*: (.*)/m', (string) file_get_contents('/proc/cpuinfo'), $cores);
$kilobytes = (int) substr((string) file_get_contents('/proc/meminfo'), strlen('MemTotal:'));

$table = new Table('machine', 'The machine', ['Part' => Unit::Text, 'In use' => Unit::Text]);
$table->add('processor', ($cores[1][0] ?? php_uname('m')) . ', ' . count($cores[1]) . ' cores');
$table->add('memory', round($kilobytes / (1024 ** 2)) . ' GiB');
$table->add('system', (string) (parse_ini_file('/etc/os-release')['PRETTY_NAME'] ?? PHP_OS));
$table->add('PHP', (string) Php::stock()->evaluate('return PHP_MAJOR_VERSION . "." . PHP_MINOR_VERSION;'));
$table->add('database', Server::MariaDb->label());
$table->add('WordPress', implode('.', array_slice(explode('.', WordPress::newest()->version), 0, 2)));

Results::report($table);
