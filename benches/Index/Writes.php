<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Index;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Mixes;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Bench\Statements\Usage;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Site;

/** Counted archives while another process writes to the posts table five times a second. */
final class Writes
{
    private const ROW = 'by date';
    private const LAG = 30;
    private const PER_SECOND = 10;

    /** Stock SQL cannot keep that pace, so it gets one query in so many. It is prime, to meet every shape. */
    private const STOCK_EVERY = 31;

    public readonly Table $table;

    public function __construct(
        private readonly Run $run,
        private readonly Site $shop,
    ) {
        $this->table = new Table($run->id('index-writes'), "Index on {$run->label}: five writes a second, mean times", [
            'Lag' => Unit::Text,
            'Rival' => Unit::Text,
            "Rival's time" => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Longest' => Unit::Seconds,
            'Answered' => Unit::Text,
        ]);
    }

    /** @return array{float, float} The mean seconds of the planner alone, and of an index that was warm before. */
    public function withoutLag(): array
    {
        $trial = new Trial($this->run, $this->shop);
        $trial->warm(self::ROW);
        $writer = $this->writer();
        $client = $trial->newProcess();
        $mixes = [];
        for ($number = 0; $number < (6 * Mixes::ARCHIVE_SHAPES); $number++) {
            $job = $trial->unseen->job(self::ROW);
            $sides = $client->sides($job, Side::Planned, Side::Index);
            $mixes[] = $client->race($job, ($number % 2) === 0 ? $sides : array_reverse($sides), 1, 0);
        }
        return $this->finish($writer, '0', 'planned', $mixes);
    }

    /** @return array{float, float} The mean seconds of stock SQL, and of the index over one whole lag, loads included. */
    public function withLag(): array
    {
        $writer = $this->writer();
        $trial = new Trial($this->run, $this->shop, self::LAG);
        $trial->warm(self::ROW);
        $client = $trial->newProcess();
        $mixes = [];
        $start = microtime(true);
        // Two seconds more, so that the pieces which the warm-up loaded last expire too, and are loaded again.
        for (
            $number = 0;
            $number < ((self::LAG + 2) * self::PER_SECOND) && microtime(true) < ($start + (2 * self::LAG));
            $number++
        ) {
            usleep(max(0, (int) (1e6 * ($start + ($number / self::PER_SECOND) - microtime(true)))));
            $job = $trial->unseen->job(self::ROW);
            $sides = ($number % self::STOCK_EVERY) === 0 ? [Side::Stock, Side::Index] : [Side::Index];
            $mixes[] = $client->race($job, $client->sides($job, ...$sides), 1, 0);
        }
        return $this->finish($writer, (string) self::LAG, 'stock', $mixes);
    }

    private function writer(): Process
    {
        return Php::stock()->start(__DIR__ . '/writer.php', $this->shop->database->socket, $this->shop->name);
    }

    /**
     * @param list<array<string, Answer>> $mixes
     * @return array{float, float}
     */
    private function finish(Process $writer, string $lag, string $rival, array $mixes): array
    {
        if (!$writer->isRunning()) {
            throw new \RuntimeException("The writer ended early: {$writer->output()->stderr}");
        }
        $writer->stop();
        $seconds = static fn(string $side): array => array_column(Rows::answers($mixes, $side), 'seconds');
        $mean = static fn(string $side): float => array_sum($seconds($side)) / count($seconds($side));
        $usage = Usage::summary(array_column(Rows::answers($mixes, 'index'), 'index'));
        $this->table->add($lag, $rival, $mean($rival), $mean('index'), max([0.0, ...$seconds('index')]), $usage);
        return [$mean($rival), $mean('index')];
    }
}
