<?php

declare(strict_types=1);

// Loads the site outside a web request.

$_SERVER += ['HTTP_HOST' => 'site.test', 'SERVER_NAME' => 'site.test', 'REQUEST_URI' => '/'];

require __DIR__ . '/wp-load.php';
