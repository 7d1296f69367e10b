<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

final class Loopback
{
    /** A host and port, for a server that cannot choose its own. */
    public static function freeAddress(): string
    {
        $server = stream_socket_server('tcp://127.0.0.1:0') ?: throw new \RuntimeException('No port is free.');

        return (string) stream_socket_get_name($server, false);
    }
}
