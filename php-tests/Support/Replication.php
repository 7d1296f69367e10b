<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Loopback;

/** A primary and its replica. Clients use their sockets; the replica reads the log over the loopback address. */
final class Replication
{
    private const PATIENCE = 120;

    private function __construct(
        public readonly Database $primary,
        public readonly Database $replica,
    ) {}

    /** @param list<string> $options More options for both servers. */
    public static function start(array $options = []): self
    {
        $port = parse_url('tcp://' . Loopback::freeAddress(), PHP_URL_PORT);
        $primary = Database::start(options: [
            '--server-id=1',
            '--log-bin=binlog',
            '--binlog-format=ROW',
            '--sync-binlog=0',
            '--skip-networking=0',
            '--bind-address=127.0.0.1',
            "--port={$port}",
            ...$options,
        ]);
        $pair = new self($primary, Database::start(options: ['--server-id=2', '--relay-log=relay', ...$options]));

        $secret = bin2hex(random_bytes(12));
        $source = $primary->connect();
        $source->query("CREATE USER replica@'127.0.0.1' IDENTIFIED BY '{$secret}'");
        $source->query("GRANT REPLICATION SLAVE ON *.* TO replica@'127.0.0.1'");
        [$file, $position] = $pair->position();
        $change = $pair->hasNewWords() ? 'CHANGE REPLICATION SOURCE TO GET_SOURCE_PUBLIC_KEY = 1,' : 'CHANGE MASTER TO';
        $pair->tell(
            "{$change} MASTER_HOST = '127.0.0.1', MASTER_PORT = {$port}, MASTER_USER = 'replica',"
            . " MASTER_PASSWORD = '{$secret}', MASTER_LOG_FILE = '{$file}', MASTER_LOG_POS = {$position}",
        );
        $pair->tell('START SLAVE');

        return $pair;
    }

    /** The replica gets all that has been written so far, and then nothing until `catchUp()`. */
    public function holdBack(): void
    {
        $this->catchUp();
        $this->tell('STOP SLAVE SQL_THREAD');
    }

    /** Returns once the replica has all that has been written so far. It goes on following. */
    public function catchUp(): void
    {
        $this->tell('START SLAVE SQL_THREAD');
        [$file, $position] = $this->position();
        $events = $this->tell(sprintf("SELECT MASTER_POS_WAIT('%s', %d, %d)", $file, $position, self::PATIENCE));
        if (($events->fetch_column() ?? -1) < 0) {
            $status = $this->tell('SHOW SLAVE STATUS')->fetch_assoc();
            throw new \RuntimeException("The replica is stuck: {$status['Last_IO_Error']} {$status['Last_SQL_Error']}");
        }
    }

    public function stop(): void
    {
        $this->replica->stop();
        $this->primary->stop();
    }

    /** @return array{string, string} The primary's log file, and its length. */
    private function position(): array
    {
        $logs = $this->primary->connect()->query('SHOW BINARY LOGS')->fetch_all();

        return array_slice(end($logs), 0, 2);
    }

    private function tell(string $sql): \mysqli_result|bool
    {
        $words = $this->hasNewWords() ? ['MASTER_' => 'SOURCE_', 'SLAVE' => 'REPLICA'] : [];

        return $this->replica->connect()->query(strtr($sql, $words));
    }

    /** MySQL 8.4 knows only the names that came with 8.0.26. */
    private function hasNewWords(): bool
    {
        return !$this->replica->isMariaDb && $this->replica->connect()->server_version >= 80_026;
    }
}
