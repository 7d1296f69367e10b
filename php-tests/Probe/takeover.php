<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Loads the two core files from the folder CORE, without the rest of WordPress, and tells what came of it.

$core = $_SERVER['CORE'];
$report = ['before' => class_exists('WP_Tax_Query') || class_exists('WP_Meta_Query'), 'worker' => getmypid()];

ob_start();
foreach (['WP_Tax_Query' => 'tax', 'WP_Meta_Query' => 'meta'] as $class => $kind) {
    try {
        $report['returned'][] = require "{$core}/class-wp-{$kind}-query.php";
    } catch (\ParseError) {
        $report['returned'][] = 'a parse error';
    }
    $report['native'][$class] = class_exists($class) ? (new \ReflectionClass($class))->isInternal() : null;
}
$report['printed'] = ob_get_clean();

if (class_exists('WP_Tax_Query') && class_exists('WP_Meta_Query')) {
    require __DIR__ . '/takeover-work.php';
}

echo json_encode($report + ['status' => function_exists('wp_tax_query_status') ? wp_tax_query_status() : null]);
