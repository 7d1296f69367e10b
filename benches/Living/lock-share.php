<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

// Usage: php lock-share.php FILE SECONDS
// Prints the share of the time for which the file is locked. It only looks, so it is in no worker's way.
[$inode, $end, $looks, $locked] = [(int) fileinode($argv[1]), microtime(true) + floatval($argv[2]), 0, 0];
do {
    $looks++;
    $locked += (int) str_contains((string) file_get_contents('/proc/locks'), ":{$inode} ");
    usleep(20_000);
} while (microtime(true) < $end);
echo $locked / $looks;
