<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Pages\Suite;
use WpTaxQuery\Bench\Runner\Run;

// Times whole pages over FPM, with opcache and no persistent object cache.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new Suite($run))->run();
});
