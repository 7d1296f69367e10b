<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// A plugin that ends each page with what it took, and hooks term queries as a shop does if SHOP is set.

if (isset($_SERVER['SHOP'])) {
    add_filter('get_terms_defaults', static fn(array $defaults): array => $defaults + ['menu_order' => false]);
    add_filter('get_terms_args', static fn(array $arguments): array => $arguments);
    add_filter(
        'terms_clauses',
        static fn(array $clauses): array => ['where' => "{$clauses['where']} AND t.term_id <> 13"] + $clauses,
    );
}

register_shutdown_function(static function (): void {
    echo
        "\0",
        json_encode([
            'native' => (new \ReflectionClass(\WP_Tax_Query::class))->isInternal(),
            'statements' => array_column($GLOBALS['wpdb']->queries ?? [], 0),
        ], JSON_INVALID_UTF8_SUBSTITUTE)
    ;
});
