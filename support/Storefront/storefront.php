<?php

/** A must-use plugin that answers `/?shop=CATEGORY` with a page of products, filters and counts. */

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

require_once __DIR__ . '/../autoload.php';

add_action('parse_request', static function (): void {
    if (isset($_GET['shop'])) {
        // It would have the browser fetch a script from the site's made-up host.
        remove_action('wp_head', 'print_emoji_detection_script', 7);
        (new Page(new Filter(wp_unslash($_GET))))->send();
        exit();
    }
});
