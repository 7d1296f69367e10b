<?php

declare(strict_types=1);

// Usage: php spoiler.php SOCKET DATABASE_SOCKET
// Passes connections on to the database, and has each load of a piece ask for pending posts in the place of published ones.

$listener = stream_socket_server("unix://{$argv[1]}");
[$streams, $peers] = [[], []];
while (true) {
    [$ready, $none] = [[$listener, ...$streams], null];
    stream_select($ready, $none, $none, null);
    foreach ($ready as $stream) {
        if ($stream === $listener) {
            [$client, $server] = [stream_socket_accept($listener), stream_socket_client("unix://{$argv[2]}")];
            $streams += [(int) $client => $client, (int) $server => $server];
            $peers += [(int) $client => $server, (int) $server => $client];
            continue;
        }
        [$bytes, $peer] = [stream_socket_recvfrom($stream, 1 << 20), $peers[(int) $stream]];
        if (!$bytes) {
            stream_socket_shutdown($peer, STREAM_SHUT_WR);
            unset($streams[(int) $stream]);
            continue;
        }
        fwrite($peer, str_contains($bytes, 'wtq_row') ? str_replace("'publish'", "'pending'", $bytes) : $bytes);
    }
}
