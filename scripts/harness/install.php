<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

// Usage: php install.php SITE single|network

require __DIR__ . '/autoload.php';

define('WP_INSTALLING', true);
define('WP_SITEURL', 'http://' . Site::HOST);
require "{$argv[1]}/load.php";
require "{$argv[1]}/wp-admin/includes/upgrade.php";

wp_install('Test site', Site::ADMIN, 'admin@' . Site::HOST, true, '', Site::PASSWORD);

if ($argv[2] === 'network') {
    /** @var \wpdb $wpdb */
    foreach ($wpdb->tables('ms_global') as $table => $prefixed) {
        // @mago-expect analysis:string-member-selector
        $wpdb->{(string) $table} = $prefixed;
    }
    require "{$argv[1]}/wp-admin/includes/network.php";
    install_network();
    populate_network(1, Site::HOST, 'admin@' . Site::HOST, 'Test network');
}
