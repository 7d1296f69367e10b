<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Loads the site once for each step from stock WordPress to every setting on, and gathers the report.
 *
 * @phpstan-import-type Facts from Site\Probe
 * @phpstan-import-type Status from Site\Probe
 * @phpstan-import-type SlowHook from Site\SlowHooks
 * @phpstan-import-type Outcome from Comparison
 * @phpstan-import-type Mismatch from Comparison
 * @phpstan-import-type Gain from Gains
 * @phpstan-type Report array{
 *     path: string,
 *     site: Facts,
 *     extension: Status,
 *     queries: list<Outcome>,
 *     mismatches: list<Mismatch>,
 *     slowed_by: list<SlowHook>,
 *     writes_refused: int,
 *     gains: list<Gain>,
 *     recommended: array<string, array{value: int, why: string}>,
 * }
 */
final class Check
{
    /** Each process has one more of these on than the process before it. */
    public const SETTINGS = ['enabled', 'fast_terms', 'meta_query', 'planner'];

    /** @return Report */
    public static function run(Options $options): array
    {
        $sites = self::load($options);
        $queries = $sites['stock']->queries();
        if ($queries === []) {
            throw new Failure('No published post of this site has a term, so there is nothing to compare.');
        }
        $comparison = new Comparison($sites);
        $gains = new Gains($sites);
        $done = 0;
        foreach ($queries as $name => $arguments) {
            self::progress(sprintf('[%d/%d] %s', ++$done, count($queries), $name));
            $gains->measure($arguments, $comparison->compare($name, $arguments));
        }
        self::progress('');

        $last = $sites['planner']->describe();
        $status = $last['status'] ?? throw new Failure('The extension has gone.');
        $summary = $gains->summary();
        return [
            'path' => $options->path,
            'site' => $last['site'],
            'extension' => $status,
            'queries' => $comparison->outcomes,
            'mismatches' => $comparison->mismatches,
            'slowed_by' => $last['slowed_by'],
            'writes_refused' => $last['writes_refused'],
            'gains' => $summary,
            'recommended' => Advice::settings($status, array_column($comparison->mismatches, 'setting'), $summary),
        ];
    }

    /** @return array<string, SiteProcess> */
    private static function load(Options $options): array
    {
        $php = new Php($options->extension);
        self::progress('Loading the site without the extension');
        $sites = ['stock' => new SiteProcess('without the extension', $php->command(null), $options)];
        if ($sites['stock']->describe()['native']) {
            throw new Failure('The site turns the extension on by itself, so there is nothing to compare it with.');
        }
        $settings = array_fill_keys(self::SETTINGS, 0);
        foreach (self::SETTINGS as $setting) {
            $settings[$setting] = 1;
            $name = "with wp_tax_query.{$setting}=1";
            self::progress("Loading the site {$name}");
            $sites[$setting] = new SiteProcess($name, $php->command($settings), $options);
            if ($sites[$setting]->describe()['status'] === null) {
                throw new Failure(
                    "PHP cannot load the extension. To see why, run: php -d extension={$php->extension} -v",
                );
            }
        }
        return $sites;
    }

    /** A terminal gets one line that changes, a log a line for each step. */
    private static function progress(string $step): void
    {
        $text = TextReport::printable($step);
        fwrite(STDERR, stream_isatty(STDERR) ? "\r\e[K{$text}" : ltrim("{$text}\n"));
    }
}
