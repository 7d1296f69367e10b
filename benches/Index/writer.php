<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

// Usage: php writer.php SOCKET DATABASE
// Changes a row of the posts table five times a second until it is ended, in a column that no timed query reads.
$database = new \mysqli('localhost', 'root', '', $argv[2], socket: $argv[1]);
for ($writes = 0;; $writes++) {
    $database->query('UPDATE wp_posts SET comment_count = comment_count + 1 WHERE ID = ' . (1000 + ($writes % 100)));
    usleep(200_000);
}
