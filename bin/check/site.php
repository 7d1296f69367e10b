<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

// The process behind SiteProcess. WordPress must be loaded in the global scope.
require __DIR__ . '/autoload.php';

$wp_tax_query_check = new Site\Server();
require $wp_tax_query_check->prepare();
$wp_tax_query_check->serve();
