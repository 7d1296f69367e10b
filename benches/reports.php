<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Everyday\ReportSuite;
use WpTaxQuery\Bench\Runner\Run;

// Measures sums and other reports under FPM, with an order before each page.
require __DIR__ . '/autoload.php';

Run::main($argv, static function (Run $run): void {
    (new ReportSuite($run))->run();
});
