<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Site\Visit;

/**
 * PHP's own web server, which renders the site's pages under one set of settings.
 *
 * Like a real worker it keeps its opcache and the planner's hints between requests, and plugins do not take it for
 * the command line. It listens on loopback, and runs nothing for a request that lacks its secret.
 *
 * @phpstan-import-type Order from Visit
 * @phpstan-import-type Rendering from Visit
 */
final class PageServer
{
    /** The shell's input ends however the command does, even by SIGKILL. It then removes the server and its folder. */
    private const KEEPER = <<<'SH'
        trap '' HUP INT QUIT TERM
        folder=$1
        shift
        "$@" </dev/null >/dev/null 2>"$folder/log" &
        read -r _
        kill -KILL $!
        wait
        rm -rf -- "$folder"
        SH;

    private const INI = [
        'max_execution_time' => 0,
        'display_errors' => 0,
        'error_log' => '/dev/null',
        'opcache.enable' => 1,
        'opcache.file_update_protection' => 0,
    ];

    /** @var resource */
    private readonly mixed $process;

    /** @var array<int, resource> */
    private array $pipes = [];

    private readonly string $folder;
    private readonly string $secret;
    private ?string $address = null;

    /** @param null|array<string, int> $settings The extension's, or null to run without it. */
    public function __construct(
        Php $php,
        ?array $settings,
        private readonly Options $options,
    ) {
        $this->secret = bin2hex(random_bytes(16));
        $this->folder = (string) realpath(sys_get_temp_dir()) . '/wp-tax-query-check-' . bin2hex(random_bytes(8));
        if (!mkdir($this->folder, 0o700)) {
            throw new Failure('Cannot create a folder in ' . sys_get_temp_dir() . '.');
        }
        $command = [
            ...$php->command($settings, self::INI + ['wp_tax_query.index_dir' => "{$this->folder}/index"]),
            ...['-q', '-S', '127.0.0.1:0', '-t', $options->path, __DIR__ . '/page.php'],
        ];
        $environment = [Visit::FOLDER => $this->folder, Visit::SECRET => $this->secret] + getenv();
        unset($environment['PHP_CLI_SERVER_WORKERS']);
        $this->process = proc_open(
            ['/bin/sh', '-c', self::KEEPER, 'sh', $this->folder, ...$command],
            [
                ['pipe', 'r'],
                ['file', '/dev/null', 'w'],
                ['file', '/dev/null', 'w'],
            ],
            $this->pipes,
            env_vars: $environment,
        ) ?: throw new Failure('Cannot start PHP.');
    }

    public function __destruct()
    {
        array_map(fclose(...), $this->pipes);
        proc_close($this->process);
    }

    /**
     * @param Order $order
     * @return Rendering
     * @throws PageFailure If the page does not come, or comes with an error.
     */
    public function render(array $order): array
    {
        $this->address ??= $this->awaitAddress();
        file_put_contents("{$this->folder}/order", serialize($order));
        file_put_contents("{$this->folder}/result", '');
        // @mago-expect lint:no-error-control-operator
        $socket = @stream_socket_client("tcp://{$this->address}");
        if ($socket === false) {
            // PHP has crashed on an earlier page.
            throw new PageFailure('PHP ended without a word');
        }
        $patience = 60 + (int) (60 * $this->options->timeout);
        stream_set_timeout($socket, $patience);
        $target = PageAddress::target($order['url']);
        fwrite($socket, "GET {$target} HTTP/1.0\r\nAccept: text/html,*/*\r\nX-Check: {$this->secret}\r\n\r\n");
        while (!feof($socket)) {
            fread($socket, 65_536);
            if (stream_get_meta_data($socket)['timed_out']) {
                throw new Failure("{$target} did not come in {$patience} seconds. Choose others with --page.");
            }
        }
        $result = (string) file_get_contents("{$this->folder}/result");
        /** @var Rendering|string $rendering */
        $rendering = $result === '' ? 'PHP ended without a word' : unserialize($result, ['allowed_classes' => false]);
        return is_array($rendering) ? $rendering : throw new PageFailure($rendering);
    }

    /** The server chooses a free port, and names it in its log. */
    private function awaitAddress(): string
    {
        [$log, $found] = ['', []];
        for ($waited = 0; $waited < 2000 && !str_contains($log, 'Failed to listen'); $waited++) {
            usleep(10_000);
            $log = is_file("{$this->folder}/log") ? (string) file_get_contents("{$this->folder}/log") : '';
            if (preg_match('~\(http://(127\.0\.0\.1:\d+)\) started~', $log, $found) === 1) {
                return $found[1];
            }
        }
        throw new PageFailure('PHP cannot serve pages on loopback: ' . trim($log));
    }
}
