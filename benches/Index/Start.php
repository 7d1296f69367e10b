<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Pages\Servers;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Visit;

/** Pages with filters and their counts where the index cannot help yet, against the planner alone. Each is a new mix. */
final class Start
{
    private const PAGES = 12;

    /** A single run of the same page differs by about this much. */
    private const NOISE = 1.25;

    private readonly Table $table;

    /** @param Site $site A shop that `Visit::prepare()` has been given, with the plugin that writes. */
    public function __construct(
        private readonly Run $run,
        private readonly Site $site,
    ) {
        $this->table = new Table($run->id('index-start'), "Index on {$run->label}: while it is cold", [
            'Case' => Unit::Text,
            'Mean page, planner' => Unit::Seconds,
            'Mean page, index' => Unit::Seconds,
            "Worst page over the planner's" => Unit::Ratio,
        ]);
    }

    public function measure(Targets $targets): Table
    {
        $servers = new Servers($this->run, $this->site, 'planner', 'index');
        $mixes = Mixes::forWarmUp();
        $this->add('from empty', $servers->race($mixes->uri(...), self::PAGES, 120), $targets);

        $number = 0;
        $afterWrites = static function () use ($servers, $mixes, &$number): string {
            $servers->visit('index', '/?write=product&number=' . $number++);
            return $mixes->uri();
        };
        $visits = $servers->race($afterWrites, self::PAGES, 120);
        $this->add('a save before each page, no lag', $visits, $targets);
        $servers->stop();
        return $this->table;
    }

    /** @param array<string, list<Visit>> $visits */
    private function add(string $case, array $visits, Targets $targets): void
    {
        [$planner, $index] = [array_column($visits['planner'], 'seconds'), array_column($visits['index'], 'seconds')];
        $worst = max([
            0.0,
            ...array_map(static fn(float $own, float $rival): float => $own / $rival, $index, $planner),
        ]);
        $this->table->add($case, array_sum($planner) / count($planner), array_sum($index) / count($index), $worst);
        $targets->atMost("{$case}: the worst page's time over the planner's", $worst, self::NOISE);
    }
}
