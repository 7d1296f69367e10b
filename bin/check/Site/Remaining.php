<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/**
 * The slowest statements that a page still has with the extension.
 *
 * @phpstan-type Explanation array{plan: ?string, reason: ?string, index: ?string}
 * @phpstan-type Slow array{
 *     statement: string,
 *     seconds: float,
 *     times: int,
 *     sender: string,
 *     plan: ?string,
 *     reason: ?string,
 *     index: ?string,
 *     keys: list<string>,
 * }
 */
final class Remaining
{
    private const LISTED = 3;

    /** Seconds. On a busy machine any statement may take a few milliseconds. */
    private const WORTH_LISTING = 0.005;

    /**
     * @param list<Statement> $statements
     * @return list<Slow>
     */
    public static function among(array $statements): array
    {
        $alike = [];
        foreach ($statements as $statement) {
            if ($statement->seconds >= self::WORTH_LISTING) {
                $alike[$statement->sql][] = $statement;
            }
        }
        $seconds = array_map(
            static fn(array $sent): float => (float) array_sum(array_column($sent, 'seconds')),
            $alike,
        );
        arsort($seconds);
        $slowest = [];
        foreach (array_slice($seconds, 0, self::LISTED, true) as $sql => $total) {
            $explanation = self::explain($sql);
            $slowest[] = [
                'statement' => $sql,
                'seconds' => $total,
                'times' => count($alike[$sql]),
                'sender' => $alike[$sql][0]->sender,
                ...$explanation,
                'keys' => $explanation['plan'] === 'index' ? [] : MetaKeys::wantedBy($sql),
            ];
        }
        return $slowest;
    }

    /** @return Explanation */
    public static function explain(string $sql): array
    {
        /** @var array{plan: ?string, reason: ?string, index?: ?string} $told */
        $told = wp_tax_query_explain($sql);
        return ['plan' => $told['plan'], 'reason' => $told['reason'], 'index' => $told['index'] ?? null];
    }
}
