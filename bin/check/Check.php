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
 * @phpstan-import-type Page from PageTrial
 * @phpstan-import-type Skipped from Pages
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
 *     pages: list<Page>,
 *     pages_skipped: list<Skipped>,
 *     verdict: string,
 *     suggested_keys: list<string>,
 *     core: ?int,
 * }
 */
final class Check
{
    /** Each process has one more of these on than the process before it. */
    public const SETTINGS = ['enabled', 'fast_terms', 'meta_query', 'planner'];

    /** @return Report */
    public static function run(Options $options): array
    {
        $php = new Php($options->extension);
        $sites = self::load($php, $options);
        if ($options->user !== null && $sites['stock']->user($options->user) === 0) {
            throw new Failure("The site has no user with the login '{$options->user}'.");
        }
        $queries = $sites['stock']->queries();
        if ($queries === [] && !$options->pages) {
            throw new Failure('No published post of this site has a term, so there is nothing to compare.');
        }
        $loaded = $sites['planner']->describe();
        $pages = new Pages($php, $options, isset($loaded['status']['settings']['index']));
        if ($options->pages !== null) {
            $pages->tryAll(
                $options->pages ?: $sites['stock']->pages($options->user !== null),
                $loaded['site']['url'],
                $sites['stock'],
            );
        }
        $comparison = new Comparison($sites);
        $gains = new Gains($sites);
        $done = 0;
        foreach ($queries as $name => $arguments) {
            Progress::show(sprintf('[%d/%d] %s', ++$done, count($queries), $name));
            $gains->measure($arguments, $comparison->compare($name, $arguments));
        }
        Progress::show('');

        $last = $sites['planner']->describe();
        $status = $last['status'] ?? throw new Failure('The extension has gone.');
        $summary = $gains->summary();
        $mismatches = [...$comparison->mismatches, ...$pages->mismatches];
        $advice = new Advice($status, $summary, $pages->tried, $last['site']['object_cache']);
        $recommended = $advice->settings(array_column($mismatches, 'setting'));
        $remaining = array_merge(...array_column($pages->tried, 'remaining'));
        return [
            'path' => $options->path,
            'site' => $last['site'],
            'extension' => $status,
            'queries' => $comparison->outcomes,
            'mismatches' => $mismatches,
            'slowed_by' => $last['slowed_by'],
            'writes_refused' => $last['writes_refused'],
            'gains' => $summary,
            'recommended' => $recommended,
            'pages' => $pages->tried,
            'pages_skipped' => $pages->skipped,
            'verdict' => $mismatches === [] ? $advice->verdict($recommended) : 'Some results differ from WordPress\'s.',
            'suggested_keys' => array_values(array_unique(array_merge(...array_column($remaining, 'keys')))),
            'core' => $php->core,
        ];
    }

    /** @return array<string, SiteProcess> */
    private static function load(Php $php, Options $options): array
    {
        Progress::show('Loading the site without the extension');
        $sites = ['stock' => new SiteProcess('without the extension', $php->command(null), $options)];
        if ($sites['stock']->describe()['native']) {
            throw new Failure('The site turns the extension on by itself, so there is nothing to compare it with.');
        }
        $settings = array_fill_keys(self::SETTINGS, 0);
        foreach (self::SETTINGS as $setting) {
            $settings[$setting] = 1;
            $name = "with wp_tax_query.{$setting}=1";
            Progress::show("Loading the site {$name}");
            $sites[$setting] = new SiteProcess($name, $php->command($settings), $options);
            if ($sites[$setting]->describe()['status'] === null) {
                throw new Failure(
                    "PHP cannot load the extension. To see why, run: php -d extension={$php->extension} -v",
                );
            }
        }
        return $sites;
    }
}
