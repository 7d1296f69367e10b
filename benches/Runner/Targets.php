<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** Figures against what the project aims for. They are printed, and never go into the docs. */
final class Targets
{
    public readonly Table $table;

    public function __construct(string $id, string $title)
    {
        $this->table = new Table($id, "{$title}: against the targets", [
            'Measure' => Unit::Text,
            'Figure' => Unit::Text,
            'Target' => Unit::Text,
            'Result' => Unit::Text,
        ]);
    }

    /**
     * Passes if the geometric mean reaches the target and no case is below the floor. No gains, no row.
     *
     * @param array<float> $gains
     */
    public function gains(string $measure, array $gains, float $target, ?float $floor = null): void
    {
        if ($gains === []) {
            return;
        }
        [$mean, $worst, $ratio] = [Race::geometricMean($gains), min($gains), Unit::Ratio];
        $this->add(
            $measure,
            $ratio->format($mean) . (count($gains) > 1 ? ", at worst {$ratio->format($worst)}" : ''),
            $ratio->format($target) . ($floor === null ? '' : ", none under {$ratio->format($floor)}"),
            $mean >= $target && $worst >= ($floor ?? 0),
        );
    }

    public function atMost(string $measure, float $figure, float $limit, Unit $unit = Unit::Ratio): void
    {
        $this->add($measure, $unit->format($figure), "at most {$unit->format($limit)}", $figure <= $limit);
    }

    /** For what could not be measured. */
    public function missed(string $measure, string $why): void
    {
        $this->add($measure, $why, '', false);
    }

    private function add(string $measure, string $figure, string $target, bool $met): void
    {
        $this->table->add($measure, $figure, $target, $met ? 'pass' : 'miss');
    }
}
