<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** One end of the talk between the command and a site's process. A message is one line, and holds any bytes. */
final class Channel
{
    /**
     * @param resource $in
     * @param resource $out
     */
    public function __construct(
        private readonly mixed $in,
        private readonly mixed $out,
    ) {}

    public function send(array $message): void
    {
        // If the other end is gone, the next read says so.
        // @mago-expect lint:no-error-control-operator
        @fwrite($this->out, base64_encode(serialize($message)) . "\n");
    }

    /** Whether a message, or the end, comes in time. */
    public function answersWithin(int $seconds): bool
    {
        [$ready, $none] = [[$this->in], null];
        return stream_select($ready, $none, $none, $seconds, 0) !== 0;
    }

    /** @return array Empty once the other end is gone. */
    public function receive(): array
    {
        $bytes = (string) base64_decode((string) fgets($this->in), strict: true);
        /** @var array */
        return $bytes === '' ? [] : unserialize($bytes, ['allowed_classes' => false]);
    }
}
