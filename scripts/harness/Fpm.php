<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A PHP-FPM master whose pools listen on private sockets or on loopback. Opcache is on unless the Php says otherwise. */
final class Fpm
{
    /** @param array<string, string> $addresses By pool. */
    private function __construct(
        public readonly Process $process,
        private readonly string $directory,
        private readonly array $addresses,
        private readonly string $pool,
    ) {}

    /** @param non-empty-array<string, array<string, string|int>> $pools Each pool's name and its php_value settings. */
    public static function start(Php $php, array $pools = ['www' => []], int $workers = 1, bool $loopback = false): self
    {
        $directory = Scratch::directory('fpm');
        $config = "[global]\nerror_log = {$directory}/log\ndaemonize = no\n";
        $addresses = [];
        foreach ($pools as $name => $ini) {
            $listen = $loopback ? Loopback::freeAddress() : "{$directory}/{$name}";
            $addresses[$name] = ($loopback ? 'tcp://' : 'unix://') . $listen;
            $config .= "[{$name}]\nlisten = {$listen}\npm = static\npm.max_children = {$workers}\n";
            $config .= "clear_env = no\ncatch_workers_output = yes\n";
            foreach ($ini as $setting => $value) {
                $config .= "php_value[{$setting}] = \"{$value}\"\n";
            }
        }
        $file = Scratch::write("{$directory}/fpm.conf", $config);
        $process = Process::start([...$php->command(self::binary()), '--allow-to-run-as-root', '--fpm-config', $file]);
        array_map($process->awaitListening(...), $addresses);

        return new self($process, $directory, $addresses, array_key_first($pools));
    }

    /** The same server, with requests going to another pool than the first. */
    public function pool(string $name): self
    {
        return new self($this->process, $this->directory, $this->addresses, $name);
    }

    /** Asks a site for a page, such as "/?cat=1". */
    public function get(Site $site, string $uri): Response
    {
        return $this->send("{$site->path}/index.php", $uri)->response();
    }

    /** @param array<string, string> $parameters More entries for $_SERVER. */
    public function send(string $script, string $uri = '/', array $parameters = []): FastCgi
    {
        return FastCgi::send(
            $this->addresses[$this->pool],
            $parameters
            + [
                'SCRIPT_FILENAME' => $script,
                'SCRIPT_NAME' => '/' . basename($script),
                'DOCUMENT_ROOT' => dirname($script),
                'REQUEST_METHOD' => 'GET',
                'REQUEST_URI' => $uri,
                'QUERY_STRING' => explode('?', $uri, 2)[1] ?? '',
                'HTTP_HOST' => Site::HOST,
                'SERVER_NAME' => Site::HOST,
                'SERVER_PORT' => '80',
                'SERVER_PROTOCOL' => 'HTTP/1.1',
                'REMOTE_ADDR' => '127.0.0.1',
            ],
        );
    }

    /** The master's log, which tells of workers that died. */
    public function log(): string
    {
        return (string) file_get_contents("{$this->directory}/log");
    }

    public function stop(): void
    {
        $this->process->stop();
    }

    /** @return list<string> */
    private static function binary(): array
    {
        $chosen = Environment::words('WPTQ_FPM');
        $version = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;

        return $chosen !== [] ? $chosen : [Environment::program("php-fpm{$version}", "php{$version}-fpm")];
    }
}
