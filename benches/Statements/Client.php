<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Timing\Race;

/** A new PHP process with one connection to a site's database, in which the sides take turns. */
final class Client
{
    public const CAP_SECONDS = 10;

    public readonly Worker $worker;

    private int $cap = self::CAP_SECONDS;

    /** @param array<string, string|int> $ini */
    public function __construct(
        private readonly Run $run,
        Site $site,
        array $ini = [],
    ) {
        $php = Php::native($ini + ['wp_tax_query.meta_query' => 1])->withOpcache();
        $this->worker = new Worker($site, $php, ['WP_Tax_Query', 'WP_Meta_Query']);
        $this->cap($this->cap);
    }

    public function cap(int $seconds): void
    {
        $this->cap = $seconds;
        $this->worker->call([Queries::class, 'cap'], $seconds);
    }

    public function run(Side $side, Job $job): Answer
    {
        /** @var array{float, array{list<mixed>, int}, string, array, array, int} $reply */
        $reply = $this->worker->call([Queries::class, 'run'], $side->value, $job->kind, $job->arguments);
        [$seconds, $found, $error, $before, $after, $memory] = $reply;
        $usage = Usage::between($before, $after, $memory);
        // A whole query may send another statement after the one that was stopped, which clears the error.
        if ($seconds >= $this->cap && ($error !== '' || $found[0] === [])) {
            return new Answer($seconds, null, $usage);
        }
        if ($error !== '') {
            $this->run->wrong("The side '{$side->value}' failed on {$job}: {$error}");
        }
        return new Answer($seconds, $error === '' ? $found : null, $usage);
    }

    /**
     * Races sides on one job, and checks their answers against that of the first which finishes.
     *
     * @param array<string, callable(): Answer> $sides
     * @return array<string, Answer> Each side's last answer, with its median time.
     */
    public function race(Job $job, array $sides, int $rounds, float $budget): array
    {
        /** @var array<string, Answer> $answers */
        $answers = [];
        $runs = [];
        foreach ($sides as $name => $side) {
            $runs[$name] = static function () use (&$answers, $name, $side): float {
                $answers[$name] = $side();
                return $answers[$name]->seconds;
            };
        }
        $medians = [];
        foreach (Race::run($runs, $rounds, $budget) as $name => $seconds) {
            $medians[$name] = new Answer($seconds, $answers[$name]->found, $answers[$name]->index);
        }
        $this->check($job, $medians);
        return $medians;
    }

    /** @return array<string, callable(): Answer> For `race()`, under the sides' values. */
    public function sides(Job $job, Side ...$sides): array
    {
        $runs = [];
        foreach ($sides as $side) {
            $runs[$side->value] = fn(): Answer => $this->run($side, $job);
        }
        return $runs;
    }

    /** @param array<string, Answer> $answers Their totals must be the same, and their rows may differ only in ties. */
    public function check(Job $job, array $answers): void
    {
        $expected = null;
        foreach ($answers as $side => $answer) {
            $expected ??= $answer->found;
            if ($answer->found !== null && $expected !== null && !$this->agree($job, $expected, $answer->found)) {
                $this->run->wrong(sprintf(
                    "The side '%s' found %s, not %s, for %s",
                    $side,
                    (string) json_encode($answer->found),
                    (string) json_encode($expected),
                    (string) $job,
                ));
            }
        }
    }

    public function plan(Job $job): string
    {
        return (string) $this->worker->call([Queries::class, 'plan'], $job->kind, $job->arguments);
    }

    public function sql(Job $job): string
    {
        return (string) $this->worker->call([Sql::class, 'of'], $job->kind, $job->arguments);
    }

    /**
     * @param array{list<mixed>, int} $expected
     * @param array{list<mixed>, int} $found
     */
    private function agree(Job $job, array $expected, array $found): bool
    {
        if ($expected === $found || $expected[1] !== $found[1]) {
            return $expected === $found;
        }
        // Fetching the sort keys can take longer than the statement did.
        $this->worker->call([Queries::class, 'cap'], 0);
        $tie = $this->worker->call([Ties::class, 'explain'], $job->kind, $job->arguments, $expected[0], $found[0]);
        $this->cap($this->cap);
        return $tie === true;
    }
}
