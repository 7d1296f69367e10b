<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Shop\PeerKeys;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Client;
use WpTaxQuery\Bench\Statements\Job;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Harness\Environment;

/** Races the planner against stock SQL on seeded queries, first with WordPress's keys and then with the peer's. */
final class Sweep
{
    /** The planner may take this many times stock's time, and the slack on top. */
    private const FACTOR = 1.25;
    private const SLACK_SECONDS = 0.0005;

    /** Stock SQL does not serve a statement well if it takes longer, so both sides are stopped there. */
    private const CAP_SECONDS = 1;

    private const SHOWN = 5;

    private readonly Table $summary;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->summary = new Table($run->id('sweep'), "Sweep on {$run->label}", [
            'Server' => Unit::Text,
            'Meta keys' => Unit::Text,
            'Queries' => Unit::Count,
            'Gain' => Unit::Ratio,
            'Worst case' => Unit::Text,
        ]);
        $this->targets = new Targets($run->id('sweep-targets'), "Sweep on {$run->label}");
    }

    public function run(): void
    {
        $cases = Cases::draw(
            (int) Environment::value('BENCH_SEED', '1'),
            (int) Environment::value('BENCH_CASES', '150'),
        );
        $shop = $this->run->shop();
        $this->sweep(new Client($this->run, $shop), 'stock', $this->run->wanted('stock', $cases));

        $withMeta = array_filter(
            $this->run->wanted('peer', $cases),
            static fn(Job $job): bool => isset($job->arguments['meta_query']) || isset($job->arguments['meta_key']),
        );
        if ($withMeta !== []) {
            PeerKeys::add($shop);
            // A new process holds no hints about the old keys.
            $this->sweep(new Client($this->run, $shop), 'peer', $withMeta);
        }
        $shop->database->stop();
        $this->run->report($this->summary, $this->targets->table);
    }

    /**
     * @param 'stock'|'peer' $keys
     * @param array<string, Job> $cases
     */
    private function sweep(Client $client, string $keys, array $cases): void
    {
        $results = array_filter(array_map(static fn(Job $job): array => self::measure($client, $job), $cases));
        if ($results === []) {
            return;
        }
        $used = array_map(self::used(...), $results);
        arsort($used);
        $misses = count(array_filter($used, static fn(float $share): bool => $share > 1));
        $stopped = count($cases) - count($results);
        $title = "Sweep on {$this->run->label}, {$keys} keys: the worst of " . count($results);
        $table = new Table($this->run->id("sweep-{$keys}"), "{$title}, without {$stopped} stopped on both sides", [
            'Case' => Unit::Text,
            'WordPress' => Unit::Seconds,
            'Planner' => Unit::Seconds,
            'Of the allowed time' => Unit::Ratio,
            'Plan' => Unit::Text,
            'Arguments' => Unit::Text,
        ]);
        foreach (array_slice($used, 0, max(self::SHOWN, $misses)) as $name => $share) {
            [$job, $answers] = [$cases[$name], $results[$name]];
            $arguments = (string) json_encode($job->arguments);
            $table->add(
                $name,
                $answers['stock']->cell(),
                $answers['planned']->cell(),
                $share,
                $client->plan($job),
                $arguments,
            );
        }
        $this->run->report($table);

        $worst = $results[array_keys($used)[0]];
        $this->summary->add(
            $this->run->label,
            $keys === 'stock' ? "WordPress's" : "the plugin's",
            count($results),
            Race::geometricMean(array_map(self::gain(...), $results)),
            Unit::Seconds->format($worst['stock']->seconds) . ' became '
                . Unit::Seconds->format($worst['planned']->seconds),
        );
        $this->targets->atMost(
            "{$keys} keys: worst time over 1.25× stock's plus 0.5 ms ({$misses} above)",
            self::used($worst),
            1,
        );
    }

    /** @return array<string, Answer> By side. Empty if both were stopped. */
    private static function measure(Client $client, Job $job): array
    {
        $sides = $client->sides($job, Side::Stock, Side::Planned);
        $client->cap(self::CAP_SECONDS);
        $answers = $client->race($job, $sides, 7, 0.04);
        ['stock' => $stock, 'planned' => $planned] = $answers;
        if ($stock->found === null) {
            return $planned->found === null ? [] : $answers;
        }
        if ($planned->found !== null && self::used($answers) <= 1) {
            return $answers;
        }
        // It seems to miss, so it gets more rounds: about three where it is slow.
        $client->cap(3 * self::CAP_SECONDS);
        return $client->race($job, $sides, 41, min(4, max(0.5, 2.5 * ($stock->seconds + $planned->seconds))));
    }

    /** @param array<string, Answer> $answers */
    private static function gain(array $answers): float
    {
        return $answers['stock']->seconds / $answers['planned']->seconds;
    }

    /**
     * The share of its allowed time that the planner took.
     *
     * @param array<string, Answer> $answers
     */
    private static function used(array $answers): float
    {
        return $answers['planned']->seconds / ((self::FACTOR * $answers['stock']->seconds) + self::SLACK_SECONDS);
    }
}
