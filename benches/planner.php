<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Planner\Suite;
use WpTaxQuery\Bench\Runner\Run;

// Races whole queries with and without the planner.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Suite($run))->run();
});
