<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** One FastCGI request, sent at once and read when asked, so that several can be in flight. */
final class FastCgi
{
    private const BEGIN = 1;
    private const END = 3;
    private const PARAMS = 4;
    private const STDIN = 5;
    private const STDOUT = 6;
    private const STDERR = 7;

    /** @param resource $stream */
    private function __construct(
        private readonly mixed $stream,
    ) {}

    /** @param array<string, string> $parameters */
    public static function send(string $address, array $parameters): self
    {
        $stream = stream_socket_client($address);
        if ($stream === false) {
            throw new \RuntimeException("Nothing listens on {$address}.");
        }
        stream_set_timeout($stream, 600);
        $request = self::record(self::BEGIN, pack('nx6', 1));
        foreach ($parameters as $name => $value) {
            $request .= self::record(
                self::PARAMS,
                pack('NN', strlen($name) | (1 << 31), strlen($value) | (1 << 31)) . $name . $value,
            );
        }
        fwrite($stream, $request . self::record(self::PARAMS, '') . self::record(self::STDIN, ''));

        return new self($stream);
    }

    /** @throws \RuntimeException If the worker dies before it has answered. */
    public function response(): Response
    {
        $output = [self::STDOUT => '', self::STDERR => ''];
        do {
            $header = $this->read(8);
            $type = ord($header[1]);
            $output[$type] = ($output[$type] ?? '') . $this->read((ord($header[4]) << 8) | ord($header[5]));
            $this->read(ord($header[6]));
        } while ($type !== self::END);
        fclose($this->stream);

        $parts = explode("\r\n\r\n", $output[self::STDOUT], 2);
        $match = [];
        $status = preg_match('/^Status: (\d+)/m', $parts[0], $match) === 1 ? (int) $match[1] : 200;

        return new Response($status, $parts[0], $parts[1] ?? '', $output[self::STDERR]);
    }

    private static function record(int $type, string $content): string
    {
        return pack('CCnnxx', 1, $type, 1, strlen($content)) . $content;
    }

    private function read(int $length): string
    {
        $bytes = $length === 0 ? '' : (string) stream_get_contents($this->stream, $length);

        return strlen($bytes) === $length
            ? $bytes
            : throw new \RuntimeException('The worker closed the connection early.');
    }
}
