<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** The timed mixes of one kind of work, row by row. */
final class Rows
{
    public readonly Table $table;

    /** @var list<array<string, Answer>> */
    private array $mixes = [];

    public function __construct(string $id, string $title)
    {
        $this->table = new Table($id, $title, [
            'Row' => Unit::Text,
            'Fewest matches' => Unit::Count,
            'Stock' => Unit::Seconds,
            "Peer's keys" => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
            'Worst case' => Unit::Ratio,
            'Answered' => Unit::Text,
        ]);
    }

    /** @param list<array<string, Answer>> $mixes */
    public function add(string $row, array $mixes): void
    {
        $this->mixes = [...$this->mixes, ...$mixes];
        $gains = self::gainsOf($mixes, 'stock');
        $answers = self::answers($mixes, 'index');
        $this->table->add(
            $row,
            min([PHP_INT_MAX, ...array_map(static fn(Answer $answer): int => $answer->found[1] ?? 0, $answers)])
            ?: null,
            self::cell(self::answers($mixes, 'stock')),
            self::cell(self::answers($mixes, 'peer')),
            self::cell($answers),
            Race::geometricMean($gains),
            min([INF, ...$gains]),
            Usage::summary(array_column($answers, 'index')),
        );
    }

    /** @return list<float> A side's time over the index's, for each mix. */
    public function gains(string $side = 'stock'): array
    {
        return self::gainsOf($this->mixes, $side);
    }

    /** The geometric mean of a side's seconds. */
    public function seconds(string $side): float
    {
        return Race::geometricMean(array_column(self::answers($this->mixes, $side), 'seconds'));
    }

    /**
     * @param list<array<string, Answer>> $mixes
     * @return list<Answer>
     */
    public static function answers(array $mixes, string $side): array
    {
        /** @var list<Answer> */
        return array_column($mixes, $side);
    }

    /**
     * @param list<array<string, Answer>> $mixes
     * @return list<float>
     */
    private static function gainsOf(array $mixes, string $side): array
    {
        $gains = [];
        foreach ($mixes as $answers) {
            $gains[] = $answers[$side]->seconds / $answers['index']->seconds;
        }
        return $gains;
    }

    /** @param list<Answer> $answers */
    private static function cell(array $answers): float|string|null
    {
        return match (count($answers)) {
            0 => null,
            1 => $answers[0]->cell(),
            default => Race::geometricMean(array_column($answers, 'seconds')),
        };
    }
}
