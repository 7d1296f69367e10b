<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

// The process behind Worker. It ends when its input does.
require __DIR__ . '/../autoload.php';

$replies = fopen('php://fd/3', 'w');
while (($line = fgets(STDIN)) !== false) {
    [$function, $arguments] = json_decode($line, true);
    fwrite($replies, json_encode($function(...$arguments), JSON_PRESERVE_ZERO_FRACTION | JSON_THROW_ON_ERROR) . "\n");
}
