<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Docs\Chart;
use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Results;

// Fills each <!-- bench:ID --> ... <!-- /bench --> block of the docs with that saved table, and draws the chart.
require __DIR__ . '/autoload.php';

$project = dirname(__DIR__);
$fill = static fn(array $block): string => (
    "<!-- bench:{$block[1]} -->\n" . Results::load((string) $block[1])->markdown() . '<!-- /bench -->'
);
$pages = static fn(string $column): float => Race::geometricMean(Results::load('pages')->figures($column));

// Nothing is written until every table is found, so the docs never hold half a run.
try {
    $files = [
        "{$project}/docs/performance.svg" => Chart::svg([
            "Building a taxonomy query's SQL" => array_slice(Results::load('tax')->figures('Gain'), 0, 3),
            'Whole queries, planner on' => array_slice(Results::load('planner')->figures('Gain'), 0, 3),
            'Whole archive pages over FPM' => [
                'default settings' => $pages('Gain'),
                'planner on' => $pages('Gain with it'),
            ],
        ]),
    ];
    foreach (["{$project}/README.md", ...(glob("{$project}/docs/*.md") ?: [])] as $page) {
        $files[$page] = preg_replace_callback(
            '~^<!-- bench:([\w-]+) -->$.*?^<!-- /bench -->$~ms',
            $fill,
            (string) file_get_contents($page),
        );
    }
} catch (\RuntimeException $missing) {
    fwrite(STDERR, "{$missing->getMessage()}\n");
    exit(1);
}

foreach ($files as $file => $content) {
    if (!is_file($file) || file_get_contents($file) !== $content) {
        file_put_contents($file, $content);
        echo "Updated {$file}\n";
    }
}
