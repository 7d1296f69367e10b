<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

// The process behind Worker. It ends when its input does.
require __DIR__ . '/../autoload.php';

// Standard output carries the replies, so what the work prints goes to standard error.
ob_start(static fn(string $text): string => fwrite(STDERR, $text) ? '' : $text, 1);
while (($line = fgets(STDIN)) !== false) {
    /** @var array{callable, list<mixed>} $call */
    $call = json_decode($line, true);
    fwrite(STDOUT, json_encode($call[0](...$call[1]), JSON_PRESERVE_ZERO_FRACTION | JSON_THROW_ON_ERROR) . "\n");
}
