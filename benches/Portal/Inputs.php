<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Portal;

use Closure;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Statements\Source;

/** A catalogue's jobs, written by a stock WordPress of their own so that writing them costs the timed sides nothing. */
final class Inputs implements Source
{
    /** @var array<string, Closure(): Job> In the worker: the open catalogue's rows. */
    private static array $rows = [];

    /** @var array<string, list<string>> The names of the rows, by group. */
    public readonly array $groups;

    private readonly Worker $writer;

    /**
     * @param class-string<Catalogue> $catalogue
     * @param Draw::WARM_UP|Draw::TIMED $half
     */
    public function __construct(Site $site, int $products, string $catalogue, int $half)
    {
        $this->writer = new Worker($site, Php::stock());
        /** @var array<string, list<string>> $groups */
        $groups = $this->writer->call([self::class, 'open'], $catalogue, $products, $half);
        $this->groups = $groups;
    }

    #[\Override]
    public function job(string $row): Job
    {
        /** @var array{kind: string, arguments: array} $job */
        $job = $this->writer->call([self::class, 'write'], $row);
        return new Job($job['kind'], $job['arguments']);
    }

    /**
     * Runs in the worker.
     *
     * @param class-string<Catalogue> $catalogue
     * @return array<string, list<string>>
     */
    public static function open(string $catalogue, int $products, int $half): array
    {
        // @mago-expect analysis:possibly-static-access-on-interface
        $groups = $catalogue::rows(new Draw(new Layout($products), $half));
        self::$rows = array_merge(...array_values($groups));
        return array_map(static fn(array $rows): array => array_keys($rows), $groups);
    }

    /** Runs in the worker. */
    public static function write(string $row): Job
    {
        return self::$rows[$row]();
    }
}
