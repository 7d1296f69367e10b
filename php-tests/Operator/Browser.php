<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use RuntimeException;
use WpTaxQuery\Harness\Cleanup;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;

/** Headless Chromium, driven over WebDriver. It can reach loopback only. */
final class Browser
{
    private string $url;

    public function __construct()
    {
        // Without its helper, Chromium has a sandbox only where every user may make namespaces.
        Environment::need('fonts-dejavu-core', 'chromium-sandbox');
        $driver = Process::start([Environment::program('chromedriver', 'chromium-driver'), '--port=0']);
        $this->url = 'http://127.0.0.1:' . self::announcedPort($driver, '/successfully on port (\d+)/') . '/session';
        $arguments = [
            '--headless',
            '--disable-gpu',
            '--disable-quic',
            '--disable-background-networking',
            '--disable-component-update',
            '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
            '--window-size=1200,1000',
            '--user-data-dir=' . Scratch::directory('chromium'),
            ...(posix_geteuid() === 0 ? ['--no-sandbox'] : []),
        ];
        $capabilities = ['goog:chromeOptions' => ['args' => $arguments], 'timeouts' => ['implicit' => 30_000]];
        $this->url .= '/' . $this->send('POST', '', ['capabilities' => ['alwaysMatch' => $capabilities]])['sessionId'];
        Cleanup::add(fn() => $this->send('DELETE', ''));
    }

    /** Waits for a server that chose its own port to print it. */
    public static function announcedPort(Process $server, string $pattern): int
    {
        while (!preg_match($pattern, $server->output()->stdout . $server->output()->stderr, $match)) {
            $server->isRunning() ? usleep(20_000) : throw new RuntimeException($server->output()->stderr);
        }
        return (int) $match[1];
    }

    public function visit(string $url): void
    {
        $this->send('POST', '/url', ['url' => $url]);
    }

    public function click(string $selector): void
    {
        $this->send('POST', "{$this->element($selector)}/click");
    }

    public function fill(string $selector, string $value): void
    {
        $this->script('document.querySelector(arguments[0]).value = arguments[1]', $selector, $value);
    }

    /** The text that a person can see in an element, once it exists. */
    public function text(string $selector): string
    {
        return $this->send('GET', "{$this->element($selector)}/text");
    }

    /** Saves the window, with an element in its middle, under target/screenshots. */
    public function screenshot(string $name, string $selector): void
    {
        $this->script('document.querySelector(arguments[0]).scrollIntoView({block: "center"})', $selector);
        Scratch::write(
            Environment::project() . "/target/screenshots/{$name}.png",
            base64_decode($this->send('GET', '/screenshot'), strict: true),
        );
    }

    private function script(string $script, string ...$arguments): void
    {
        $this->send('POST', '/execute/sync', ['script' => $script, 'args' => $arguments]);
    }

    private function element(string $selector): string
    {
        return '/element/' . current($this->send('POST', '/element', [
            'using' => 'css selector',
            'value' => $selector,
        ]));
    }

    private function send(string $method, string $path, array $body = []): mixed
    {
        $stream = fopen($this->url . $path, 'r', context: stream_context_create(['http' => [
            'method' => $method,
            'header' => 'Content-Type: application/json',
            'content' => $method === 'POST' ? json_encode((object) $body) : '',
            'ignore_errors' => true,
            'timeout' => 300,
        ]]));
        // The driver keeps the connection open, so the reply is read by its length.
        preg_match(
            '/^Content-Length: *(\d+)/mi',
            implode("\n", stream_get_meta_data($stream)['wrapper_data']),
            $length,
        );
        $value = json_decode(stream_get_contents($stream, (int) $length[1]), true)['value'];
        return isset($value['error']) ? throw new RuntimeException("{$path}: {$value['message']}") : $value;
    }
}
