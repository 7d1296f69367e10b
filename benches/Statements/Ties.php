<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

/** Tells, inside WordPress, whether two different lists of rows are both right for one statement. */
final class Ties
{
    /**
     * @param list<mixed> $expected
     * @param list<mixed> $found
     */
    public static function explain(string $kind, array $arguments, array $expected, array $found): bool
    {
        if (in_array($kind, ['users', 'comments', 'adjacent'], true) || count($expected) !== count($found)) {
            return false;
        }
        Queries::turnTo(Side::Stock);
        $sql = Sql::of($kind, $arguments);
        if (in_array($kind, Sql::COUNTS, true)) {
            sort($expected);
            sort($found);
            return $expected === $found && preg_match('/ORDER BY [^()]*$/D', $sql) === 0;
        }
        [$expected, $found] = [array_map(intval(...), $expected), array_map(intval(...), $found)];
        $keys = self::sortKeys($sql, [...$expected, ...$found]);
        $inOrder = static fn(array $ids): array => array_map(static fn(int $id): ?array => $keys[$id] ?? null, $ids);
        return array_unique($found) === $found && $inOrder($expected) === $inOrder($found);
    }

    /**
     * @param string $sql A `WP_Query`'s.
     * @param list<int> $ids
     * @return array<int, array> What the statement sorts by, for those of the posts that it matches.
     */
    private static function sortKeys(string $sql, array $ids): array
    {
        $parts = [];
        preg_match('/(FROM wp_posts.*?WHERE 1=1)(.*?)(?:ORDER BY (.*))?LIMIT \d+, \d+\s*$/sD', $sql, $parts);
        $keys = (string) preg_replace('/ (ASC|DESC)\b/', '', $parts[3] ?? '0');
        $list = implode(',', $ids);
        /** @var list<list<null|string>> $rows */
        $rows = WordPress::database()->get_results(
            "SELECT wp_posts.ID AS listed, {$keys} {$parts[1]} AND wp_posts.ID IN ({$list}) {$parts[2]}",
            'ARRAY_N',
        );
        $byId = [];
        foreach ($rows as $row) {
            $byId[(int) $row[0]] = array_slice($row, 1);
        }
        return $byId;
    }
}
