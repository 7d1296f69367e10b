<?php

/** A must-use plugin that answers `/?job=NAME&number=N` with a hash of that job's rows, and the statements that the server got. */

declare(strict_types=1);

namespace WpTaxQuery\Bench\Everyday;

use WpTaxQuery\Support\Statements\WordPress;

require_once __DIR__ . '/../autoload.php';

add_action(
    'parse_request',
    static function (): void {
        $job = $_GET['job'] ?? null;
        if (!is_string($job)) {
            return;
        }
        $database = WordPress::database();
        $statements = Jobs::statements(stripslashes($job), (int) $_GET['number']);
        $rows = array_map(static fn(string $sql): mixed => $database->get_results($sql, 'ARRAY_N'), $statements);
        $counts = $database->get_col("SHOW SESSION STATUS WHERE Variable_name IN ('Questions', 'Com_stmt_prepare')", 1);
        echo json_encode([md5(serialize($rows)), array_sum(array_map(intval(...), $counts))]);
        exit();
    },
    9,
);
