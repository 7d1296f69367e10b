<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

use WpTaxQuery\Health;

/**
 * What the workers have recorded, with Site Health's verdict on it. It holds none of the site's values.
 *
 * @phpstan-import-type Books from Desk
 * @phpstan-import-type Piece from Desk
 * @phpstan-import-type Workers from Desk
 * @phpstan-type Slow array{id: string, form: string, seconds: float, runs: int, reason: string, why: string, remedy: string}
 * @phpstan-type Report array{
 *     verdict: 'well'|'attention'|'unknown',
 *     state: string,
 *     steps: list<string>,
 *     notes: list<string>,
 *     folder: string,
 *     workers: ?array{settings: array<string, string>, seen_seconds_ago: int},
 *     totals: array<string, int|float>,
 *     answered_share: ?float,
 *     saved_seconds: float,
 *     recent: array<string, int|float>,
 *     size: int,
 *     pieces: list<Piece>,
 *     journal: ?array{in: string, problem: ?string, state: string},
 *     slow: list<Slow>,
 *     wrong: list<array{form: string, by: string, differs: string}>,
 *     mistakes: list<array{setting: string, value: string}>,
 * }
 */
final class Status
{
    public const EXIT = ['well' => 0, 'attention' => 1, 'unknown' => 2];

    /** Workers that have been silent for this long may have had the index switched off. */
    private const SILENT_SECONDS = 3600;

    /** A process that lacks the workers' value for one of these does not tell them of its writes. */
    private const FOR_WRITES = ['enabled', 'index', 'index_lag', 'journal'];

    /**
     * @param Books $books
     * @param array<string, string> $own The command line's settings.
     * @return Report
     */
    public static function of(array $books, array $own): array
    {
        ['workers' => $workers, 'totals' => $totals] = $books;
        $report = [
            'verdict' => 'attention',
            'state' => 'Not working: its folder is refused',
            'steps' => [Health\folder((string) $books['problem'], $books['folder'])],
            'notes' => [],
            'folder' => $books['folder'],
            'workers' => null,
            'totals' => $totals,
            'answered_share' => self::share($totals),
            'saved_seconds' => self::saved($totals),
            'recent' => [],
            'size' => 0,
            'pieces' => $books['pieces'],
            'journal' => null,
            'slow' => [],
            'wrong' => [],
            'mistakes' => [],
        ];
        return $workers === null ? $report : self::completed($report, $workers, $own);
    }

    /**
     * @param Report $report
     * @param Workers $workers
     * @param array<string, string> $own
     * @return Report
     */
    private static function completed(array $report, array $workers, array $own): array
    {
        ['settings' => $settings, 'index' => $index, 'mistakes' => $mistakes] = wp_tax_query_status();
        $mistakes = [...$mistakes, ...Health\unmatched($settings['exclude'])];
        [$facts, $steps] = Health\index_findings($index, $settings);
        [$notes, $missed] = self::differences($own, $workers['settings'], $settings['index_lag']);
        $steps = [...$steps, ...Health\mistakes($mistakes), ...$missed];
        $silence = max(0, time() - $workers['seen_at']);
        if ($silence > self::SILENT_SECONDS) {
            $notes[] = 'No web worker has reported for over an hour. The site is idle, or the index is off for them now.';
        }
        $journal = $index['journal'];
        return [
            'verdict' => match (true) {
                $steps !== [] => 'attention',
                $silence > self::SILENT_SECONDS => 'unknown',
                default => 'well',
            },
            'state' => $facts['Index'],
            'steps' => $steps,
            'notes' => $notes,
            'workers' => ['settings' => $workers['settings'], 'seen_seconds_ago' => $silence],
            'recent' => $index['recent'],
            'size' => $index['size'],
            'journal' => $journal === null
                ? null
                : ['in' => $journal['in'], 'problem' => $journal['problem'], 'state' => $facts['Journal'] ?? ''],
            'slow' => array_map(
                static fn(array $slow): array => $slow
                + [
                    'why' => Health\reason($slow['reason']),
                    'remedy' => Health\remedy($slow['reason']),
                ],
                $index['slow'],
            ),
            'wrong' => $index['wrong'],
            'mistakes' => $mistakes,
        ] + $report;
    }

    /** @param array<string, int|float> $totals */
    private static function share(array $totals): ?float
    {
        $all = $totals['slow_answered'] + $totals['slow_planned'] + $totals['slow_left'];
        return $all > 0 ? (float) ($totals['slow_answered'] / $all) : null;
    }

    /** @param array<string, int|float> $totals */
    private static function saved(array $totals): float
    {
        $ours = ['served_seconds', 'looking_seconds', 'loading_seconds', 'auditing_seconds', 'journal_seconds'];
        return (float) ($totals['written_seconds'] - array_sum(array_intersect_key($totals, array_flip($ours))));
    }

    /**
     * @param array<string, string> $own
     * @param array<string, string> $theirs
     * @return array{list<string>, list<string>} What differs, and what to do if that keeps writes from the journal.
     */
    private static function differences(array $own, array $theirs, int $lag): array
    {
        $plain = static fn(string $value): string => match (strtolower(trim($value))) {
            'on', 'yes', 'true' => '1',
            'off', 'no', 'false', 'none', '' => '0',
            default => strtolower(trim($value)),
        };
        $names = array_keys(array_diff_assoc(array_map($plain, $own), array_map($plain, $theirs)));
        if ($names === []) {
            return [[], []];
        }
        $list = implode(', ', array_map(
            static fn(string $name): string => "{$name} is '{$own[$name]}' here and '{$theirs[$name]}' there",
            $names,
        ));
        $note = "The command line has other settings than the web workers, whose index this is: {$list}.";
        $step = "Give the command line the workers' settings. Until then, writes by cron and WP-CLI may show up to {$lag} s late.";
        return [[$note], $lag > 0 && array_intersect($names, self::FOR_WRITES) !== [] ? [$step] : []];
    }
}
