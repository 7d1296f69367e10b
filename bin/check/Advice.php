<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Turns the findings into settings.
 *
 * @phpstan-import-type Status from Site\Probe
 * @phpstan-import-type Gain from Gains
 * @phpstan-import-type Page from PageTrial
 * @phpstan-type Line array{value: int, why: string}
 */
final class Advice
{
    /** The gain for which a setting that is off by default is worth turning on. */
    public const WORTHWHILE = 1.2;

    /** A setting stays off if anything ran at less than this share of its speed. */
    public const TOLERABLE = 0.5;

    /** The seconds that a typical query must save for the planner to be worth it, where no page has gained. */
    private const QUERY_SAVING = 0.005;

    /** @var array<string, Gain> */
    private readonly array $gains;

    /**
     * @param Status $status Of the process with every setting on.
     * @param list<Gain> $gains
     * @param list<Page> $pages
     */
    public function __construct(
        private readonly array $status,
        array $gains,
        private readonly array $pages,
        private readonly bool $hasObjectCache = false,
    ) {
        $this->gains = array_column($gains, null, 'setting');
    }

    /**
     * @param array<string> $blamed The settings under which results differed.
     * @return array<string, Line> By the setting's name.
     */
    public function settings(array $blamed): array
    {
        $index = $this->index();
        $lines = [
            'enabled' => self::line(1, $this->measured('enabled', 'tax SQL')),
            'fast_terms' => self::line(1, $this->measured('fast_terms', 'tax SQL')),
            'meta_query' => $this->metaQuery(),
            'planner' => $this->planner($index['value'] === 1 && !in_array('index', $blamed, true)),
        ];
        if (isset($this->status['settings']['index'])) {
            $lines['index'] = $index;
        }
        $against = $this->status['classes']['WP_Tax_Query']['native']
            ? null
            : 'the extension steps aside for this WordPress';
        $advice = [];
        foreach ($lines as $setting => $line) {
            $line = $against === null ? $line : self::line(0, $against);
            if (in_array($setting, $blamed, true)) {
                $line = self::line(0, "results differ from WordPress's");
                $against = 'not judged, because of the mismatch above';
            }
            $advice["wp_tax_query.{$setting}"] = $line;
        }
        return $advice + ($against === null && $index['value'] === 1 ? $this->lag() : []);
    }

    /** @param array<string, Line> $settings */
    public function verdict(array $settings): string
    {
        $on = static fn(string $setting): bool => ($settings["wp_tax_query.{$setting}"]['value'] ?? 0) === 1;
        $side = $on('index') ? 'index' : 'planner';
        $gain = $on($side) ? PageGain::best($this->pages, 'stock', $side) : null;
        $stopped = array_sum(array_column(array_column(array_column($this->pages, 'times'), 'stock'), 'stopped'));
        return match (true) {
            $gain !== null => "With these settings, {$gain}.",
            $this->pages === [] => 'No page was tried, so this does not say whether visitors will notice.',
            $stopped > 0 => 'The pages had statements that ran out of time, which can hide a gain. Raise --timeout.',
            $on('planner')
                => 'The pages that were tried will not notice, but some queries will. Try others with --page.',
            default => 'This site will not notice the extension, going by the pages that were tried.',
        };
    }

    /** @return Line */
    private function metaQuery(): array
    {
        return match (true) {
            !$this->status['classes']['WP_Meta_Query']['native'] => self::line(
                0,
                'this WP_Meta_Query is not recognised',
            ),
            ($this->gains['meta_query']['gain'] ?? 1.0) < self::WORTHWHILE => self::line(
                0,
                'too little gain on this site',
            ),
            default => self::line(1, $this->measured('meta_query', 'meta SQL')),
        };
    }

    /** @return Line */
    private function planner(bool $implied): array
    {
        $page = PageGain::best($this->pages, 'stock', 'planner');
        $queries = $this->gains['planner'] ?? ['gain' => 1.0, 'worst' => 1.0, 'without' => 0.0, 'with' => 0.0];
        $slight = $this->pages !== [] && ($queries['without'] - $queries['with']) < self::QUERY_SAVING;
        $harm = $this->harm('planner');
        return match (true) {
            $page !== null && ($harm === null || $implied) => self::line(1, (string) $page),
            $implied => self::line(1, 'the index implies it; ' . $this->measured('planner', 'a query')),
            $harm !== null => self::line(0, "it made a page much slower: {$harm}"),
            $this->status['planner']['rewritten'] === 0 => self::line(0, 'it rewrote no statement'),
            $queries['gain'] < self::WORTHWHILE, $slight => self::line(0, 'too little gain on this site'),
            $queries['worst'] < self::TOLERABLE => self::line(0, 'it made a query much slower'),
            default => self::line(1, $this->measured('planner', 'a query')),
        };
    }

    /** @return Line */
    private function index(): array
    {
        $gain = PageGain::best($this->pages, 'stock', 'index');
        $harm = $this->harm('index');
        return match (true) {
            $this->pages === [] => self::line(0, 'not judged, because no page was tried'),
            PageGain::all($this->pages, 'stock', 'index') === [] => self::line(0, 'it answered no statement'),
            $harm !== null => self::line(0, "it made a page much slower: {$harm}"),
            $gain === null => self::line(0, 'too little gain on this site'),
            PageGain::best($this->pages, 'planner', 'index') === null => self::line(
                0,
                'too little gain over the planner',
            ),
            default => self::line(1, (string) $gain),
        };
    }

    /** @return array<string, Line> */
    private function lag(): array
    {
        $lagged = array_values(array_filter($this->pages, static fn(array $page): bool => $page['index_lag'] > 0));
        // While writes keep the index cold, the planner is what serves a page.
        $gain = PageGain::best($lagged, 'planner', 'index');
        $tables = implode(', ', array_unique(array_merge(...array_column($lagged, 'written'))));
        $delayed =
            'writes that go around WordPress'
            . ($this->hasObjectCache ? '' : ' or, unless wp_tax_query.journal=database, come from another web server');
        $why = "writes to {$tables} would keep the index cold; only {$delayed} may then show this many seconds late; ";
        return $gain === null ? [] : ['wp_tax_query.index_lag' => self::line(Pages::LAG, "{$why}{$gain}")];
    }

    private function harm(string $side): ?PageGain
    {
        $gains = PageGain::all($this->pages, 'stock', $side);
        return current(array_filter($gains, static fn(PageGain $gain): bool => $gain->isHarm())) ?: null;
    }

    private function measured(string $setting, string $work): string
    {
        $gain = $this->gains[$setting] ?? null;
        return $gain === null || $gain['gain'] < self::WORTHWHILE
            ? 'same results, and little gain on its own'
            : sprintf(
                '%s takes %s instead of %s (%.1Fx)',
                $work,
                PagesText::time($gain['with']),
                PagesText::time($gain['without']),
                $gain['gain'],
            );
    }

    /** @return Line */
    private static function line(int $value, string $why): array
    {
        return ['value' => $value, 'why' => $why];
    }
}
