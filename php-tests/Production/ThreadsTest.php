<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Tests\Production\Support\Apache;
use WpTaxQuery\Tests\Production\Support\ApacheTestCase;
use WpTaxQuery\Tests\Production\Support\Platform;
use WpTaxQuery\Tests\Production\Support\Shop;

/**
 * Apache's threads in one process. The thread-safe PHP must be the one in use: see scripts/test-all.
 *
 * @group slow
 * @group threads
 */
final class ThreadsTest extends ApacheTestCase
{
    public function testThreadsShareNothing(): void
    {
        // The second site has unknown code for one class, an older release's for the other, and other terms under the same slugs.
        $sites = [$this->site, $other = Shop::install()];
        Shop::upgradeToUnknownCode($other);
        $other->write(
            'wp-includes/class-wp-tax-query.php',
            file_get_contents(WordPress::from('6.1')->path . '/wp-includes/class-wp-tax-query.php'),
        );
        $other
            ->database
            ->connect($other->name)
            ->query("UPDATE {$other->prefix}terms SET slug = CONCAT('t', 29 - SUBSTR(slug, 2)) WHERE slug LIKE 't%'");
        // The server would otherwise revise its estimates midway, and with them the planner's counts.
        foreach ($sites as $site) {
            $connection = $site->database->connect($site->name);
            $connection->query(
                'ANALYZE TABLE ' . implode(', ', array_column($connection->query('SHOW TABLES')->fetch_all(), 0)),
            );
        }

        $apache = $this->start(Apache::ONE_PROCESS);
        $requests = [];
        $alone = [];
        foreach (range(0, 23) as $seed) {
            $this->site = $sites[$seed % 2];
            $query = ['seed' => $seed, 'count' => 5, 'light' => 1, 'disabled' => (int) (($seed % 5) === 0)];
            $requests[] = [$this->site, $query];
            $reply = $this->ask($apache, 'queries.php', $query);
            $alone[] = $reply;
            self::assertSame($this->ask(self::reference(), 'queries.php', $query)['answer'], $reply['answer']);
            self::assertSame(
                $query['disabled'] ? self::PHP : [self::NATIVE, ['native', 'native', 'php', 'php']][$seed % 2],
                $reply['classes'],
            );
        }

        $replies = [];
        foreach (range(1, 25) as $round) {
            $inFlight = [];
            foreach ($requests as [$this->site, $query]) {
                $inFlight[] = $this->send($apache, 'queries.php', $query);
            }
            foreach ($inFlight as $n => $request) {
                $reply = self::decode($request->response());
                $replies[] = $reply;
                foreach (['answer', 'classes', 'status'] as $part) {
                    self::assertSame($alone[$n][$part], $reply[$part], "{$part} of request {$n}, round {$round}");
                }
            }
        }

        self::assertCount(1, array_unique(array_column($replies, 'process')));
        self::assertCount(8, array_unique(array_column($replies, 'thread')));
        $spans = array_column($replies, 'span');
        $busy = array_sum(array_map(static fn($span) => $span[1] - $span[0], $spans));
        self::assertGreaterThan(2, $busy / (end($spans)[1] - $spans[0][0]), 'requests running at once, on average');
    }

    /**
     * With a lag, each request also writes a row as it is, which the other threads must follow.
     *
     * @testWith [0]
     *           [300]
     */
    public function testThreadsShareAnIndexButNoSiteItsAnswers(int $lag): void
    {
        $sites = [Shop::withListings(1), Shop::withListings(2)];
        $apache = $this->start(Apache::ONE_PROCESS, ['wp_tax_query.index_lag' => $lag] + Shop::index());
        $requests = [];
        $expected = [];
        foreach (range(0, 23) as $n) {
            // Both sites get the same statements.
            $this->site = $sites[$n % 2];
            $query = ['seed' => intdiv($n, 2), 'count' => 1, 'light' => 1];
            // PHP itself leaks when two threads link a class for opcache at once. So that is done first, by one.
            $this->ask($apache, 'queries.php', $query);
            $query['listings'] = 1;
            $requests[] = [$this->site, $query];
            $expected[] = $this->ask(self::reference(), 'queries.php', $query)['answer'];
        }
        self::assertNotSame(end($expected[0]), end($expected[1]));

        $answered = [];
        [$loaded, $followed] = [0, 0];
        foreach (range(0, 24) as $round) {
            $inFlight = [];
            foreach ($requests as $n => [$this->site, $query]) {
                // In every fifth round, one thread empties the index under the others.
                $clear = ($round % 5) === 0 && $n === 12 ? ['clear' => 1] : [];
                $inFlight[] = $this->send(
                    $apache,
                    'queries.php',
                    $query + $clear + ($lag > 0 ? ['touch' => 1 + $n] : []),
                );
            }
            foreach ($inFlight as $n => $request) {
                [
                    'answer' => $answer,
                    'status' => ['index' => $index],
                    'thread' => $thread,
                    'listed' => $listed,
                ] = self::decode($request->response());
                self::assertSame($expected[$n], $answer, "request {$n}, round {$round}");
                self::assertLessThanOrEqual(2, $listed, 'answers counted in a request that asked for two');
                $answered[$thread] = ($answered[$thread] ?? 0) + $listed;
                $loaded += $index['loaded'];
                $followed += $index['followed'];
            }
        }

        self::assertCount(8, array_filter($answered), 'threads in which the index answered');
        self::assertGreaterThan(25 * 24, array_sum($answered), 'answers from the index, of two for each request');
        self::assertGreaterThanOrEqual(5 * count($sites), $loaded);
        self::assertSame($lag > 0, $followed > 0);
    }

    protected function start(array $model = Apache::THREADS, array $ini = []): Apache
    {
        return $this->watch(
            new Apache($model, Platform::path('php-zts-debug') . '/libphp.so', Shop::php(self::WATCHFUL + $ini)),
        );
    }
}
