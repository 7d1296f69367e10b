<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/** Figures with their units. It is saved as JSON with the raw numbers, and shown as Markdown. */
final class Table
{
    /** @var list<array<string, int|float|string|null>> */
    public array $rows = [];

    /**
     * @param string $id Names the table in the JSON and in the docs' `<!-- bench:id -->` markers.
     * @param array<string, Unit> $columns By heading.
     */
    public function __construct(
        public readonly string $id,
        public readonly string $title,
        public readonly array $columns,
    ) {}

    /** A table of gains, to fill with `summarise()`. */
    public static function ofGains(string $id, string $title): self
    {
        return new self($id, $title, ['Measure' => Unit::Text, 'Gain' => Unit::Ratio, 'Worst case' => Unit::Ratio]);
    }

    public static function fromJson(string $text): self
    {
        /** @var array{id: string, title: string, columns: array<string, string>, rows: list<array<string, int|float|string|null>>} $json */
        $json = json_decode($text, true, flags: JSON_THROW_ON_ERROR);
        $table = new self($json['id'], $json['title'], array_map(Unit::from(...), $json['columns']));
        $table->rows = $json['rows'];
        return $table;
    }

    /** Adds a row. Cells left off its end are empty. */
    public function add(int|float|string|null ...$cells): void
    {
        $this->rows[] = array_combine(array_keys($this->columns), array_pad($cells, count($this->columns), null));
    }

    /** @param array<float> $gains Their geometric mean and their least make a row, if there are any. */
    public function summarise(string $measure, array $gains): void
    {
        if ($gains !== []) {
            $this->add($measure, Race::geometricMean($gains), min($gains));
        }
    }

    public function markdown(): string
    {
        $align = static fn(Unit $unit): string => $unit === Unit::Text ? '---' : '--:';
        $text = self::line(array_keys($this->columns)) . self::line(array_map($align, $this->columns));
        foreach ($this->rows as $row) {
            $text .= self::line(array_map(
                static fn(Unit $unit, float|string|null $cell): string => $unit->format($cell),
                $this->columns,
                $row,
            ));
        }
        return $text;
    }

    /** @return array<string, float> A column's figures, by the first cell of their row. */
    public function figures(string $column): array
    {
        $figures = [];
        foreach ($this->rows as $row) {
            if (is_numeric($row[$column])) {
                $figures[(string) reset($row)] = (float) $row[$column];
            }
        }
        return $figures;
    }

    /** @return array<string, float> One column's figures over another's, by the first cell of their row. */
    public function ratios(string $column, string $over): array
    {
        $ratios = $this->figures($column);
        foreach ($this->figures($over) as $row => $figure) {
            $ratios[$row] /= $figure;
        }
        return $ratios;
    }

    /** @param array<string> $cells */
    private static function line(array $cells): string
    {
        return '| ' . implode(' | ', $cells) . " |\n";
    }
}
