<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Timing;

/** What a column holds, and how a figure of that kind is written. */
enum Unit: string
{
    case Text = 'text';
    case Count = 'count';
    case Seconds = 'seconds';
    case Ratio = 'ratio';
    case Bytes = 'bytes';
    case Share = 'share';

    /** Text stands as it is in any column, for cells such as "over 10 s". */
    public function format(float|string|null $value): string
    {
        if (!is_float($value)) {
            return (string) $value;
        }
        return match ($this) {
            self::Text, self::Count => number_format($value),
            self::Seconds => self::scaled($value * 1e9, ['ns', 'µs', 'ms', 's']),
            self::Ratio => self::rounded($value) . '×',
            self::Bytes => self::scaled($value, ['B', 'kB', 'MB']),
            self::Share => number_format(100 * $value, 1) . '%',
        };
    }

    /** @param list<string> $units Each a thousand times the one before. */
    private static function scaled(float $value, array $units): string
    {
        return $value >= 999.5 && count($units) > 1
            ? self::scaled($value / 1000, array_slice($units, 1))
            : self::rounded($value) . " {$units[0]}";
    }

    private static function rounded(float $value): string
    {
        return number_format($value, match (true) {
            $value >= 9.95 => 0,
            $value >= 1.995 => 1,
            default => 2,
        });
    }
}
