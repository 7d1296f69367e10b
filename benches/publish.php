<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Docs\Chart;
use WpTaxQuery\Bench\Docs\Figures;

// Fills each <!-- bench:ID --> ... <!-- /bench --> block of the docs with that saved table, and draws the chart.
require __DIR__ . '/autoload.php';

$project = dirname(__DIR__);
$figures = new Figures();
$files = [];
foreach (["{$project}/README.md", ...(glob("{$project}/docs/*.md") ?: [])] as $page) {
    $files[$page] = $figures->fill((string) file_get_contents($page));
}
foreach (array_unique($figures->kept) as $id) {
    echo "Kept bench:{$id} as it is: no such table is saved.\n";
}

$pages = $figures->table('pages');
if ($pages !== null) {
    $files["{$project}/docs/performance.svg"] = Chart::svg([
        'With the index' => $pages->ratios('Stock', 'Index'),
        'With the planner alone' => $pages->ratios('Stock', 'Planner'),
    ]);
}
echo $pages === null ? "Kept the chart as it is: no table of pages is saved.\n" : '';

foreach ($files as $file => $content) {
    if (!is_file($file) || file_get_contents($file) !== $content) {
        file_put_contents($file, $content);
        echo "Updated {$file}\n";
    }
}
