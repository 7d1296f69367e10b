<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Times each setting against the process that lacks only it, in alternating runs.
 *
 * @phpstan-import-type Answer from Site\Probe
 * @phpstan-type Gain array{setting: string, measure: string, without: float, with: float, gain: float, worst: float}
 */
final class Gains
{
    /** The setting, the process without it, the measure, and the part of a query that the measure needs. */
    private const RACES = [
        ['enabled',    'stock',      'tax_warm', 'tax_query'],
        ['fast_terms', 'enabled',    'tax_cold', 'tax_query'],
        ['fast_terms', 'enabled',    'tax_warm', 'tax_query'],
        ['meta_query', 'fast_terms', 'meta',     'meta_query'],
        ['planner',    'meta_query', 'query',    'post_type'],
    ];
    private const ROUNDS = 5;

    /** Seconds. A query this slow is timed only by the run that compared it, to spare a live database. */
    private const SLOW = 0.1;

    /** @var array<int, list<array{float, float}>> For each race, every query's seconds without and with the setting. */
    private array $times = [];

    /** @param array<string, SiteProcess> $sites */
    public function __construct(
        private readonly array $sites,
    ) {}

    /** @param array<string, Answer> $answers From the run that compared this query. */
    public function measure(array $arguments, array $answers): void
    {
        if (isset($answers['stock']['rows']['thrown'])) {
            return;
        }
        foreach (self::RACES as $race => [$setting, $without, $measure, $needs]) {
            if (!isset($arguments[$needs])) {
                continue;
            }
            // After WordPress's statement has run out of time, only the planner's process sends one.
            $baseline = $answers[$without]['rows'] === null ? 'stock' : $without;
            $once = [$answers[$baseline]['seconds'], $answers[$setting]['seconds']];
            $this->times[$race][] =
                $measure === 'query' && max($once) > self::SLOW
                    ? $once
                    : $this->race($without, $setting, $measure, $arguments);
        }
    }

    /** @return list<Gain> */
    public function summary(): array
    {
        $mean = static fn(array $values): float => exp(array_sum(array_map(log(...), $values)) / count($values));
        ksort($this->times);
        $rows = [];
        foreach ($this->times as $race => $pairs) {
            [$without, $with] = [$mean(array_column($pairs, 0)), $mean(array_column($pairs, 1))];
            $rows[] = [
                'setting' => self::RACES[$race][0],
                'measure' => self::RACES[$race][2],
                'without' => $without,
                'with' => $with,
                'gain' => $without / $with,
                'worst' => min(array_map(static fn(array $pair): float => $pair[0] / $pair[1], $pairs)),
            ];
        }
        return $rows;
    }

    /** @return array{float, float} The median of each side. */
    private function race(string $without, string $with, string $measure, array $arguments): array
    {
        $times = [[], []];
        for ($round = 0; $round < self::ROUNDS; $round++) {
            foreach ([$without, $with] as $side => $site) {
                $times[$side][] = $this->sites[$site]->time($measure, $arguments);
            }
        }
        return [self::median($times[0]), self::median($times[1])];
    }

    /** @param list<float> $runs */
    private static function median(array $runs): float
    {
        sort($runs);
        return $runs[intdiv(count($runs), 2)];
    }
}
