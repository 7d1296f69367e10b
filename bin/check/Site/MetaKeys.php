<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** Finds out where a key on meta values would spare a statement most of its reading. */
final class MetaKeys
{
    /** A meta key with fewer rows is read quickly as it is. */
    private const MANY = 1000;

    /** The greatest share of a meta key's rows that its values may match. */
    private const SELECTIVE = 0.1;

    /** WordPress's test of a key and a value, in the forms that a database key can serve: no cast, no leading %. */
    private const CLAUSE = <<<'REGEX'
        ~(?(DEFINE)(?<text>'(?:[^'\\]++|\\.|'')*+'))
        \b(?<alias>\w+)\.meta_key\s*=\s*(?<key>(?&text))\s+AND\s+\k<alias>\.meta_value\s*
        (?<test>=\s*(?&text) | IN\s*\(\s*(?&text)(?:\s*,\s*(?&text))*+\s*\) | LIKE\s*(?!'[%_])(?&text))~isx
        REGEX;

    /** @return list<string> The statements that would add the keys. They are for the report, and are never run. */
    public static function wantedBy(string $sql): array
    {
        [$clauses, $wanted] = [[], []];
        preg_match_all(self::CLAUSE, $sql, $clauses, PREG_SET_ORDER);
        /** @var list<array{alias: string, key: string, test: string}> $clauses */
        foreach ($clauses as ['alias' => $alias, 'key' => $key, 'test' => $test]) {
            $named = [];
            preg_match("/\\b(?:FROM|JOIN)\\s+`?(\\w+)`?\\s+(?:AS\\s+)?{$alias}\\b/i", $sql, $named);
            $table = $named[1] ?? $alias;
            if (!isset($wanted[$table]) && self::lacksKey($table) && self::isSelective($table, $key, $test)) {
                $wanted[$table] = "ALTER TABLE `{$table}` ADD KEY meta_key_value (meta_key(191), meta_value(32));";
            }
        }
        return array_values($wanted);
    }

    private static function lacksKey(string $table): bool
    {
        $shown = Result::of("SHOW INDEX FROM `{$table}`");
        $keys = [];
        foreach ($shown->rows as $part) {
            $keys[(string) $part['Key_name']][] = (string) $part['Column_name'];
        }
        $serving = array_filter(
            $keys,
            static fn(array $columns): bool => (
                $columns[0] === 'meta_value'
                || array_slice($columns, 0, 2) === ['meta_key', 'meta_value']
            ),
        );
        return $shown->error === 0 && $serving === [];
    }

    /** The key and the test are SQL, cut from the site's own statement. */
    private static function isSelective(string $table, string $key, string $test): bool
    {
        $counts = Result::of(
            "SELECT COUNT(*) AS total, SUM(meta_value {$test}) AS matched FROM `{$table}` WHERE meta_key = {$key}",
        )->rows[0] ?? ['total' => 0, 'matched' => 0];
        $total = (int) $counts['total'];
        return $total >= self::MANY && (int) $counts['matched'] <= ($total * self::SELECTIVE);
    }
}
