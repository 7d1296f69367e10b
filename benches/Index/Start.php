<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Pages\Servers;
use WpTaxQuery\Bench\Pages\Setup;
use WpTaxQuery\Bench\Pages\Visit;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Statements\Mixes;
use WpTaxQuery\Bench\Statements\Usage;
use WpTaxQuery\Bench\Statements\WarmUp;
use WpTaxQuery\Harness\FastCgi;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Site;

/** Pages with filters and their counts, each a new mix, from an empty index until it is warm. */
final class Start
{
    private const SECONDS = 40;
    private const AT_ONCE = 2;

    /** @param Site $site A shop that `Visit::prepare()` has been given. */
    public function __construct(
        private readonly Run $run,
        private readonly Site $site,
    ) {}

    public function measure(Targets $targets): Table
    {
        $servers = new Servers($this->run, $this->site, 'stock', 'index');
        $mixes = Mixes::forWarmUp();
        $visits = $servers->race($mixes->uri(...), 1, 0);
        [$stock, $first] = [$visits['stock'][0], $visits['index'][0]];
        $longest = $first->seconds;
        $warmUp = WarmUp::until(static function () use ($servers, $mixes, &$longest): Usage {
            $visit = $servers->visit('index', $mixes->uri());
            $longest = max($longest, $visit->seconds);
            return $visit->index;
        }, self::SECONDS);
        $servers->stop();

        $loads = $first->index->loaded + array_sum(array_column($warmUp->usages, 'loaded'));
        $targets->atMost("from empty: the first page's time over stock's", $first->seconds / $stock->seconds, 1);
        $targets->atMost(
            'from empty: loads with two requests at once, against one',
            $this->loadsTogether(),
            $loads,
            Unit::Count,
        );

        $table = new Table($this->run->id('index-start'), "Index on {$this->run->label}: from empty", [
            'First page, stock' => Unit::Seconds,
            'First page, index' => Unit::Seconds,
            'Longest page' => Unit::Seconds,
            'Pages until warm' => Unit::Count,
            'Pieces loaded' => Unit::Count,
        ]);
        $requests = $warmUp->requests();
        $table->add(
            $stock->seconds,
            $first->seconds,
            $longest,
            $requests === null ? 'over ' . count($warmUp->usages) : $requests + 1,
            $loads,
        );
        return $table;
    }

    /** The pieces that are loaded when every page is asked for twice at once. More means that two requests loaded one. */
    private function loadsTogether(): int
    {
        $server = Fpm::start(Setup::php('index'), workers: self::AT_ONCE);
        $mixes = Mixes::forWarmUp();
        $warmUp = WarmUp::until(function () use ($server, $mixes): Usage {
            $uri = $mixes->uri();
            $sent = array_map(
                fn(): FastCgi => $server->send("{$this->site->path}/index.php", $uri),
                range(1, self::AT_ONCE),
            );
            $usages = array_map(static fn(FastCgi $request): Usage => Visit::of($request->response(...))->index, $sent);
            return new Usage(
                loaded: array_sum(array_column($usages, 'loaded')),
                declined: array_values(array_merge(...array_column($usages, 'declined'))),
            );
        }, self::SECONDS);
        $server->stop();
        return array_sum(array_column($warmUp->usages, 'loaded'));
    }
}
