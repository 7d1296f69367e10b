<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Everyday\Suite;
use WpTaxQuery\Bench\Runner\Run;

// Measures what the extension adds where it has little to gain, on a shop with orders.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Suite($run))->run();
});
