<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * The report as a person reads it.
 *
 * @phpstan-import-type Report from Check
 * @mago-expect lint:kan-defect Each section is a flat loop over its lines.
 */
final class TextReport
{
    private const MEASURES = [
        'tax_cold' => 'tax SQL, caches cold',
        'tax_warm' => 'tax SQL, caches warm',
        'meta' => 'meta SQL',
        'query' => 'whole WP_Query',
    ];
    private const OUTCOMES = [
        'timed_out' => 'same SQL; out of time, so rows not compared',
        'unstable' => 'not compared: WordPress\'s own answer keeps changing',
    ];

    /** @param Report $report */
    public static function render(array $report): string
    {
        $site = $report['site'];
        $sections = [
            "wp_tax_query {$report['extension']['version']} on {$site['url']}" => [
                "WordPress {$site['wordpress']} in {$report['path']}, plugins: {$site['plugins']}",
                "PHP {$site['php']}, database {$site['database']}",
                "Writes dropped before they were sent: {$report['writes_refused']}",
                $report['core'] === null ? 'Timed on any core, as taskset is missing or refused' : 'Timed on one core',
            ],
            'Release' => self::release($report),
            'Results' => self::results($report),
            'Term look-ups' => self::lookups($report),
            'Gain from each setting (geometric means)' => self::gains($report),
            ...PagesText::sections($report),
            'Recommended for php.ini' => self::recommended($report),
            'In short' => [$report['verdict']],
        ];
        $text = '';
        foreach ($sections as $title => $lines) {
            $text .= "{$title}\n  " . implode("\n  ", $lines) . "\n\n";
        }
        return Operator\Words::printable(rtrim($text) . "\n");
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function release(array $report): array
    {
        $lines = [];
        foreach ($report['extension']['classes'] as $name => $class) {
            $lines[] = $class['native']
                ? "{$name}: recognised as the code of WordPress {$class['release']}"
                : "{$name}: not recognised ({$class['reason']}), so WordPress's own class runs";
        }
        return $lines;
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function results(array $report): array
    {
        $same = array_count_values(array_column($report['queries'], 'outcome'))['same'] ?? 0;
        $total = count($report['queries']);
        $lines = ["{$same} of {$total} queries give the same SQL and rows under every setting."];
        foreach ($report['queries'] as ['name' => $name, 'outcome' => $outcome]) {
            if (isset(self::OUTCOMES[$outcome])) {
                $lines[] = "{$name}: " . self::OUTCOMES[$outcome];
            }
        }
        $show = static fn(array|string $part): string => is_array($part)
            ? (string) json_encode($part)
            : (string) preg_replace('/\s+/', ' ', $part);
        foreach ($report['mismatches'] as $mismatch) {
            $lines[] = "MISMATCH in the {$mismatch['differs']} of '{$mismatch['query']}' with wp_tax_query.{$mismatch['setting']}=1";
            if (isset($mismatch['statement'])) {
                $lines[] = "  statement: {$show($mismatch['statement'])}";
            }
            $lines[] = "  WordPress: {$show($mismatch['wordpress'])}";
            $lines[] = "  extension: {$show($mismatch['extension'])}";
        }
        return $lines;
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function lookups(array $report): array
    {
        ['direct' => $direct, 'hooked' => $hooked, 'wordpress' => $wordpress] = $report['extension']['lookups'];
        $lines = [
            "{$direct} direct (fastest), {$hooked} through query hooks, {$wordpress} by WordPress's own calls (slowest)",
        ];
        foreach ($report['slowed_by'] as ['hook' => $hook, 'lookups' => $lookups, 'callbacks' => $callbacks]) {
            $lines[] = "{$hook} slowed {$lookups}";
            foreach ($callbacks as $callback) {
                $lines[] = "  {$callback['owner']} ({$callback['file']}:{$callback['line']})";
            }
        }
        return $lines;
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function gains(array $report): array
    {
        $lines = [sprintf('%-11s %-21s %11s %11s %7s %7s', 'setting', 'work', 'without', 'with', 'gain', 'worst')];
        foreach ($report['gains'] as $row) {
            $lines[] = sprintf(
                '%-11s %-21s %8.3F ms %8.3F ms %6.1Fx %6.1Fx',
                $row['setting'],
                self::MEASURES[$row['measure']],
                $row['without'] * 1000,
                $row['with'] * 1000,
                $row['gain'],
                $row['worst'],
            );
        }
        $lines[] = "The planner rewrote {$report['extension']['planner']['rewritten']} statements.";
        foreach ($report['extension']['planner']['declined'] as $reason => $count) {
            $lines[] = "  left unchanged: {$count} ({$reason})";
        }
        return $lines;
    }

    /**
     * @param Report $report
     * @return list<string>
     */
    private static function recommended(array $report): array
    {
        $lines = ['extension=wp_tax_query'];
        foreach ($report['recommended'] as $name => ['value' => $value, 'why' => $why]) {
            $lines[] = sprintf('%-26s ; %s', "{$name}={$value}", $why);
        }
        return $lines;
    }
}
