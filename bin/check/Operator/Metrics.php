<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

/**
 * The status in Prometheus's text format.
 *
 * @phpstan-import-type Report from Status
 */
final class Metrics
{
    private const FORM_BYTES = 200;

    /** By name: its help, its label, and the total for each of that label's values. */
    private const COUNTERS = [
        'slow_statements_total' => [
            'Statements that take 20 ms or more as written, by what they got.',
            'by',
            ['index' => 'slow_answered', 'planner' => 'slow_planned', 'database' => 'slow_left'],
        ],
        'answers_total' => ['Statements that the index answered.', '', ['' => 'answered']],
        'loads_total' => ['Pieces that were loaded or renewed.', '', ['' => 'loads']],
        'audits_total' => [
            'Results that were compared with the database\'s.',
            'outcome',
            ['agreed' => 'agreed', 'late' => 'late', 'wrong' => 'wrong'],
        ],
        'avoided_seconds_total' => [
            'What answered and planned statements would have taken as written, estimated.',
            '',
            ['' => 'written_seconds'],
        ],
        'spent_seconds_total' => [
            'What the extension took in their place.',
            'on',
            [
                'serving' => 'served_seconds',
                'looking' => 'looking_seconds',
                'loading' => 'loading_seconds',
                'auditing' => 'auditing_seconds',
                'journal' => 'journal_seconds',
            ],
        ],
        'left_seconds_total' => ['What slow statements took that ran as written.', '', ['' => 'left_seconds']],
    ];

    public static function health(int $status): string
    {
        $help = 'The exit status: 0 when well, 1 when the index needs attention, 2 when that is not known.';
        return self::family('health', $help, [[[], $status]]);
    }

    /** @param Report $report */
    public static function render(array $report): string
    {
        $text = self::health(Status::EXIT[$report['verdict']]);
        // Zeros would pass for a reset of the counters.
        if ($report['workers'] === null) {
            return $text;
        }
        foreach (self::COUNTERS as $name => [$help, $label, $totals]) {
            $text .= self::family(
                $name,
                $help,
                array_map(
                    static fn(string $value, string $total): array => [
                        array_filter([$label => $value]),
                        $report['totals'][$total],
                    ],
                    array_keys($totals),
                    $totals,
                ),
            );
        }
        $gauges = [
            'saved_seconds' => ['Time avoided, less time spent.', $report['saved_seconds']],
            'index_bytes' => ['What the index\'s folder holds, for all sites.', $report['size']],
            'pieces' => ['This site\'s pieces.', count($report['pieces'])],
            'wrong_forms' => [
                'Forms that run as written since an audit found a wrong result.',
                count($report['wrong']),
            ],
            'bad_settings' => ['Values and entries that are mistyped.', count($report['mistakes'])],
            'journal_failing' => [
                '1 if the journal is needed and not working.',
                (int) isset($report['journal']['problem']),
            ],
            'workers_silent_seconds' => [
                'Time since a web worker last reported.',
                $report['workers']['seen_seconds_ago'],
            ],
        ];
        foreach ($gauges as $name => [$help, $value]) {
            $text .= self::family($name, $help, [[[], $value]]);
        }
        $forms = array_map(static fn(array $slow): array => [
            ['id' => $slow['id'], 'reason' => $slow['reason'], 'form' => substr($slow['form'], 0, self::FORM_BYTES)],
            $slow['seconds'],
        ], $report['slow']);
        return $text . self::family('slow_form_seconds', 'The ten costliest forms that are still slow.', $forms);
    }

    /** @param list<array{array<string, string>, int|float}> $samples */
    private static function family(string $name, string $help, array $samples): string
    {
        $type = str_ends_with($name, '_total') ? 'counter' : 'gauge';
        $text = "# HELP wp_tax_query_{$name} {$help}\n# TYPE wp_tax_query_{$name} {$type}\n";
        foreach ($samples as [$labels, $value]) {
            $pairs = implode(',', array_map(self::label(...), array_keys($labels), $labels));
            $figure = is_int($value) ? (string) $value : sprintf('%.6F', $value);
            $text .= "wp_tax_query_{$name}" . ($pairs === '' ? '' : "{{$pairs}}") . " {$figure}\n";
        }
        return $text;
    }

    /** A value must be UTF-8, and a form may have been cut inside a character. */
    private static function label(string $name, string $value): string
    {
        $valid = (string) json_decode((string) json_encode($value, JSON_INVALID_UTF8_SUBSTITUTE));
        return "{$name}=\"" . addcslashes(Words::printable($valid), "\"\\\n") . '"';
    }
}
