<?php

declare(strict_types=1);

// Loads the site. With LIGHT defined, it loads only what WP_Query needs, which is ten times quicker.

if (!defined('LIGHT')) {
    require __DIR__ . '/load.php';

    return;
}

define('SHORTINIT', true);
require __DIR__ . '/load.php';

$parts = 'l10n class-wp-textdomain-registry capabilities class-wp-roles class-wp-role class-wp-user class-wp-query query
    class-wp-date-query theme user post class-wp-post-type class-wp-post post-formats kses taxonomy class-wp-taxonomy
    class-wp-term class-wp-term-query class-wp-tax-query pluggable blocks class-wp-block-parser';
foreach (preg_split('/\s+/', $parts) as $part) {
    require_once ABSPATH . WPINC . "/{$part}.php";
}

$wp_textdomain_registry = new WP_Textdomain_Registry();
$current_user = new WP_User(0);
$wp_post_types = [];
register_post_status('publish', ['public' => true, 'label' => 'Published', 'label_count' => 'none']);
register_taxonomy('category', 'post', ['hierarchical' => true, 'rewrite' => false, 'query_var' => false]);
register_taxonomy('post_tag', 'post', ['rewrite' => false, 'query_var' => false]);
