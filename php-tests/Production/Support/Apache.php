<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production\Support;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Loopback;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Response;
use WpTaxQuery\Harness\Scratch;

/** A private Apache with mod_php, on loopback. It serves scratch files by their full paths. */
final class Apache
{
    /** Each is an MPM and its limits. */
    public const PROCESSES = ['prefork', "StartServers 2\nMinSpareServers 1\nMaxRequestWorkers 2"];

    public const THREADS = ['event', "StartServers 1\nThreadsPerChild 8\nMaxRequestWorkers 64\nMinSpareThreads 1"];

    public const ONE_PROCESS = ['event', "StartServers 1\nServerLimit 1\nThreadsPerChild 8\nMaxRequestWorkers 8"];

    private Process $process;

    private string $directory;

    private string $address;

    public function __construct(array $model, string $module, Php $php)
    {
        $this->directory = Scratch::directory('apache');
        $this->address = Loopback::freeAddress();

        $this->configure($php);
        [$mpm, $limits] = $model;
        $root = dirname($this->directory);
        $config = Scratch::write("{$this->directory}/apache.conf", <<<CONF
            ServerName localhost
            Listen {$this->address}
            PidFile {$this->directory}/pid
            DefaultRuntimeDir {$this->directory}
            ErrorLog {$this->directory}/log
            LoadModule mpm_{$mpm}_module /usr/lib/apache2/modules/mod_mpm_{$mpm}.so
            LoadModule authz_core_module /usr/lib/apache2/modules/mod_authz_core.so
            LoadModule php_module {$module}
            {$limits}
            DocumentRoot {$root}
            PHPIniDir {$this->directory}
            <Files *.php>
                SetHandler application/x-httpd-php
            </Files>
            <If "%{QUERY_STRING} =~ /disabled=1/">
                php_admin_value wp_tax_query.enabled 0
            </If>
            CONF);

        // Apache will not serve as root, and no other user may read the scratch files: it sees root under another id.
        $user = posix_geteuid() === 0 ? ['unshare', '--user', '--map-user=1', '--map-group=1'] : [];
        // It signals its whole process group, so it gets one of its own.
        $apache = [Environment::program('apache2', 'apache2-bin'), '-f', $config, '-DFOREGROUND'];
        $this->process = Process::start(['setsid', ...$user, ...$apache], ['PHP_INI_SCAN_DIR' => '']);
        $this->awaitStart(1);
    }

    /** A graceful reload, with a new php.ini. */
    public function reload(Php $php): void
    {
        $starts = $this->starts();
        $this->configure($php);
        $this->process->signal(SIGUSR1);
        $this->awaitStart($starts + 1);
    }

    /** Sends a request at once. As with Fpm, the result's response() waits for the answer. */
    public function send(string $script, string $uri): object
    {
        $stream = stream_socket_client("tcp://{$this->address}");
        stream_set_timeout($stream, 600);
        $path = substr($script, strlen(dirname($this->directory))) . strstr($uri, '?');
        fwrite($stream, "GET {$path} HTTP/1.0\r\nHost: site.test\r\n\r\n");

        return new class($stream) {
            public function __construct(
                private $stream,
            ) {}

            public function response(): Response
            {
                [$headers, $body] = explode("\r\n\r\n", stream_get_contents($this->stream), 2) + ['', ''];

                return new Response((int) substr($headers, 9, 3), $headers, $body, '');
            }
        };
    }

    /** The process ids of the workers. */
    public function workers(): array
    {
        $pid = $this->process->pid;

        return array_filter(explode(' ', trim(file_get_contents("/proc/{$pid}/task/{$pid}/children"))));
    }

    public function log(): string
    {
        return is_file("{$this->directory}/log") ? file_get_contents("{$this->directory}/log") : '';
    }

    public function stop(): void
    {
        $this->process->stop();
    }

    private function configure(Php $php): void
    {
        $command = $php->command();
        $lines = array_map(static fn(int $at) => $command[$at + 1], array_keys($command, '-d', true));
        Scratch::write("{$this->directory}/php.ini", implode("\n", $lines) . "\n");
    }

    private function starts(): int
    {
        return substr_count($this->log(), 'resuming normal operations');
    }

    private function awaitStart(int $number): void
    {
        Wait::until(fn() => $this->starts() >= $number || !$this->process->isRunning());
        if (!$this->process->isRunning()) {
            throw new \RuntimeException("Apache ended:\n{$this->process->output()->stderr}{$this->log()}");
        }
    }
}
