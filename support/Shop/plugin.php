<?php

/** The shop's must-use plugin: its post type and taxonomies. */

declare(strict_types=1);

add_action('init', static function (): void {
    $public = ['public' => true, 'show_in_rest' => true];
    register_post_type('product', $public + ['label' => 'Products']);
    register_taxonomy('product_cat', 'product', $public + ['hierarchical' => true]);
    foreach (['product_tag', 'product_brand', 'pa_colour', 'pa_size', 'pa_material'] as $taxonomy) {
        register_taxonomy($taxonomy, 'product', $public);
    }
    register_taxonomy('product_type', 'product', ['public' => false]);
    register_taxonomy('product_visibility', 'product', ['public' => false]);
});
