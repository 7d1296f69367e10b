<?php

declare(strict_types=1);

// Prints one line on what the WPTQ_* variables really select, as a site with the extension sees it.

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

require __DIR__ . '/../bootstrap.php';

$site = Site::install(WordPress::newest(), Database::shared());

echo $site->loadedIn(Php::native())->evaluate(<<<'PHP'
    return implode(', ', array_filter([
        'PHP ' . PHP_VERSION . (PHP_ZTS ? ' thread-safe' : '') . (PHP_DEBUG ? ' debug' : ''),
        str_contains(file_get_contents('/proc/self/maps'), 'vgpreload_memcheck') ? 'valgrind' : '',
        ini_get('opcache.enable_cli') && ini_get('opcache.protect_memory') ? 'protected opcache' : '',
        'WordPress ' . get_bloginfo('version'),
        get_class($wpdb) . ' on ' . $wpdb->db_server_info(),
        $wpdb->terms . ' in ' . $wpdb->get_row("SHOW FULL COLUMNS FROM {$wpdb->terms} LIKE 'name'")?->Collation,
    ])) . "\n";
    PHP);
