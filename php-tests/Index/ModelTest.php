<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/**
 * Seeded readers and writers, each in its own process. A round of writes starts once the index has
 * answered since the last. So a long transaction never begins in the second of its tables' last stamp:
 * TransactionTest has that case.
 */
final class ModelTest extends IndexTestCase
{
    public function testEveryAnswerIsThatOfTheStatementAsWritten(): void
    {
        $this->assertRight($this->model(seed: 1, rounds: 3, statements: 4));
    }

    /** @group slow */
    public function testEveryAnswerIsRightOverManyRounds(): void
    {
        $this->assertRight($this->model(seed: 2, rounds: 30, statements: 40));
    }

    public function testItFailsWithoutTheFreshnessCheck(): void
    {
        $this->configure(self::ENDLESS_LAG);

        $wrong = array_merge(...array_column($this->model(seed: 3, rounds: 2, statements: 1), 'wrong'));

        self::assertNotEmpty(preg_grep('/by index$/', array_keys($wrong)));
    }

    private function assertRight(array $tallies): void
    {
        foreach ($tallies as $tally) {
            self::assertSame([], $tally['wrong']);
            self::assertGreaterThan(0, $tally['index']);
            self::assertGreaterThan(0, $tally['server']);
        }
    }

    /** Gives each reader's tally. */
    private function model(int $seed, int $rounds, int $statements): array
    {
        $run = Scratch::directory('model');
        array_map(touch(...), ["{$run}/begun", "{$run}/ended"]);
        $reader = "require ABSPATH . 'reader.php'; return read_until_stopped('{$run}', %d, {$statements});";
        $writer = "require ABSPATH . 'writer.php'; %s('{$run}', %d);";
        $readers = array_map(fn($n) => $this->spawn(sprintf($reader, ($seed * 1000) + $n)), [1, 2]);
        try {
            foreach (range(1, $rounds) as $round) {
                self::awaitAnswers($run, $readers);
                $writers = [];
                foreach ($round % 3 ? ['write_burst', 'write_burst'] : ['write_slowly'] as $n => $kind) {
                    $code = sprintf($writer, $kind, ($seed * 1000) + ($round * 10) + $n);
                    $writers[] = $this->spawn($code, php: Php::stock());
                }
                array_map(self::outcome(...), $writers);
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
                is_file($log) && !array_diff(['archive', 'meta', 'counts', 'prices'], file($log, FILE_IGNORE_NEW_LINES))
            );
        });
    }
}
