<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** The tables behind statements, and when the server last saw them written. */
final class Tables
{
    /**
     * @param list<string> $statements
     * @return list<string>
     */
    public static function namedIn(array $statements): array
    {
        $names = [];
        preg_match_all('/\b(?:FROM|JOIN|INTO|UPDATE)\s+`?(\w+)/i', implode("\n", $statements), $names);
        return array_values(array_unique($names[1]));
    }

    /**
     * @param list<string> $tables As `namedIn` gives them, so that none needs escaping.
     * @return array<string, string>
     */
    public static function stamps(array $tables): array
    {
        if ($tables === []) {
            return [];
        }
        // MySQL 8 would answer from a day's cache. Other servers have no such setting, and refuse it.
        Result::of('SET SESSION information_schema_stats_expiry = 0');
        $names = implode("', '", array_unique($tables));
        $rows = Result::of("SELECT TABLE_NAME AS name, COALESCE(UPDATE_TIME, '') AS stamp FROM information_schema.TABLES
            WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME IN ('{$names}')")->rows;
        /** @var array<string, string> */
        return array_column($rows, 'stamp', 'name');
    }
}
