<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Bench\Pages\Blog;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Server;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Client;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Timing\Unit;

/** All of the planner's benchmark, on one server. */
final class Suite
{
    /** A gain counts as kept down to this share of it. */
    private const NOISE_FLOOR = 0.9;

    private const MEASURES = [
        'counted' => 'archives, counted',
        'uncounted' => 'archives, uncounted',
        'meta' => 'meta queries',
        'others' => 'other pages, orders and objects',
        'small' => 'archives and meta queries, 1,000 products',
    ];

    private readonly Table $summary;
    private readonly Targets $targets;

    public function __construct(
        private readonly Run $run,
    ) {
        $this->summary = Table::ofGains($run->id('planner'), "Planner on {$run->label}");
        $this->targets = new Targets($run->id('planner-targets'), "Planner on {$run->label}");
    }

    public function run(): void
    {
        $shop = $this->run->shop();
        $client = new Client($this->run, $shop);
        $this->kept($client, 'counted', Groups::counted());
        $this->kept($client, 'uncounted', Groups::uncounted());
        $this->kept($client, 'meta', Groups::meta());
        $this->kept($client, 'others', Groups::others());

        $nested = array_intersect_key(
            $this->contest($client, 'filters', Groups::filters()),
            array_flip(array_slice(Sql::COUNTS, 0, -1)),
        );
        $this->summary->summarise("counts beside a shop's filters", $nested);
        $this->targets->gains('counts over a subquery', $nested, 3);

        $sparse = $this->contest($client, 'sparse', Groups::sparse());
        $this->summary->summarise('a sort by a meta key that most posts lack', $sparse);
        foreach ($sparse as $shape => $gain) {
            $this->targets->gains("sort by a rare key: {$shape}", [$gain], 10);
        }
        $this->reported($client, $shop);
        $shop->database->stop();

        $small = $this->run->shop(1000);
        $client = new Client($this->run, $small);
        $this->kept($client, 'small', Groups::small());
        if ($this->run->wants('ordinary: pages and look-ups')) {
            $this->ordinary($client, $small);
        }
        $small->database->stop();
        $this->run->report($this->summary, $this->targets->table);
    }

    /**
     * A group whose gain is not to fall below the one that this server is known to reach.
     *
     * @param key-of<self::MEASURES> $group
     * @param array<string, Job> $jobs
     */
    private function kept(Client $client, string $group, array $jobs): void
    {
        $known = match ($this->run->server) {
            Server::MariaDb => ['counted' => 4.8, 'uncounted' => 15, 'meta' => 8.9, 'others' => 2.2, 'small' => 2.4],
            Server::MySql => ['counted' => 6.3, 'uncounted' => 25, 'meta' => 5.8, 'others' => 2.9, 'small' => 3],
            default => ['counted' => 3, 'uncounted' => 8, 'meta' => 6, 'others' => 1, 'small' => 1],
        };
        $contest = $this->open($client, $group, $group === 'others' ? null : 'Without hints');
        foreach ($this->run->wanted($group, $jobs) as $shape => $job) {
            $cold = static fn(): Answer => $client->run(Side::Cold, $job);
            $contest->race($shape, $job, $group === 'others' ? null : $cold);
        }
        $this->run->report($contest->table);
        $this->summary->summarise(self::MEASURES[$group], $contest->gains);
        $this->targets->gains(
            self::MEASURES[$group],
            $contest->gains,
            self::NOISE_FLOOR * $known[$group],
            self::NOISE_FLOOR,
        );
    }

    /**
     * @param array<string, Job> $jobs
     * @return array<string, float> The gains.
     */
    private function contest(Client $client, string $group, array $jobs): array
    {
        $contest = $this->open($client, $group);
        foreach ($this->run->wanted($group, $jobs) as $shape => $job) {
            $contest->race($shape, $job);
        }
        $this->run->report($contest->table);
        return $contest->gains;
    }

    /** Each is held against its rewrite by hand, or else the build that BENCH_BASELINE names, or else stock SQL. */
    private function reported(Client $client, Site $shop): void
    {
        $baseline = Environment::value('BENCH_BASELINE');
        $earlier = $baseline === '' ? null : new Client($this->run, $shop, ['extension' => $baseline]);
        $contest = $this->open($client, 'reported', 'By hand, or the baseline');
        foreach ($this->run->wanted('reported', Reported::jobs()) as $shape => $job) {
            $byHand = Reported::byHand($shape, static fn(): string => $client->sql($job));
            [$rival, $limit, $third] = match (true) {
                $byHand !== null => ['by hand', 1.5, static fn(): Answer => $client->run(Side::Stock, $byHand)],
                $earlier !== null => ['the baseline', 1.1, static fn(): Answer => $earlier->run(Side::Planned, $job)],
                default => ['stock', 1.1, null],
            };
            $contest->race($shape, $job, $third);
            $ratio = 1 / ($contest->leads[$shape] ?? $contest->gains[$shape]);
            $this->targets->atMost("{$shape}: time over {$rival}", $ratio, $limit);
        }
        $this->run->report($contest->table);
        $this->summary->summarise('slow queries from public reports', $contest->gains);
    }

    private function ordinary(Client $client, Site $shop): void
    {
        /** @var array{float, float} $lookup */
        $lookup = $client->worker->call([Ordinary::class, 'lookup']);
        $this->targets->atMost('added to a primary-key look-up', $lookup[1] / $lookup[0], 0.02, Unit::Share);

        $sent = static fn(Side $side): int => (int) $client->worker->call(
            [Ordinary::class, 'primingStatements'],
            $side->value,
        );
        // The first priming has `$wpdb` ask for things that it then remembers.
        $sent(Side::Stock);
        $this->targets->atMost(
            'questions while caches are primed',
            $sent(Side::Cold) - $sent(Side::Stock),
            0,
            Unit::Count,
        );

        $added = (new Blog($this->run, $shop->database))->added('planner');
        $this->targets->atMost('added to a page of a small blog', $added, 0.01, Unit::Share);
    }

    private function open(Client $client, string $group, ?string $third = null): Contest
    {
        return new Contest(
            $client,
            $this->run->id("planner-{$group}"),
            "Planner on {$this->run->label}: {$group}",
            $third,
        );
    }
}
