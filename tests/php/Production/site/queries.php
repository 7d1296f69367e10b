<?php

declare(strict_types=1);

// ?seed=N&count=N runs seeded queries. The seed also chooses the look-up path.

if (isset($_GET['light'])) {
    define('LIGHT', true);
}
require __DIR__ . '/boot.php';
require __DIR__ . '/plugin.php';

$seed = (int) $_GET['seed'];
take_path(['direct', 'hooked', 'wordpress'][$seed % 3]);
mt_srand($seed);
$queries = array_map(static fn() => [seeded_tax_query(), seeded_meta_query()], range(1, (int) $_GET['count']));

respond(array_map(static fn($query) => observe(...$query), $queries));
