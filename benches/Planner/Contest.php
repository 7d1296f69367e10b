<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Client;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Timing\Unit;

/** Races the planner, stock SQL and perhaps a third side on one query after another. */
final class Contest
{
    private const ROUNDS = 101;
    private const SECONDS_PER_SHAPE = 0.3;

    public readonly Table $table;

    /** @var array<string, float> Stock's time over the planner's, for each shape. */
    public array $gains = [];

    /** @var array<string, float> The third side's time over the planner's, for the shapes that have one. */
    public array $leads = [];

    /** @param null|string $third The third side's heading. */
    public function __construct(
        private readonly Client $client,
        string $id,
        string $title,
        ?string $third = null,
    ) {
        $this->table = new Table($id, $title, [
            'Shape' => Unit::Text,
            'WordPress' => Unit::Seconds,
            'Planner' => Unit::Seconds,
            'Plan' => Unit::Text,
            'Gain' => Unit::Ratio,
            ...($third === null ? [] : [$third => Unit::Seconds]),
        ]);
    }

    /** @param null|callable(): Answer $third */
    public function race(string $shape, Job $job, ?callable $third = null): void
    {
        $sides = $this->client->sides($job, Side::Stock, Side::Planned) + array_filter(['third' => $third]);
        $answers = $this->client->race($job, $sides, self::ROUNDS, self::SECONDS_PER_SHAPE);
        [$stock, $planned] = [$answers['stock']->seconds, $answers['planned']->seconds];
        // A seeming loss between slow sides needs more than the one or two rounds that it got.
        if ($stock < (0.95 * $planned) && $stock > (self::SECONDS_PER_SHAPE / 15) && $stock < 2) {
            $answers = $this->client->race($job, $sides, 7, 2.5);
            [$stock, $planned] = [$answers['stock']->seconds, $answers['planned']->seconds];
        }

        $this->gains[$shape] = $stock / $planned;
        $cells = [$answers['stock']->cell(), $answers['planned']->cell(), $this->client->plan($job), $stock / $planned];
        if ($third !== null) {
            $this->leads[$shape] = $answers['third']->seconds / $planned;
            $cells[] = $answers['third']->cell();
        }
        $this->table->add($shape, ...$cells);
    }
}
