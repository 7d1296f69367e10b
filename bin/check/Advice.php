<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Turns the findings into settings.
 *
 * @phpstan-import-type Gain from Gains
 */
final class Advice
{
    /** The gain for which a setting that is off by default is worth turning on. */
    private const WORTHWHILE = 1.2;

    /** The planner stays off if any query ran at less than this share of its speed. */
    private const TOLERABLE = 0.5;

    /**
     * @param array<string, array{native: bool, ...}> $classes
     * @param array<string> $blamed The settings under which results differed.
     * @param list<Gain> $gains
     * @return array<string, array{value: int, why: string}> By the setting's name.
     */
    public static function settings(array $classes, array $blamed, array $gains): array
    {
        $gainOf = array_column($gains, null, 'setting');
        $unknown = array_keys(array_filter($classes, static fn(array $class): bool => !$class['native']));
        $advice = [];
        $mismatched = false;
        foreach (Check::SETTINGS as $setting) {
            $gain = $gainOf[$setting] ?? ['gain' => 1.0, 'worst' => 1.0];
            $against = match (true) {
                $mismatched => 'not judged, because of the mismatch above',
                in_array($setting, $blamed, true) => 'results differ from WordPress\'s',
                in_array('WP_Tax_Query', $unknown, true) => 'the extension steps aside for this WordPress',
                $setting === 'meta_query' && $unknown !== [] => 'this WP_Meta_Query is not recognised',
                in_array($setting, ['enabled', 'fast_terms'], true) => null,
                $gain['gain'] < self::WORTHWHILE => 'too little gain on this site',
                $setting === 'planner' && $gain['worst'] < self::TOLERABLE => 'it made a query much slower',
                default => null,
            };
            $mismatched = $mismatched || in_array($setting, $blamed, true);
            $advice["wp_tax_query.{$setting}"] = [
                'value' => (int) ($against === null),
                'why' => $against ?? 'same results',
            ];
        }
        return $advice;
    }
}
