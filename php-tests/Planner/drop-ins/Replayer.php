<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/** A drop-in that leaves statements to WordPress, but answers `FOUND_ROWS()` itself, where no filter sees it. */
final class Replayer extends \wpdb
{
    private ?object $total = null;

    public function query($query)
    {
        if ($query === 'SELECT FOUND_ROWS()') {
            $this->last_result = [$this->total];
            return 1;
        }
        $result = parent::query($query);
        if (preg_match('/^\s*SELECT\s+SQL_CALC_FOUND_ROWS\s/', $this->last_query) === 1) {
            $this->total = $this->dbh->query('SELECT FOUND_ROWS()')->fetch_object();
        }
        return $result;
    }
}
