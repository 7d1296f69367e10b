<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A Redis server on a private socket, as one site's object cache. */
final class Redis
{
    public readonly string $socket;

    private readonly Process $process;

    /** @param string $habit One that the drop-in knows. */
    public function __construct(Site $site, string $habit = '')
    {
        $this->socket = Scratch::path('redis');
        $server = Environment::program('redis-server', 'redis-server');
        $this->process = Process::start([$server, '--port', '0', '--unixsocket', $this->socket, '--save', '']);
        $this->process->awaitListening("unix://{$this->socket}");

        $dropIn = (string) file_get_contents(__DIR__ . '/../../php-tests/Production/drop-ins/object-cache.php');
        $site->define(['REDIS_SOCKET' => $this->socket, 'REDIS_HABIT' => $habit]);
        $site->write('wp-content/object-cache.php', $dropIn);
    }

    public function connect(): \Redis
    {
        $client = new \Redis();
        $client->connect($this->socket);

        return $client;
    }

    public function stop(): void
    {
        $this->process->stop();
    }
}
