<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Living\Suite;
use WpTaxQuery\Bench\Runner\Run;

// Times the index on a shop that is being written to.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Suite($run))->run();
});
