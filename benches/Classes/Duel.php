<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Classes;

use RuntimeException;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** Two workers on one site, with opcache on: one runs WordPress's classes, the other ours. */
final class Duel
{
    private const ROUNDS = 101;
    private const SECONDS_PER_CASE = 2;

    /** @var array{wordpress: Worker, native: Worker} */
    private readonly array $workers;

    /** @param list<string> $native The classes that are to be native. */
    public function __construct(Site $site, string $jit = 'disable', array $native = ['WP_Tax_Query'])
    {
        $meta = ['wp_tax_query.meta_query' => (int) in_array('WP_Meta_Query', $native, true)];
        $this->workers = [
            'wordpress' => new Worker($site, Php::stock()->withOpcache($jit), []),
            'native' => new Worker($site, Php::native($meta)->withOpcache($jit), $native),
        ];
        foreach ($this->workers as $worker) {
            if (($worker->call('opcache_get_status', false)['jit']['on'] ?? null) !== ($jit !== 'disable')) {
                throw new RuntimeException("opcache.jit={$jit} did not take effect.");
            }
        }
    }

    /** @return array{wordpress: mixed, native: mixed} */
    public function both(string $job, mixed ...$arguments): array
    {
        return array_map(static fn(Worker $worker): mixed => $worker->call(
            [Jobs::class, $job],
            ...$arguments,
        ), $this->workers);
    }

    public static function table(string $id, string $title): Table
    {
        return new Table($id, $title, [
            'Case' => Unit::Text,
            'WordPress' => Unit::Seconds,
            'Native' => Unit::Seconds,
            'Gain' => Unit::Ratio,
        ]);
    }

    /**
     * Races a job on each case, once both sides have given the same result, and adds the rows to a table.
     *
     * @param 'warm'|'cold' $caches
     * @param array<string, array> $cases
     * @return list<float> The gains.
     */
    public function race(Table $table, string $caches, string $job, array $cases): array
    {
        $gains = [];
        foreach ($cases as $name => $query) {
            $results = $this->both($job, $query);
            if ($results['wordpress'] !== $results['native']) {
                throw new RuntimeException("The two sides disagree on '{$name}': " . var_export($results, true));
            }
            $times = Race::among(
                $this->workers,
                static fn(Worker $worker): mixed => $worker->call([Jobs::class, $caches], [Jobs::class, $job], $query),
                self::ROUNDS,
                self::SECONDS_PER_CASE,
            );
            $gains[] = $times['wordpress'] / $times['native'];
            $table->add($name, $times['wordpress'], $times['native'], end($gains));
        }
        return $gains;
    }
}
