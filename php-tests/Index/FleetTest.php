<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Relay;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/** Two machines under FPM, with eight writers at once. The benchmark does the same at length. */
final class FleetTest extends IndexTestCase
{
    public static function habits(): array
    {
        return array_map(static fn(string $habit) => [$habit], array_combine(Relay::HABITS, Relay::HABITS));
    }

    /**
     * @dataProvider habits
     * @group redis
     */
    public function testNoHabitOfADropInCostsARowOrARequest(string $habit): void
    {
        $redis = new Redis($site = $this->twin([]), $habit);
        $relay = (new Relay($farm = new Farm($site, 2)))->warm()->run(80);
        $redis->connect()->config('SET', 'maxmemory', '1');
        // Each machine leaves its name in the cache once a second.
        sleep(1);
        $relay->run(80);
        $farm->stop();
        $redis->stop();

        self::assertSame([160, 0, 0], [$relay->read, $relay->stale, $relay->failed]);
        self::assertGreaterThan(80, $relay->answered);
    }

    public function testItFindsStaleAnswersWhereTheMachinesShareNoJournal(): void
    {
        $relay = (new Relay($farm = new Farm($this->site, 2, ini: [
            'wp_tax_query.journal' => 'local',
        ])))->warm()->run(80);
        $farm->stop();

        self::assertGreaterThan(0, $relay->stale);
    }
}
