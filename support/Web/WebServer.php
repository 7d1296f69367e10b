<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Harness\Loopback;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Response;
use WpTaxQuery\Harness\Site;

/** PHP's own web server on loopback, for a browser. It serves the page with filters, and no other script of the site. */
final class WebServer
{
    public readonly Process $process;

    /** Its settings. A script that is run with them shares its index. */
    public readonly Php $php;

    private readonly string $address;

    /** @param string $side As for `Setup::php()`. */
    public function __construct(Site $site, string $side, int $lag = 0)
    {
        $router = $site->write('router.php', '<?php $_GET["shop"] ??= ""; require __DIR__ . "/index.php";');
        $this->address = Loopback::freeAddress();
        $this->php = Setup::php($side, $lag);
        $this->process = $this->php->start('-S', $this->address, '-t', $site->path, $router);
        $this->process->awaitListening("tcp://{$this->address}");
    }

    public function url(string $uri): string
    {
        return "http://{$this->address}{$uri}";
    }

    public function visit(string $uri): Visit
    {
        return Visit::of(function () use ($uri): Response {
            $stream = stream_socket_client("tcp://{$this->address}")
            ?: throw new \RuntimeException('The web server has ended.');
            stream_set_timeout($stream, 600);
            fwrite($stream, "GET {$uri} HTTP/1.0\r\nHost: " . Site::HOST . "\r\n\r\n");
            $parts = explode("\r\n\r\n", (string) stream_get_contents($stream), 2);
            $status = (int) substr($parts[0], strlen('HTTP/1.0 '), 3);
            return new Response(
                $status,
                $parts[0],
                $parts[1] ?? '',
                $status === 200 ? '' : $this->process->output()->stderr,
            );
        });
    }
}
