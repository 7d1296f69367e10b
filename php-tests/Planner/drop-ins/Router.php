<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

require __DIR__ . '/OwnQuery.php';

/** A drop-in that reads from a replica, unless a statement's first bytes name a table that it has written. */
final class Router extends OwnQuery
{
    private const BYTES_READ = 1000;

    /** @var array<string, \mysqli> By socket. */
    private array $connections = [];

    /** @var list<string> */
    private array $written = [];

    public function db_connect($query = '')
    {
        $this->ready = true;
        $this->charset = DB_CHARSET;
        preg_match_all('/\bwp_\w+/', substr($query, 0, self::BYTES_READ), $names);
        $isWrite = preg_match('/^\s*(INSERT|UPDATE|DELETE|REPLACE)\b/i', $query) === 1;
        if ($isWrite) {
            $this->written[] = $names[0][0];
        }
        $socket = array_intersect($names[0], $this->written) === [] ? REPLICA_SOCKET : explode(':', DB_HOST)[1];

        $this->connections[$socket] ??= $this->open($socket);
        return $this->dbh = $this->connections[$socket];
    }

    public function hangUp(): void
    {
        array_map(mysqli_close(...), $this->connections);
        $this->connections = [];
    }

    protected function connectionFor(string $query): \mysqli
    {
        return $this->db_connect($query);
    }
}
