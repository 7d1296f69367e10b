<?php

declare(strict_types=1);

// Says that it has started, and takes long enough for a reload to begin before it runs its queries.

touch(__DIR__ . '/started');
sleep(1);

require __DIR__ . '/queries.php';
