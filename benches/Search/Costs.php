<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Search;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** Reports what search costs in room and in loading, and how that grows with the text. */
final class Costs
{
    private const RARE_WORDS = 9;

    public function __construct(
        private readonly Run $run,
        private readonly Targets $targets,
    ) {}

    public function ofLoading(Load $load): void
    {
        if (!$load->isWarm) {
            $this->targets->missed('size and loading', 'new words were not answered');
            return;
        }
        $table = new Table($this->run->id('search-load'), "Search on {$this->run->label}: size and loading", [
            'Text' => Unit::Bytes,
            'Index' => Unit::Bytes,
            'Share of the text' => Unit::Share,
            'Loading' => Unit::Seconds,
            "Over a stock search's time" => Unit::Ratio,
            'Memory while loading' => Unit::Bytes,
        ]);
        [$share, $searches] = [$load->size / $load->textBytes, $load->seconds / $load->stockSearch];
        $table->add($load->textBytes, $load->size, $share, $load->seconds, $searches, $load->memory);
        $this->run->report($table);
        $this->targets->atMost("the index's size over the text's", $share, 0.5, Unit::Share);
        $this->targets->atMost("loading over a stock search's time", $searches, 10);
        $this->targets->atMost('memory while loading', $load->memory, 200e6, Unit::Bytes);
    }

    public function ofGrowing(Load $tenth, Load $whole): void
    {
        if (!$tenth->isWarm || !$whole->isWarm) {
            $this->targets->missed('ten times the text', 'new words were not answered');
            return;
        }
        $table = new Table($this->run->id('search-scale'), "Search on {$this->run->label}: ten times the text", [
            'Measure' => Unit::Text,
            Unit::Bytes->format($tenth->textBytes) . ' of text' => Unit::Count,
            Unit::Bytes->format($whole->textBytes) . ' of text' => Unit::Count,
            'Growth' => Unit::Ratio,
        ]);
        $measures = [
            'size of the index' => [$tenth->size, $whole->size, Unit::Bytes, 12],
            'loading' => [$tenth->seconds, $whole->seconds, Unit::Seconds, 12],
            'a rare word' => [...self::rareWord($tenth->corpus, $whole->corpus), Unit::Seconds, 5],
        ];
        foreach ($measures as $measure => [$small, $large, $unit, $limit]) {
            $table->add($measure, $unit->format($small), $unit->format($large), $large / $small);
            $this->targets->atMost("ten times the text: {$measure}", $large / $small, $limit);
        }
        $this->run->report($table);
    }

    /** @return array{float, float} The median seconds on each, which take turns on the same new words. */
    private static function rareWord(Corpus $tenth, Corpus $whole): array
    {
        $clients = [];
        foreach ([$tenth, $whole] as $corpus) {
            $corpus->trial->warm(Searches::RARE_WORD);
            $clients[] = $corpus->trial->newProcess();
        }
        $times = [[], []];
        for ($round = 0; $round < self::RARE_WORDS; $round++) {
            $job = $whole->unseen->job(Searches::RARE_WORD);
            foreach ([$round % 2, 1 - ($round % 2)] as $side) {
                $times[$side][] = $clients[$side]->run(Side::Index, $job)->seconds;
            }
        }
        return [Race::median($times[0]), Race::median($times[1])];
    }
}
