<?php

declare(strict_types=1);

// Keeps a test site from sending anything.

add_filter('pre_http_request', static fn(): WP_Error => new WP_Error('offline', 'This site makes no HTTP requests.'));
add_filter('pre_wp_mail', '__return_false');
