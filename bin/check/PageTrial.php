<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * Times one page on each side, in alternating runs.
 *
 * @phpstan-import-type Rendering from Site\Visit
 * @phpstan-import-type Slow from Site\Remaining
 * @phpstan-type Time array{page: float, database: float, runs: int, statements: int, changed: int, answered: int, stopped: int}
 * @phpstan-type Page array{
 *     page: string,
 *     outcomes: array<string, int>,
 *     times: array<string, Time>,
 *     index_lag: int,
 *     index_declined: array<string, int>,
 *     written: list<string>,
 *     remaining: list<Slow>,
 *     remaining_with: string,
 * }
 */
final class PageTrial
{
    private const ROUNDS = 5;

    /** Seconds. A side that has taken this long is not timed again, to spare a live database and the operator. */
    private const ENOUGH = 3.0;

    private const WARMING_RUNS = 4;

    /** Seconds for which the index wants a table to have been left alone, and one for the clock's step. */
    private const SETTLING = 3;

    /** @var array<string, list<Rendering>> */
    private array $runs = [];

    public function __construct(
        private readonly Visits $visits,
        private readonly bool $hasIndex,
    ) {}

    /** @return Page */
    public function run(): array
    {
        $this->runs = ['stock' => [$this->visits->open()], 'planner' => []];
        // The planner goes before the index, which would otherwise be blamed for the statements that it passes on.
        $this->runs['planner'][] = $this->visits->render('planner', 'timing');
        $index = $this->visits->written() === [] ? 'index' : 'index_lag';
        $this->race($index);
        if ($this->hasIndex && $index === 'index' && $this->visits->written() !== []) {
            $index = 'index_lag';
            $this->race($index);
        }
        $typical = array_map(self::median(...), $this->runs);
        $last = $this->hasIndex ? 'index' : 'planner';
        $times = [];
        foreach ($typical as $side => $run) {
            $times[$side] = ['runs' => count($this->runs[$side])] + $run['time'];
        }
        return [
            'page' => PageAddress::target($this->visits->url),
            'outcomes' => array_count_values($this->visits->outcomes),
            'times' => $times,
            'index_lag' => $this->hasIndex && $index === 'index_lag' ? Pages::LAG : 0,
            'index_declined' => $typical[$last]['declined'],
            'written' => $this->visits->written(),
            'remaining' => $typical[$last]['remaining'],
            'remaining_with' => $last,
        ];
    }

    /** @param string $index The side that stands for the index. */
    private function race(string $index): void
    {
        if ($this->hasIndex) {
            $this->runs['index'] = [];
            if (!$this->warm($index)) {
                return;
            }
        }
        for ($round = 1; $round <= self::ROUNDS; $round++) {
            foreach ($this->runs as $side => $runs) {
                $spent = array_sum(array_column(array_column($runs, 'time'), 'page'));
                if (count($runs) < $round && $spent < self::ENOUGH) {
                    $this->runs[$side][] = $this->visits->render($side === 'index' ? $index : $side, 'timing');
                }
            }
        }
    }

    /** @return bool False if writes keep this side cold, so that it is not worth timing. */
    private function warm(string $side): bool
    {
        for ($run = 0; $run < self::WARMING_RUNS; $run++) {
            $waiting = $this->visits->render($side, 'warming')['waiting'];
            if ($side === 'index' && $this->visits->written() !== []) {
                return false;
            }
            if ($waiting === []) {
                break;
            }
            if (in_array('changing', $waiting, true)) {
                sleep(self::SETTLING);
            }
        }
        return true;
    }

    /**
     * @param list<Rendering> $runs
     * @return Rendering Of two in the middle the quicker, since noise only adds time.
     */
    private static function median(array $runs): array
    {
        $seconds = array_column(array_column($runs, 'time'), 'page');
        asort($seconds);
        return $runs[array_keys($seconds)[intdiv(count($runs) - 1, 2)]];
    }
}
