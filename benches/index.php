<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Index\Suite;
use WpTaxQuery\Bench\Runner\Run;

// Races the index against stock SQL, on filters that it was not warmed on.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Suite($run))->run();
});
