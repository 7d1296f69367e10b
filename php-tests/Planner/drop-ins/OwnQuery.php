<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

/**
 * A drop-in that runs the `query` filter and sends statements itself. It fetches a total straight after the statement
 * that counts it, and replays it on request.
 */
class OwnQuery extends \wpdb
{
    /** @var list<object> */
    private array $total = [];

    private bool $isClosed = false;

    public function query($query)
    {
        $query = apply_filters('query', $query);
        $this->flush();
        $this->last_query = $query;
        if (preg_match('/^\s*SELECT\s+FOUND_ROWS\(/i', $query) === 1) {
            $this->last_result = $this->total;
            return count($this->total);
        }

        $this->dbh = $this->connectionFor($query);
        $this->last_result = $this->send($query);
        $this->last_error = $this->dbh->error;
        $affected = $this->dbh->affected_rows;
        $isCounted = preg_match('/^\s*SELECT\s+SQL_CALC_FOUND_ROWS\s/i', $query) === 1;
        $this->total = $isCounted ? $this->send('SELECT FOUND_ROWS()') : [];
        return $this->last_error === '' ? $affected : false;
    }

    /** Leaves a closed handle in `$dbh` until the next statement has been through the filter. */
    public function hangUp(): void
    {
        $this->dbh->close();
        $this->isClosed = true;
    }

    protected function connectionFor(string $query): \mysqli
    {
        if ($this->isClosed) {
            [$this->dbh, $this->isClosed] = [$this->open(explode(':', DB_HOST)[1]), false];
        }
        return $this->dbh;
    }

    protected function open(string $socket): \mysqli
    {
        $connection = new \mysqli('localhost', DB_USER, DB_PASSWORD, DB_NAME, socket: $socket);
        $connection->set_charset(DB_CHARSET);
        $connection->query("SET SESSION sql_mode = ''");
        return $connection;
    }

    private function send(string $query): array
    {
        $result = $this->dbh->query($query);
        return is_bool($result) ? [] : array_map(static fn($row) => (object) $row, $result->fetch_all(MYSQLI_ASSOC));
    }
}
