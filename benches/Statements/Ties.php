<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

use WpTaxQuery\Support\Statements\WordPress;

/** Tells, inside WordPress, whether two different lists of rows are both right for one statement. */
final class Ties
{
    /**
     * @param list<mixed> $expected
     * @param list<mixed> $found
     */
    public static function explain(string $kind, array $arguments, array $expected, array $found): bool
    {
        if ($kind === 'table' || count($expected) !== count($found)) {
            return false;
        }
        Queries::turnTo(Side::Stock);
        $clauses = Clauses::of(Queries::statement($kind, $arguments));
        if (in_array($kind, ['set', ...Sql::COUNTS], true) || $kind === 'rows' && !isset($clauses['ORDER'])) {
            sort($expected);
            sort($found);
            return $expected === $found && ($kind === 'set' || !isset($clauses['ORDER']));
        }
        $id = static fn(mixed $row): int => (int) (is_array($row) ? reset($row) : $row);
        $byId = static fn(array $rows): array => array_combine(array_map($id, $rows), $rows);
        $known = $byId($expected);
        foreach (array_intersect_key($byId($found), $known) as $object => $row) {
            if (is_array($row) && $row !== $known[$object]) {
                return false;
            }
        }
        [$expected, $found] = [array_map($id, $expected), array_map($id, $found)];
        $keys = self::sortKeys($clauses, [...$expected, ...$found]);
        $inOrder = static fn(array $ids): array => array_map(static fn(int $id): ?array => $keys[$id] ?? null, $ids);
        return (
            count(array_unique($found)) === count(array_unique($expected))
            && !in_array(null, $inOrder($found), true)
            && $inOrder($expected) === $inOrder($found)
        );
    }

    /**
     * @param array<string, string> $clauses Of a statement whose first column is an id.
     * @param list<int> $ids
     * @return array<int, array> What the statement sorts by, for those of the objects that it matches.
     */
    private static function sortKeys(array $clauses, array $ids): array
    {
        $id = preg_replace(['/SQL_CALC_FOUND_ROWS|DISTINCT|(,| as ).*/s', '/\*/'], ['', 'ID'], $clauses['SELECT']);
        $keys = preg_replace(['/ (ASC|DESC)\b/', '/RAND\(\d*\)/'], ['', '0'], $clauses['ORDER'] ?? '0');
        $listed = isset($clauses['LIMIT']) ? "{$id} IN (" . implode(',', $ids) . ')' : 'TRUE';
        $condition = $clauses['WHERE'] ?? 'TRUE';
        /** @var list<list<null|string>> $rows */
        $rows = WordPress::database()->get_results(
            "SELECT {$id} AS listed, {$keys} FROM {$clauses['FROM']} WHERE {$listed} AND ({$condition})",
            'ARRAY_N',
        );
        $byId = [];
        foreach ($rows as $row) {
            // Of an object's several rows, the server sorts by the first that it meets.
            $byId[(int) $row[0]] ??= array_slice($row, 1);
        }
        return $byId;
    }
}
