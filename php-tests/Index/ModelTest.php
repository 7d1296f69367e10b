<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Tests\Index\Support\ModelTestCase;

/**
 * With no lag, and writers that know nothing of the index. A long transaction never begins in the second
 * of its tables' last stamp: TransactionTest has that case.
 */
final class ModelTest extends ModelTestCase
{
    public function testEveryAnswerIsThatOfTheStatementAsWritten(): void
    {
        $this->assertRight($this->withOutsiders(seed: 1, rounds: 3, statements: 4));
    }

    /** @group slow */
    public function testEveryAnswerIsRightOverManyRounds(): void
    {
        $this->assertRight($this->withOutsiders(seed: 2, rounds: 30, statements: 40));
    }

    public function testItFailsWithoutTheFreshnessCheck(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $lock = $this->holdLoads();

        $this->assertWrong($this->withOutsiders(seed: 3, rounds: 2, statements: 1));
        fclose($lock);
    }

    private function withOutsiders(int $seed, int $rounds, int $statements): array
    {
        $write = function (string $run, int $round, int $seed): void {
            $writers = [];
            foreach ($round % 3 ? ['write_burst', 'write_burst'] : ['write_slowly'] as $n => $kind) {
                $writers[] = $this->spawn(
                    "require ABSPATH . 'writer.php'; {$kind}('{$run}', {$seed} + {$n});",
                    php: Php::stock(),
                );
            }
            array_map(self::outcome(...), $writers);
        };

        return $this->model($seed, $rounds, $statements, [$this->php(), $this->php()], $write);
    }
}
