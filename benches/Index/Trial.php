<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use Closure;
use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Client;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Source;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Statements\WarmUp;

/** One index, which starts empty. One process warms it, and others are timed on mixes that the first never asked for. */
final class Trial
{
    private const SECONDS_TO_WARM = 30;

    public readonly Client $warmer;

    /** @var null|Closure(): mixed A write to make before each timed mix. The timed process is the first to meet it. */
    public ?Closure $write = null;

    /** @var list<Answer> Those of the warm-up's statements that loaded something. */
    public array $loads = [];

    /** The most bytes that the store has held. */
    public int $size = 0;

    /** @var array<string, string|int> */
    private readonly array $ini;

    public function __construct(
        private readonly Run $run,
        private readonly Site $shop,
        private readonly Source $traffic,
        public readonly Source $unseen,
        int $lag = 0,
    ) {
        $this->ini = ['wp_tax_query.index_dir' => Scratch::path('index'), 'wp_tax_query.index_lag' => $lag];
        $this->warmer = $this->newProcess();
        $this->warmer->cap(self::SECONDS_TO_WARM);
    }

    public function newProcess(): Client
    {
        return new Client($this->run, $this->shop, $this->ini);
    }

    public function warm(string $row): WarmUp
    {
        $warmUp = WarmUp::until(function () use ($row): Usage {
            $answer = $this->warmer->run(Side::Index, $this->traffic->job($row));
            $this->size = max($this->size, $answer->index->size);
            if ($answer->index->loaded > 0) {
                $this->loads[] = $answer;
            }
            return $answer->index;
        }, self::SECONDS_TO_WARM);
        if ($warmUp->requests() === null) {
            fprintf(
                STDERR,
                "'%s' is not warm after %d s: %s\n",
                $row,
                self::SECONDS_TO_WARM,
                Usage::summary($warmUp->usages),
            );
        }
        return $warmUp;
    }

    /**
     * Warms the index for a row, then runs each of some unseen mixes once on each side, in a new process.
     * A mix on which stock SQL is stopped is the last, and is checked against the planner.
     *
     * @return list<array<string, Answer>> For each mix, by side.
     */
    public function measure(string $row, int $mixes, Side ...$others): array
    {
        $warmUp = $this->warm($row);
        $client = $this->newProcess();
        $sides = [Side::Stock, ...array_values($others), Side::Index];
        $results = [];
        for ($number = 0; $number < $mixes; $number++) {
            $job = $this->unseen->job($row);
            $answers = [];
            if ($this->write !== null) {
                $warmUp->renew();
                ($this->write)();
            }
            foreach (($number % 2) === 0 ? $sides : array_reverse($sides) as $side) {
                if ($side === Side::Index && $this->write === null) {
                    $warmUp->renew();
                }
                $answers[$side->value] = $client->run($side, $job);
            }
            /** @var array<string, Answer> $answers */
            $results[] = $answers;
            $stopped = $answers['stock']->found === null;
            $reference = $stopped ? ['planned' => $client->run(Side::Planned, $job)] : ['stock' => $answers['stock']];
            $client->check($job, $reference + $answers);
            if ($stopped) {
                break;
            }
        }
        return $results;
    }

    /** @return list<float> */
    public function loadSeconds(): array
    {
        return array_column($this->loads, 'seconds');
    }
}
