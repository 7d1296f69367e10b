<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Sweep\Sweep;

// Looks, among seeded queries, every order and the statements of WordPress's own functions, for one that the planner makes slower.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Sweep($run))->run();
});
