<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

// The router of PageServer's PHP, run once for each page. WordPress must be loaded in the global scope.
require __DIR__ . '/autoload.php';

require Site\Visit::begin();
