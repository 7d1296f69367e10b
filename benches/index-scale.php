<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Index\Scale;
use WpTaxQuery\Bench\Runner\Run;

// Compares the index of the shop with that of a shop a tenth of its size.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Scale($run))->run();
});
