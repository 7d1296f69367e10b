<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

/**
 * The status in plain words.
 *
 * @phpstan-import-type Report from Status
 * @phpstan-import-type Piece from Desk
 */
final class StatusText
{
    private const VERDICTS = [
        'well' => 'All is well.',
        'attention' => 'The index needs attention.',
        'unknown' => 'It is not known whether the index is working.',
    ];

    private const PIECES_LISTED = 20;

    /** @param Report $report */
    public static function render(array $report): string
    {
        $sections = [
            self::VERDICTS[$report['verdict']] => ["{$report['state']}.", ...$report['notes']],
            'What to do' => $report['steps'],
        ];
        if ($report['workers'] !== null) {
            $sections += [
                'Since the folder was made' => self::totals($report),
                'Wrong results' => array_map(
                    static fn(array $mark): string => "From the {$mark['by']}, in its {$mark['differs']}: {$mark['form']}",
                    $report['wrong'],
                ),
                "Pieces in {$report['folder']}" => self::pieces($report['pieces']),
                'Journal' => [($report['journal']['state'] ?? 'None is needed, as wp_tax_query.index_lag is 0') . '.'],
                'Still slow' => self::slow($report),
            ];
        }
        $text = '';
        foreach (array_filter($sections) as $title => $lines) {
            $text .=
                "{$title}\n  " . str_replace("\n", "\n  ", implode("\n", array_map(self::wrap(...), $lines))) . "\n\n";
        }
        return Words::printable(rtrim($text) . "\n");
    }

    /** A line that begins with spaces keeps them on each of its parts. A row of a table stays whole. */
    private static function wrap(string $line): string
    {
        return str_contains(ltrim($line), '  ')
            ? $line
            : wordwrap($line, 110, "\n" . str_repeat(' ', strspn($line, ' ')));
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function totals(array $report): array
    {
        ['totals' => $totals, 'answered_share' => $share] = $report;
        $time = static fn(string $name): string => Words::time($totals["{$name}_seconds"]);
        $count = static fn(string $name): string => number_format($totals[$name]);
        return [
            $share === null
                ? 'No statement has taken 20 ms or more.'
                : sprintf(
                    'Answered: %s%% of the statements that take 20 ms or more as written (%s; %s planned, %s left as written).',
                    number_format(100 * $share),
                    $count('slow_answered'),
                    $count('slow_planned'),
                    $count('slow_left'),
                ),
            'Saved: about ' . Words::time($report['saved_seconds']) . ', net of our own work.',
            "  Statements that were answered or planned would have taken {$time(
      'written',
  )}, each as long as its form last "
                . "took as written. They took {$time('served')}. Also taken off: loads {$time(
                    'loading',
                )}, audits and trials "
                . "{$time('auditing')}, the journal {$time('journal')}, and reading other statements {$time(
                    'looking',
                )}.",
            "Audits: {$count('agreed')} agreed, {$count('late')} lacked a write from outside WordPress, {$count(
     'wrong',
 )} wrong.",
            ...(
                in_array(
                    strtolower($report['workers']['settings']['index_shadow'] ?? ''),
                    ['1', 'on', 'yes', 'true'],
                    true,
                )
                    ? [
                        'In shadow mode nothing is served. In the last hour or two, answers would have saved '
                        . Words::time($report['recent']['saved_seconds'] ?? 0.0)
                        . '.',
                    ]
                    : []
            ),
        ];
    }

    /**
     * @param list<Piece> $pieces
     * @return list<string>
     */
    private static function pieces(array $pieces): array
    {
        $format = '%-7s %9s %8s %6s %8s  %s';
        $lines = [$pieces === [] ? 'None yet.' : sprintf($format, 'kind', 'size', 'age', 'uses', 'load', 'tables')];
        foreach (array_slice($pieces, 0, self::PIECES_LISTED) as $piece) {
            $lines[] = sprintf(
                $format,
                $piece['kind'],
                Words::size($piece['size']),
                Words::time($piece['age_seconds']),
                $piece['uses'],
                Words::time($piece['load_seconds']),
                implode(', ', $piece['tables']),
            );
        }
        $more = count($pieces) - self::PIECES_LISTED;
        return $more > 0 ? [...$lines, "And {$more} that are used less, which --json lists."] : $lines;
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function slow(array $report): array
    {
        $lines = $report['slow'] === [] ? ['Nothing.'] : [];
        foreach ($report['slow'] as $slow) {
            array_push(
                $lines,
                Words::time($slow['seconds'])
                . ' in '
                . Words::count($slow['runs'], 'run')
                . ", form {$slow['id']}: {$slow['reason']}",
                rtrim("  {$slow['why']} {$slow['remedy']}"),
                '    ' . (string) preg_replace('/^(.{300}\S*) .*/s', '$1 ...', $slow['form']),
            );
        }
        return $lines;
    }
}
