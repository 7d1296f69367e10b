<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Harness\Response;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Timing\Race;

/** One request for a page of a site that has the meter. */
final class Visit
{
    /** @param string $side What the server says that it runs: stock, native, planner or index. */
    private function __construct(
        public readonly float $seconds,
        public readonly float $database,
        public readonly string $side,
        public readonly Usage $index,
        public readonly string $body,
    ) {}

    /** Gives a site the meter, and the page with filters. */
    public static function prepare(Site $site): Site
    {
        $site->define(['SAVEQUERIES' => true]);
        $site->addPlugin(__DIR__ . '/meter.php');
        $site->addPlugin(dirname(__DIR__) . '/Storefront/storefront.php');
        return $site;
    }

    /** @param callable(): Response $request */
    public static function of(callable $request): self
    {
        $start = hrtime(true);
        $response = $request();
        $seconds = (hrtime(true) - $start) / 1e9;
        $timing = [];
        if (
            $response->status !== 200
            || preg_match('/dur=([\d.]+);desc=(\w+)/', (string) $response->header('Server-Timing'), $timing) !== 1
        ) {
            throw new \RuntimeException("A page failed with status {$response->status}.\n{$response->log}");
        }
        /** @var array $status */
        $status = json_decode($response->header('X-Index') ?? '[]', true);
        $usage = Usage::between([], $status);
        return new self($seconds, floatval($timing[1]) / 1000, $timing[2], $usage, $response->body);
    }

    /**
     * @param list<self> $visits
     * @return array{float, float} The median seconds of the page, and of the database.
     */
    public static function medians(array $visits): array
    {
        return [Race::median(array_column($visits, 'seconds')), Race::median(array_column($visits, 'database'))];
    }
}
