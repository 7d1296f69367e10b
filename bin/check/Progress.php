<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** Says on standard error what the command is waiting for. */
final class Progress
{
    /** A terminal gets one line that changes, a log a line for each step. */
    public static function show(string $step): void
    {
        $text = Operator\Words::printable($step);
        // A line that wraps could not be erased.
        $line = preg_replace('/^(.{38}).{4,}(.{38})$/su', '$1...$2', $text) ?? $text;
        fwrite(STDERR, stream_isatty(STDERR) ? "\r\e[K{$line}" : ltrim("{$text}\n"));
    }
}
