<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Sweep;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Client;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\PeerKeys;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** Races the planner against stock SQL on many queries, first with WordPress's keys and then with the peer's. */
final class Sweep
{
    /** The planner may take this many times stock's time, and on a quick case the slack on top. */
    private const FACTOR = 1.25;
    private const SLACK_SECONDS = 0.0005;

    /** A case that takes stock longer than this is planned anew in each round, as a worker's first run of it is. */
    private const SLOW_SECONDS = 0.02;

    /** Both sides are stopped at the first of these. If neither has finished, they get the second. */
    private const CAP_SECONDS = [1, 6];

    private const SHOWN = 5;
    private const SHOWN_BYTES = 500;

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
        $shop = $this->run->shop();
        $client = new Client($this->run, $shop);
        $cases = self::cases($client);
        $this->sweep($client, 'stock', $this->run->wanted('stock', $cases));

        // Roles and capabilities are meta too.
        $withMeta = array_filter(
            $this->run->wanted('peer', $cases),
            static fn(Job $job): bool => $job->kind === 'users' || str_contains((string) $job, 'meta'),
        );
        if ($withMeta !== []) {
            PeerKeys::add($shop);
            // A new process holds no hints about the old keys.
            $this->sweep(new Client($this->run, $shop), 'peer', $withMeta);
        }
        $shop->database->stop();
        $this->run->report($this->summary, $this->targets->table);
    }

    /** @return array<string, Job> */
    private static function cases(Client $client): array
    {
        $seed = (int) Environment::value('BENCH_SEED', '1');
        $cases = Cases::draw($seed, (int) Environment::value('BENCH_CASES', '150'));
        $cases += (new Orders(new Dice($seed)))->draw();
        /** @var array<string, string> $statements */
        $statements = $client->worker->call([CoreCalls::class, 'statements']);
        foreach ($statements as $call => $sql) {
            $cases["core {$call}"] = new Job('rows', [$sql]);
        }
        return $cases;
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
            $arguments = substr((string) json_encode($job->arguments), 0, self::SHOWN_BYTES);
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
        $slow = array_filter($results, self::isSlow(...));
        $this->judge("{$keys} keys, first runs of cases over 20 ms", array_intersect_key($used, $slow));
        $this->judge("{$keys} keys, quicker cases", array_diff_key($used, $slow));
    }

    /** @param array<string, float> $used */
    private function judge(string $cases, array $used): void
    {
        $misses = count(array_filter($used, static fn(float $share): bool => $share > 1));
        $counts = "{$misses} of " . count($used) . ' above';
        $this->targets->atMost("{$cases}: worst time over the allowed ({$counts})", max([0, ...$used]), 1);
    }

    /** @return array<string, Answer> By side. Empty if both were stopped. */
    private static function measure(Client $client, Job $job): array
    {
        $sides = static fn(Side $planning): array => [
            'stock' => static fn(): Answer => $client->run(Side::Stock, $job),
            'planned' => static fn(): Answer => $client->run($planning, $job),
        ];
        foreach (self::CAP_SECONDS as $cap) {
            $client->cap($cap);
            $answers = $client->race($job, $sides(Side::Cold), 1, 0);
            $planning = self::isSlow($answers) ? Side::Cold : Side::Planned;
            if ($planning === Side::Planned) {
                $answers = $client->race($job, $sides($planning), 7, 0.04);
            }
            ['stock' => $stock, 'planned' => $planned] = $answers;
            if ($planned->found !== null && self::used($answers) <= 1) {
                return $answers;
            }
            if ($stock->found !== null) {
                // It seems to miss, so it gets more rounds: about three where it is slow.
                $client->cap(3 * $cap);
                $budget = min(4, max(0.5, 2.5 * ($stock->seconds + $planned->seconds)));
                return $client->race($job, $sides($planning), 41, $budget);
            }
        }
        return [];
    }

    /** @param array<string, Answer> $answers */
    private static function isSlow(array $answers): bool
    {
        return $answers['stock']->seconds > self::SLOW_SECONDS;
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
        $slack = self::isSlow($answers) ? 0 : self::SLACK_SECONDS;
        return $answers['planned']->seconds / ((self::FACTOR * $answers['stock']->seconds) + $slack);
    }
}
