<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

/** Figures and names, for a terminal. */
final class Words
{
    /** Names come from the site, so nothing in them may steer the terminal. */
    public static function printable(string $text): string
    {
        return (string) preg_replace('/[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]/', '?', $text);
    }

    public static function json(array $value): string
    {
        $flags = JSON_THROW_ON_ERROR | JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES | JSON_INVALID_UTF8_SUBSTITUTE;
        return json_encode($value, $flags) . "\n";
    }

    public static function time(int|float $seconds): string
    {
        return match (true) {
            $seconds < 0 => '-' . self::time(-$seconds),
            is_float($seconds) && $seconds < 1 => number_format(1000 * $seconds) . ' ms',
            $seconds < 120 => number_format($seconds, is_float($seconds) ? 1 : 0) . ' s',
            $seconds < 7200 => number_format($seconds / 60) . ' min',
            default => number_format($seconds / 3600, 1) . ' h',
        };
    }

    public static function size(int $bytes): string
    {
        return $bytes < (1 << 20)
            ? number_format(ceil($bytes / 1024)) . ' KB'
            : number_format($bytes / (1 << 20), 1) . ' MB';
    }

    public static function count(int|float $number, string $thing): string
    {
        return number_format($number) . " {$thing}" . ((int) $number === 1 ? '' : 's');
    }
}
