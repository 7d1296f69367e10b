<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Portal;

use WpTaxQuery\Bench\Index\Rows;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** One row's times, each the geometric mean over its constants. */
final class Timing
{
    public readonly float $stock;
    public readonly float $index;
    public readonly float $gain;

    /** @var list<Usage> */
    private readonly array $usages;

    /** @param list<array<string, Answer>> $mixes From `Trial::measure()`. */
    public function __construct(array $mixes)
    {
        $this->stock = Race::geometricMean(array_column(Rows::answers($mixes, 'stock'), 'seconds'));
        $this->index = Race::geometricMean(array_column(Rows::answers($mixes, 'index'), 'seconds'));
        $this->gain = $this->stock / $this->index;
        $this->usages = array_column(Rows::answers($mixes, 'index'), 'index');
    }

    /** Whether the index answered each time. */
    public function isAnswered(): bool
    {
        return !in_array(0, array_column($this->usages, 'answered'), true);
    }

    /** Whether an answer was a whole result that the index had kept, which only an exact repeat can gain from. */
    public function isKept(): bool
    {
        return array_sum(array_column($this->usages, 'kept')) > 0;
    }

    /** @param array<string, self> $timings By row. */
    public static function table(string $id, string $title, array $timings): Table
    {
        $table = new Table($id, $title, [
            'Row' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
            'Answered' => Unit::Text,
        ]);
        foreach ($timings as $row => $timing) {
            $table->add($row, $timing->stock, $timing->index, $timing->gain, Usage::summary($timing->usages));
        }
        return $table;
    }

    /** @param array<string, array<string, self>> $groups By kind of work, then by row. An empty one is left out. */
    public static function summary(string $id, string $title, array $groups): Table
    {
        $table = new Table($id, $title, [
            'Work' => Unit::Text,
            'Stock' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
            'Worst case' => Unit::Ratio,
        ]);
        foreach (array_filter($groups) as $work => $timings) {
            $gains = self::gains($timings);
            $table->add(
                $work,
                Race::geometricMean(array_column($timings, 'stock')),
                Race::geometricMean(array_column($timings, 'index')),
                Race::geometricMean($gains),
                min([INF, ...$gains]),
            );
        }
        return $table;
    }

    /**
     * @param array<string, self> $timings
     * @return list<float>
     */
    public static function gains(array $timings): array
    {
        return array_column($timings, 'gain');
    }
}
