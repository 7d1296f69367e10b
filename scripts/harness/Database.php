<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A throw-away MariaDB or MySQL server that listens on a private socket only. The user is root, with no password. */
final class Database
{
    private static ?self $shared = null;

    private function __construct(
        public readonly string $socket,
        public readonly bool $isMariaDb,
        public readonly Process $process,
    ) {}

    /** One server for all who ask in this process. */
    public static function shared(): self
    {
        return self::$shared ??= self::start();
    }

    /**
     * @param string|null $data A data directory to keep, which is initialised if it is new.
     * @param list<string> $options More server options, such as "--innodb-buffer-pool-size=2G".
     * @param list<string>|null $server The server's command, where it is not the one that WPTQ_DATABASE chooses.
     */
    public static function start(?string $data = null, array $options = [], ?array $server = null): self
    {
        $server ??= Environment::words('WPTQ_DATABASE');
        if ($server === []) {
            $server = [Environment::program('mariadbd', 'mariadb-server-core')];
        }
        $isMariaDb = str_contains(Process::run([...$server, '--version'])->orFail()->stdout, 'MariaDB');
        $run = Scratch::directory('db');
        $data ??= "{$run}/data";
        $common = [
            '--no-defaults',
            "--datadir={$data}",
            "--tmpdir={$run}",
            '--innodb-flush-log-at-trx-commit=0',
            ...(posix_geteuid() === 0 ? ['--user=root'] : []),
        ];
        if (!is_dir("{$data}/mysql")) {
            Process::run(
                $isMariaDb
                    ? self::mariaDbInstaller($server, $common)
                    : [...$server, ...$common, '--initialize-insecure'],
            )->orFail();
        }
        $process = Process::start([
            ...$server,
            ...$common,
            "--socket={$run}/socket",
            "--pid-file={$run}/pid",
            '--skip-networking',
            '--skip-log-bin',
            '--loose-mysqlx=OFF',
            '--character-set-server=utf8mb4',
            '--max-allowed-packet=256M',
            ...$options,
        ]);
        $process->awaitListening("unix://{$run}/socket");

        return new self("{$run}/socket", $isMariaDb, $process);
    }

    public function connect(?string $name = null): \mysqli
    {
        $connection = new \mysqli('localhost', 'root', '', $name, socket: $this->socket);
        $connection->set_charset('utf8mb4');

        return $connection;
    }

    /** Shuts the server down cleanly. */
    public function stop(): void
    {
        $this->process->stop();
    }

    /**
     * The installer that stands beside the server, else the machine's: each release has its own system tables.
     *
     * @param list<string> $server
     * @param list<string> $options
     * @return list<string>
     */
    private static function mariaDbInstaller(array $server, array $options): array
    {
        $installer = dirname($server[0] ?? '') . '/mariadb-install-db';
        if (!is_executable($installer)) {
            Environment::program('my_print_defaults', 'mariadb-client-core');
            $installer = Environment::program('mariadb-install-db', 'mariadb-server-core');
        }

        return [
            $installer,
            ...$options,
            '--auth-root-authentication-method=normal',
            '--skip-test-db',
            '--skip-name-resolve',
        ];
    }
}
