<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index\Support;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Production\Support\Wait;

/** Seeded readers and writers, each in its own process. A round of writes starts once the index has answered since the last. */
abstract class ModelTestCase extends IndexTestCase
{
    protected function assertRight(array $tallies): void
    {
        foreach ($tallies as $tally) {
            self::assertSame([], $tally['wrong']);
            self::assertGreaterThan(0, $tally['index']);
            self::assertGreaterThan(0, $tally['server']);
        }
    }

    /** Warms the index, and keeps it from catching up with any write for as long as the handle is kept. */
    protected function holdLoads(): mixed
    {
        // An audit would find the pieces late, and drop them. So every form is proved now, and none is sampled.
        $this->configure(['wp_tax_query.index_audit' => 0] + $this->ini);
        $this->warm('archive', 'by title', 'meta', 'counts', 'prices', 'search', 'days', 'seeded 0');
        $lock = fopen("{$this->folder}/" . self::STATISTICS, 'r+e');
        flock($lock, LOCK_EX);

        return $lock;
    }

    protected function assertWrong(array $tallies): void
    {
        self::assertNotEmpty(preg_grep('/by index$/', array_keys(array_merge(...array_column($tallies, 'wrong')))));
    }

    /**
     * Gives each reader's tally.
     *
     * @param list<Php> $readers
     * @param callable(string, int, int): void $write Does a round, given the run's folder, the round and its seed.
     */
    protected function model(int $seed, int $rounds, int $statements, array $readers, callable $write): array
    {
        $run = Scratch::directory('model');
        array_map(touch(...), ["{$run}/begun", "{$run}/ended"]);
        $reader = "require ABSPATH . 'reader.php'; return read_until_stopped('{$run}', %d, {$statements});";
        $readers = array_map(
            fn($php, $n) => $this->spawn(sprintf($reader, ($seed * 1000) + $n), php: $php),
            $readers,
            array_keys($readers),
        );
        try {
            foreach (range(1, $rounds) as $round) {
                self::awaitAnswers($run, $readers);
                $write($run, $round, ($seed * 1000) + ($round * 10));
            }
            self::awaitAnswers($run, $readers);
        } finally {
            touch("{$run}/stop");
        }

        return array_map(self::outcome(...), $readers);
    }

    /** Waits until the index has answered statements on every table since the last write. */
    private static function awaitAnswers(string $run, array $readers): void
    {
        $log = "{$run}/answered-" . strlen(file_get_contents("{$run}/ended"));
        Wait::until(static function () use ($log, $readers): bool {
            array_map(static fn($reader) => $reader->isRunning() || self::outcome($reader), $readers);

            return (
                is_file($log)
                && !array_diff(
                    ['archive', 'meta', 'counts', 'prices', 'search', 'days'],
                    file($log, FILE_IGNORE_NEW_LINES),
                )
            );
        });
    }
}
