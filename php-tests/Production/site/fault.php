<?php

declare(strict_types=1);

// ?fault=KIND&hook=NAME ends the request inside a callback, in the middle of a large query.

define('LIGHT', true);
require __DIR__ . '/boot.php';
require __DIR__ . '/plugin.php';

function fail(string $fault): void
{
    echo "{$fault} ";
    switch ($fault) {
        case 'exception':
            throw new RuntimeException('From a callback');
        case 'exit':
            exit();
        case 'fatal':
            eval('class WP_Error {}');
            break;
        case 'time':
            set_time_limit(1);
            while (true) {
                hrtime();
            }
        case 'memory':
            ini_set('memory_limit', '32M');
            echo strlen(str_repeat('x', (64 << 20) + strlen($fault)));
    }
    echo 'survived';
}

register_shutdown_function(static function (): void {
    echo implode(' ', classes_in_use()) === 'native native native native' ? 'native' : 'php', ': ';
    echo substr(error_get_last()['message'] ?? 'no error', 0, 19);
});

wp_load_alloptions();
add_filter($_GET['hook'], static fn() => fail($_GET['fault']));
$slugs = array_map(static fn($n) => "t{$n}", range(0, 500));
observe([['taxonomy' => 'post_tag', 'field' => 'slug', 'terms' => $slugs]], [
    ['key' => 'colour', 'value' => $slugs],
    ['key' => 'price'],
]);
