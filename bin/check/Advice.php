<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Turns the findings into settings.
 *
 * @phpstan-import-type Status from Site\Probe
 * @phpstan-import-type Gain from Gains
 */
final class Advice
{
    /** The gain for which a setting that is off by default is worth turning on. */
    private const WORTHWHILE = 1.2;

    /** The planner stays off if any query ran at less than this share of its speed. */
    private const TOLERABLE = 0.5;

    /**
     * @param Status $status Of the process with every setting on.
     * @param array<string> $blamed The settings under which results differed.
     * @param list<Gain> $gains
     * @return array<string, array{value: int, why: string}> By the setting's name.
     */
    public static function settings(array $status, array $blamed, array $gains): array
    {
        $gainOf = array_column($gains, null, 'setting');
        $planner = $gainOf['planner'] ?? ['gain' => 1.0, 'worst' => 1.0];
        $againstPlanner = match (true) {
            $status['planner']['rewritten'] === 0 => 'it rewrote no statement',
            $planner['gain'] < self::WORTHWHILE => 'too little gain on this site',
            $planner['worst'] < self::TOLERABLE => 'it made a query much slower',
            default => null,
        };
        $againstMeta = match (true) {
            !$status['classes']['WP_Meta_Query']['native'] => 'this WP_Meta_Query is not recognised',
            // The planner needs the native class for meta clauses.
            $againstPlanner === null, ($gainOf['meta_query']['gain'] ?? 1.0) >= self::WORTHWHILE => null,
            default => 'too little gain on this site',
        };

        $againstAll = $status['classes']['WP_Tax_Query']['native']
            ? null
            : 'the extension steps aside for this WordPress';
        $advice = [];
        foreach (array_combine(Check::SETTINGS, [null, null, $againstMeta, $againstPlanner]) as $setting => $against) {
            $why = $againstAll ?? $against;
            if (in_array($setting, $blamed, true)) {
                [$why, $againstAll] = ["results differ from WordPress's", 'not judged, because of the mismatch above'];
            }
            $advice["wp_tax_query.{$setting}"] = ['value' => (int) ($why === null), 'why' => $why ?? 'same results'];
        }
        return $advice;
    }
}
