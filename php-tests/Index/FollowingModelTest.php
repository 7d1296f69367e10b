<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\ModelTestCase;

/** With a lag, and writers that go through `$wpdb`. Two index folders stand for two web servers, which meet through Redis. */
final class FollowingModelTest extends ModelTestCase
{
    protected const SHOP = 'model';

    private ?Redis $redis = null;

    protected function setUp(): void
    {
        parent::setUp();
        $this->configure(self::ENDLESS_LAG);
    }

    protected function tearDown(): void
    {
        parent::tearDown();
        $this->redis?->stop();
    }

    public function testOneMachine(): void
    {
        $this->assertFollowed($this->follow(seed: 1, rounds: 3, statements: 4, servers: [$this->php(), $this->php()]));
    }

    /** @group redis */
    public function testTwoWebServersWithACacheThatLosesThings(): void
    {
        $this->assertFollowed($this->follow(2, 5, 2, $this->twoServers(), $this->disturbCache(...)));
    }

    /** @group slow */
    public function testManyRounds(): void
    {
        $this->assertFollowed($this->follow(3, 30, 40, $this->twoServers(), $this->disturbCache(...)));
    }

    /**
     * The lag bounds their writes, so the readers' answers do not count until it has passed.
     *
     * @group slow
     */
    public function testBesideWritersThatGoAroundTheJournal(): void
    {
        $this->configure(['wp_tax_query.index_lag' => 3]);
        $outsiders = [Php::stock(), $this->php()->with(['wp_tax_query.index' => 0]), $this->elsewhere()];
        $write = function (string $run, int $round) use ($outsiders): void {
            file_put_contents("{$run}/begun", '.', FILE_APPEND);
            self::outcome($this->spawn(self::writing($run, 1 + (3 * $round)), php: $outsiders[$round - 1]));
            sleep(3);
            file_put_contents("{$run}/ended", '.', FILE_APPEND);
        };

        $this->assertFollowed($this->follow(4, 3, 1, [$this->php(), $this->php()], $write));
    }

    public function testItFailsWhenTheWritersHaveAnotherJournal(): void
    {
        $lock = $this->holdLoads();
        $write = fn(string $run, int $round) => self::outcome($this->spawn(
            self::writing($run, 1 + (3 * $round)),
            php: $this->elsewhere(),
        ));

        $this->assertWrong($this->model(5, 2, 1, [$this->php(), $this->php()], $write));
        fclose($lock);
    }

    private function assertFollowed(array $tallies): void
    {
        $this->assertRight($tallies);
        self::assertNotContains(0, array_column($tallies, 'followed'));
    }

    /** As another system user's is, its folder is not the readers'. */
    private function elsewhere(): Php
    {
        return $this->php()->with(['wp_tax_query.index_dir' => Scratch::path('index')]);
    }

    private function twoServers(): array
    {
        $this->site = $this->twin([]);
        $this->redis = new Redis($this->site);

        return [$this->php(), $this->elsewhere()];
    }

    private static function writing(string $run, int $seed): string
    {
        return "require ABSPATH . 'follower.php'; write_through_wpdb('{$run}', {$seed});";
    }

    /** Runs while the round's writers do. */
    private function disturbCache(string $run, int $round): void
    {
        usleep(300_000);
        if (($round % 5) === 0) {
            return;
        }
        $client = $this->redis->connect();
        $ours = $client->keys('wp_tax_query:*');
        match ($round % 5) {
            1 => null,
            2 => $client->del(array_filter($ours, static fn($key) => (crc32($key) % 3) === 0)),
            3 => $client->flushDb(),
            4 => array_map(static fn($key) => $client->set(
                $key,
                serialize([str_repeat("\xff", 20), [1], 7][crc32($key) % 3]),
            ), $ours),
        };
    }

    private function follow(int $seed, int $rounds, int $statements, array $servers, ?callable $meanwhile = null): array
    {
        $write = function (string $run, int $round, int $seed) use ($servers, $meanwhile): void {
            // The cache is down for a round, and comes back as it was.
            $isDown = $this->redis !== null && ($round % 5) === 0 && rename($this->redis->socket, "{$run}/away");
            $writers = array_map(
                fn($php, $n) => $this->spawn(self::writing($run, $seed + $n), php: $php),
                $servers,
                [0, 1],
            );
            $meanwhile === null || $meanwhile($run, $round);
            foreach ($writers as $writer) {
                $output = $writer->wait();
                self::assertSame(['{"result":null}', ''], [$output->stdout, $output->stderr]);
            }
            $isDown && rename("{$run}/away", $this->redis->socket);
        };

        return $this->model($seed, $rounds, $statements, $servers, $write);
    }
}
