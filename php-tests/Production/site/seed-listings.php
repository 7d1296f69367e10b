<?php

declare(strict_types=1);

// Usage: php seed-listings.php SEED
// A plugin's two tables, large enough for the index: 6,000 listings with a price and up to four of 12 labels.

define('SHORTINIT', true);
require __DIR__ . '/load.php';

mt_srand((int) $argv[1]);
$listings = [];
$labels = [];
foreach (range(1, 6000) as $id) {
    $listings[] = sprintf('(%d, %d, %d)', $id, mt_rand(1, 1_000_000), mt_rand(1, 500));
    array_push($labels, ...array_map(static fn() => sprintf('(%d, %d)', $id, mt_rand(1, 12)), range(1, 4)));
}

mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
array_map($wpdb->dbh->query(...), [
    'CREATE TABLE listings (id INT PRIMARY KEY, score INT NOT NULL, price INT NOT NULL) ENGINE = InnoDB',
    'CREATE TABLE labels (listing INT, label INT, PRIMARY KEY (listing, label), KEY (label)) ENGINE = InnoDB',
    'INSERT listings VALUES ' . implode(',', $listings),
    'INSERT IGNORE labels VALUES ' . implode(',', $labels),
    'ANALYZE TABLE listings, labels',
]);
