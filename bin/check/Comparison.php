<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Runs each query in every process, and holds the SQL and rows against stock WordPress's.
 *
 * @phpstan-import-type Answer from Site\Probe
 * @phpstan-type Outcome array{name: string, outcome: string, found: ?int}
 * @phpstan-type Mismatch array{query: string, setting: string, differs: string, wordpress: array|string, extension: array|string, statement?: string}
 */
final class Comparison
{
    /** @var list<Outcome> */
    public array $outcomes = [];

    /** @var list<Mismatch> */
    public array $mismatches = [];

    /** @param array<string, SiteProcess> $sites */
    public function __construct(
        private readonly array $sites,
    ) {}

    /** @return array<string, Answer> What each process answered at first. */
    public function compare(string $name, array $arguments): array
    {
        $first = $this->round($arguments, []);
        $outcome = self::difference($name, $first) === null ? 'same' : $this->confirm($name, $arguments);
        if ($outcome === 'same' && in_array(null, array_column($first, 'rows'), true)) {
            $outcome = 'timed_out';
        }
        $this->outcomes[] = [
            'name' => $name,
            'outcome' => $outcome,
            'found' => $first['stock']['rows']['found'] ?? null,
        ];
        return $first;
    }

    /** A difference may come from rows that tie, or from a live site changing: it counts if it comes twice more. */
    private function confirm(string $name, array $arguments): string
    {
        [$one, $two] = [$this->round($arguments, ['ties by id']), $this->round($arguments, ['ties by id'])];
        $difference = self::difference($name, $two);
        if ($difference === null || self::difference($name, $one) === null) {
            return 'same';
        }
        // A random order of a few rows can repeat by chance, so WordPress is asked several times.
        for ($asked = 0; $asked < 8; $asked++) {
            $again = $this->sites['stock']->run(
                $arguments,
                $two['stock']['rows'] === null ? ['ties by id', 'sql only'] : ['ties by id'],
            );
            if (self::difference($name, ['stock' => $one['stock'], 'again' => $again]) !== null) {
                return 'unstable';
            }
        }
        $this->mismatches[] = $difference;
        return 'different';
    }

    /**
     * A statement that ran out of time is not sent again, except for the planner to try its own.
     *
     * @param list<string> $modes
     * @return array<string, Answer>
     */
    private function round(array $arguments, array $modes): array
    {
        $answers = [];
        foreach ($this->sites as $setting => $site) {
            $spare = $answers !== [] && $answers['stock']['rows'] === null && $setting !== 'planner';
            $answers[$setting] = $site->run($arguments, $spare ? [...$modes, 'sql only'] : $modes);
        }
        return $answers;
    }

    /**
     * @param array<string, Answer> $answers
     * @return null|Mismatch For the first setting whose answer is not WordPress's.
     */
    private static function difference(string $name, array $answers): ?array
    {
        foreach ($answers as $setting => $answer) {
            foreach (['sql', 'rows'] as $part) {
                [$expected, $actual] = [$answers['stock'][$part], $answer[$part]];
                if ($expected !== null && $actual !== null && $expected !== $actual) {
                    return [
                        'query' => $name,
                        'setting' => $setting,
                        'differs' => $part,
                        'wordpress' => $expected,
                        'extension' => $actual,
                    ];
                }
            }
        }
        return null;
    }
}
