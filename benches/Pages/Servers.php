<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Pages;

use WpTaxQuery\Bench\Runner\Core;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Response;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Web\Setup;
use WpTaxQuery\Support\Web\Visit;

/** One FPM server for each side, all on one core and one site. */
final class Servers
{
    /** @var array<string, Fpm> */
    private array $servers = [];

    /** A script that does nothing. */
    private readonly string $idle;

    public function __construct(
        private readonly Run $run,
        private readonly Site $site,
        string ...$sides,
    ) {
        $this->idle = $site->write('idle.php', '');
        foreach ($sides as $side) {
            $this->servers[$side] = Core::holding(static fn(): Fpm => Fpm::start(Setup::php($side)));
            // This also fills opcache.
            $answered = $this->visit($side, '/?p=1')->side;
            if ($answered !== $side) {
                $run->wrong("The side '{$side}' runs as '{$answered}'.");
            }
        }
    }

    public function visit(string $side, string $uri): Visit
    {
        $visit = Visit::of(fn(): Response => $this->servers[$side]->get($this->site, $uri));
        // A server has one worker, and no later visit is to be timed while that loads after its response.
        $this->servers[$side]->send($this->idle)->response();
        return $visit;
    }

    /**
     * Has the sides take turns, on the same page in each round. They must send the same bytes.
     *
     * @param callable(): string $next Gives each round's address.
     * @param null|callable(): mixed $traffic Runs, untimed, before each visit to the side with the index.
     * @return array<string, list<Visit>>
     */
    public function race(callable $next, int $rounds, float $budget, ?callable $traffic = null): array
    {
        $visits = array_map(static fn(): array => [], $this->servers);
        $order = array_keys($this->servers);
        $deadline = microtime(true) + $budget;
        do {
            foreach ($this->round($next(), $order, $traffic) as $side => $visit) {
                $visits[$side][] = $visit;
            }
            $order = [...array_slice($order, 1), ...array_slice($order, 0, 1)];
        } while (--$rounds > 0 && microtime(true) < $deadline);
        return $visits;
    }

    public function stop(): void
    {
        foreach ($this->servers as $server) {
            $server->stop();
        }
    }

    /**
     * @param list<string> $order
     * @param null|callable(): mixed $traffic
     * @return array<string, Visit>
     */
    private function round(string $uri, array $order, ?callable $traffic): array
    {
        $visits = [];
        foreach ($order as $side) {
            if ($side === 'index' && $traffic !== null) {
                $traffic();
            }
            $visits[$side] = $this->visit($side, $uri);
        }
        $bodies = array_unique(array_column($visits, 'body'));
        if (count($bodies) !== 1 || !str_contains(implode('', $bodies), '<article')) {
            $this->run->wrong("The sides do not all send the same page of posts for {$uri}");
        }
        return $visits;
    }
}
