<?php

declare(strict_types=1);

// A database drop-in of the usual kind: it sees every statement, and escapes in its own way.

// @mago-expect lint:file-name WordPress chooses it.
class DropInDatabase extends wpdb
{
    public int $statements = 0;

    public function query($query)
    {
        $this->statements++;

        return parent::query($query);
    }

    /** Doubles a quote where wpdb puts a backslash before it, so SQL that was escaped elsewhere differs. */
    public function _real_escape($data)
    {
        return strtr(parent::_real_escape($data), ['\\\\' => '\\\\', "\\'" => "''"]);
    }
}

$wpdb = new DropInDatabase(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST);
