<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Harness\FastCgi;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Statements\WarmUp;

/** Web servers for one site, each with workers and an index of its own. */
final class Farm
{
    public const LAG = 300;

    /** @var list<Php> */
    public readonly array $setups;

    /** @var list<Fpm> */
    private readonly array $servers;

    /** @param array<string, int|string> $ini */
    public function __construct(
        public readonly Site $site,
        int $count = 1,
        string $side = 'index',
        array $ini = [],
        int $workers = 4,
    ) {
        $this->setups = array_map(static fn(): Php => Setup::php($side, self::LAG)->with($ini), range(1, $count));
        $this->servers = array_map(static fn(Php $php): Fpm => Fpm::start($php, workers: $workers), $this->setups);
    }

    /** The servers take turns by the number. */
    public function server(int $number): Fpm
    {
        return $this->servers[$number % count($this->servers)];
    }

    public function send(int $number, string $uri): FastCgi
    {
        return $this->server($number)->send("{$this->site->path}/index.php", $uri);
    }

    public function visit(int $number, string $uri): Visit
    {
        return Visit::of($this->send($number, $uri)->response(...));
    }

    /** The pages that do it are not the ones that are timed. */
    public function warm(): self
    {
        $mixes = Mixes::forWarmUp();
        foreach (array_keys($this->servers) as $number) {
            WarmUp::until(fn(): Usage => $this->visit($number, $mixes->uri())->index, 120);
        }
        return $this;
    }

    /** @return array<string, float|int> What the first server's workers have counted lately. */
    public function recent(): array
    {
        /** @var array<string, float|int> */
        return $this->setups[0]->evaluate('return wp_tax_query_status()["index"]["recent"];');
    }

    /** The file whose lock a worker of the first server holds while it loads or checks. */
    public function lock(): string
    {
        return (string) $this->setups[0]->evaluate('return ini_get("wp_tax_query.index_dir");') . '/statistics.wtq';
    }

    public function stop(): void
    {
        foreach ($this->servers as $server) {
            $server->stop();
        }
    }
}
