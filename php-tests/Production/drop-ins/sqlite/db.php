<?php

declare(strict_types=1);

// Puts a site on SQLite, in a file beside the unused server's socket. WPTQ_SQLITE is the plugin's folder.

define('DB_ENGINE', 'sqlite');
define('SQLITE_DB_DROPIN_VERSION', '1.8.0');
define('DB_DIR', dirname(explode(':', DB_HOST, 2)[1]));
define('DB_FILE', DB_NAME . '.sqlite');

require getenv('WPTQ_SQLITE') . '/wp-includes/sqlite/db.php';
