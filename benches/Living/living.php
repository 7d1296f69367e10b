<?php

/** A must-use plugin that answers `/?write=KIND&number=N` with a write, and `/?probe=KIND&shop=…` with one statement's rows. */

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Support\Statements\WordPress;

require_once __DIR__ . '/../autoload.php';

add_action(
    'parse_request',
    static function (): void {
        [$write, $probe] = [$_GET['write'] ?? null, $_GET['probe'] ?? null];
        if (is_string($write)) {
            (new Edits((int) $_GET['number']))->make($write);
            exit();
        }
        if (is_string($probe)) {
            $database = WordPress::database();
            $sql = $database->remove_placeholder_escape(Sql::of($probe, $_GET));
            $rows = $database->get_results($sql, 'ARRAY_N');
            $total = $probe === 'list' ? $database->get_var('SELECT FOUND_ROWS()') : null;
            echo json_encode(['sql' => $sql, 'rows' => $rows, 'total' => $total]);
            exit();
        }
    },
    9,
);
