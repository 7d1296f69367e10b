<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// The test site's own plugin.

add_action('init', static function (): void {
    register_taxonomy('product_cat', 'post', ['hierarchical' => true, 'show_in_rest' => true]);
    register_taxonomy('genre', 'post', ['hierarchical' => true]);
    register_taxonomy('colour', 'post');
});
