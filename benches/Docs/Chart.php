<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Docs;

use WpTaxQuery\Support\Timing\Unit;

/** Draws gains as bars on a logarithmic scale. They start at 1×, WordPress's speed, so a loss points left. */
final class Chart
{
    private const WIDTH = 760;
    private const ORIGIN = 330;
    private const SPAN = 370;
    private const ROW = 24;

    /** @param array<string, array<string, float>> $groups Gains by label, under each group's title. */
    public static function svg(array $groups): string
    {
        $decades = max(1, (int) ceil(log10(max([1.0, ...array_values(array_merge(...array_values($groups)))]))));
        $x = static fn(float $gain): float => round(self::ORIGIN + ((self::SPAN * log10($gain)) / $decades), 1);

        [$bars, $y] = ['', 36];
        foreach ($groups as $title => $gains) {
            $y += self::ROW + 8;
            $bars .= self::text(16, $y, $title, 'font-weight="bold"');
            foreach ($gains as $label => $gain) {
                $y += self::ROW;
                [$left, $right] = [min(self::ORIGIN, $x($gain)), max(self::ORIGIN, $x($gain))];
                $bars .= self::text(28, $y, $label);
                $bars .= sprintf(
                    '<rect x="%s" y="%d" width="%.1F" height="16" fill="#2271b1"/>%s',
                    $left,
                    $y - 13,
                    max(1, $right - $left),
                    "\n",
                );
                $bars .= self::text($right + 6, $y, Unit::Ratio->format($gain));
            }
        }

        $grid = '';
        foreach (range(0, $decades) as $decade) {
            $grid .= sprintf('<path d="M%s 76V%d" stroke="#dcdcde"/>%s', $x(10 ** $decade), $y + 10, "\n");
            $grid .= self::text(
                $x(10 ** $decade),
                $y + 28,
                number_format(10 ** $decade) . '×',
                'text-anchor="middle" fill="#646970"',
            );
        }

        [$width, $height] = [self::WIDTH, $y + 44];
        $title = 'Whole pages: times faster than stock WordPress (logarithmic scale)';
        $heading = self::text(16, 30, $title, 'font-size="16" font-weight="bold"');
        return <<<SVG
            <svg xmlns="http://www.w3.org/2000/svg" width="{$width}" height="{$height}" viewBox="0 0 {$width} {$height}" role="img" font-family="sans-serif" font-size="13" fill="#1d2327">
            <title>{$title}</title>
            <rect width="100%" height="100%" rx="6" fill="#fff"/>
            {$heading}{$grid}{$bars}</svg>

            SVG;
    }

    private static function text(float $x, int $y, string $text, string $attributes = ''): string
    {
        return (
            rtrim("<text x=\"{$x}\" y=\"{$y}\" {$attributes}") . '>' . htmlspecialchars($text, ENT_XML1) . "</text>\n"
        );
    }
}
