<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** All that a case observed, in order. What follows REMARK on a line is shown but not compared. */
final class Trace
{
    public const REMARK = "\t# ";

    /** @var list<string> */
    private static array $lines = [];

    public static function add(string $line, string $remark = ''): void
    {
        self::$lines[] = $line . ($remark === '' ? '' : self::REMARK . strtr($remark, "\n", ' '));
    }

    public static function warning(int $level, string $message): bool
    {
        self::add("warning of level {$level}", $message);

        return true;
    }

    /** @return list<string> */
    public static function take(): array
    {
        [$lines, self::$lines] = [self::$lines, []];

        return $lines;
    }
}
