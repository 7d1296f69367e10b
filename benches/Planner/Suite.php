<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Bench\Shop\Shapes;
use WpTaxQuery\Bench\Shop\Shop;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;

/** All of the planner's benchmark, on one kind of server. */
final class Suite
{
    /** A shape counts as slower than WordPress below this gain. */
    private const NOISE_FLOOR = 0.9;

    private const UNCOUNTED = ['no_found_rows' => true];

    /** @param list<string> $server */
    public function __construct(
        private readonly string $id,
        private readonly string $name,
        private readonly array $server,
        private readonly ?string $pattern,
    ) {}

    public function run(): void
    {
        $shop = Shop::open(null, $this->server);
        $worker = self::worker($shop);
        $counted = $this->contest($worker, 'counted', Shapes::taxonomy());
        $uncounted = $this->contest($worker, 'uncounted', self::with(self::UNCOUNTED, Shapes::taxonomy()));
        $meta = $this->contest($worker, 'meta', Shapes::meta());
        $others = $this->contest($worker, 'others', self::otherConditions(), [
            'users: three keys' => [Shapes::users(), 'users'],
            'users: any of three keys' => [
                array_merge_recursive(Shapes::users(), ['meta_query' => ['relation' => 'OR']]),
                'users',
            ],
            'comments: three keys' => [Shapes::comments(), 'comments'],
        ]);
        /** @var array{float, float} $overhead */
        $overhead = $worker->call([Queries::class, 'overhead'], Shapes::taxonomy()['rare tag'] + Shapes::PAGE);
        $shop->database->stop();

        $smallShop = Shop::open(1000, $this->server);
        $small = $this->contest(self::worker($smallShop), 'small', [
            ...Shapes::taxonomy(),
            ...Shapes::meta(),
            ...self::with(self::UNCOUNTED, Shapes::taxonomy(), ', uncounted'),
        ]);
        $smallShop->database->stop();
        if ($this->pattern !== null) {
            return;
        }

        $targets = Table::ofTargets($this->id, "Planner on {$this->name}: against the targets");
        $targets->target('counted queries', $counted->gains, 3, self::NOISE_FLOOR);
        $targets->target('uncounted queries', $uncounted->gains, 8, self::NOISE_FLOOR);
        $targets->target('meta queries', $meta->gains, 6, self::NOISE_FLOOR);

        $held = Table::ofTargets("{$this->id}-held", "Planner on {$this->name}: never slower");
        $held->target('other pages, orders and objects', $others->gains, 1, self::NOISE_FLOOR);
        $held->target('1,000 products', $small->gains, 1, self::NOISE_FLOOR);

        $cold = Table::ofTargets("{$this->id}-cold", "Planner on {$this->name}: without hints");
        $cold->target('counted queries', $counted->coldGains, 3, self::NOISE_FLOOR);
        $cold->target('uncounted queries', $uncounted->coldGains, 8, self::NOISE_FLOOR);
        $cold->target('meta queries', $meta->coldGains, 6, self::NOISE_FLOOR);
        $cold->target('1,000 products', $small->coldGains, 1, self::NOISE_FLOOR);
        Results::report($targets, $held, $cold, $this->overhead(...$overhead));
    }

    /**
     * @param array<string, array> $shapes Arguments for `WP_Query`.
     * @param array<string, array{array, string}> $others Arguments, and the kind of object.
     */
    private function contest(Worker $worker, string $part, array $shapes, array $others = []): Contest
    {
        $contest = new Contest($worker, "{$this->id}-{$part}", "Planner on {$this->name}: {$part}");
        $posts = array_map(static fn(array $arguments): array => [$arguments + Shapes::PAGE, 'posts'], $shapes);
        foreach ($posts + $others as $shape => [$arguments, $kind]) {
            if (preg_match("~{$this->pattern}~", "{$part}: {$shape}") === 1) {
                $contest->race($shape, $arguments, $kind);
            }
        }
        if ($this->pattern === null) {
            Results::report($contest->table);
        }
        if ($this->pattern !== null && $contest->gains !== []) {
            echo "\n{$contest->table->title}\n\n{$contest->table->markdown()}";
        }
        return $contest;
    }

    private function overhead(float $lookup, float $added): Table
    {
        $table = new Table("{$this->id}-overhead", "Planner on {$this->name}: a statement that is not ours", [
            'Primary-key look-up' => Unit::Seconds,
            'Added' => Unit::Seconds,
            'Share' => Unit::Text,
            'Target' => Unit::Text,
        ]);
        $table->add($lookup, $added, sprintf('%.1f%%', (100 * $added) / $lookup), 'under 2%');
        return $table;
    }

    /** @return array<string, array> */
    private static function otherConditions(): array
    {
        $names = ['common tag', 'category of 21', 'category of 316', 'NOT IN two terms', 'operator AND, common terms'];
        $five = self::with(self::UNCOUNTED, array_intersect_key(Shapes::taxonomy(), array_flip($names)));
        $old = ['only old posts' => Shapes::oldPosts()];

        return [
            ...self::with([], $old, ', counted'),
            ...self::with(self::UNCOUNTED, $old),
            ...self::with(['paged' => 100], $five, ', page 100'),
            ...self::with(['paged' => 1500], $five, ', page 1,500'),
            ...self::with(['orderby' => 'title', 'order' => 'ASC'], $five, ', by title'),
            ...self::with(['orderby' => 'ID'], $five, ', by ID'),
            ...self::with(['post_status' => ['publish', 'private']], $five, ', two statuses'),
            ...self::with(['s' => 'Product 12345'], array_slice($five, 1, 2), ', a search'),
            'shop filter, by price' => Shapes::shopFilter(),
        ];
    }

    /**
     * @param array<string, mixed> $more
     * @param array<string, array> $shapes
     * @return array<string, array>
     */
    private static function with(array $more, array $shapes, string $suffix = ''): array
    {
        $changed = [];
        foreach ($shapes as $name => $arguments) {
            $changed[$name . $suffix] = $more + $arguments;
        }
        return $changed;
    }

    private static function worker(Site $site): Worker
    {
        $php = Php::native(['wp_tax_query.meta_query' => 1])->withOpcache();
        $worker = new Worker($site, $php, ['WP_Tax_Query', 'WP_Meta_Query']);
        $worker->call([Queries::class, 'setUp']);
        return $worker;
    }
}
