<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Harness\FastCgi;
use WpTaxQuery\Support\Timing\Race;

/** Eight writers at once, each with a product of its own. Each write is then read on the other of two machines. */
final class Relay
{
    /** Those of the drop-ins that the tests have. */
    public const HABITS = ['adds in two steps', 'skips wp-admin', 'closes', 'dies', 'throws', 'ignores expiry'];

    private const WRITERS = 8;
    private const FIRST_PRODUCT = 1000;

    /** With the first of these prices, a product is listed. */
    private const PRICES = [99_000, 1];

    public int $read = 0;
    public int $answered = 0;
    public int $stale = 0;
    public int $failed = 0;

    private int $round = 0;

    public function __construct(
        private readonly Farm $farm,
    ) {}

    /** Reads until the index of each machine has answered many times in a row. */
    public function warm(): self
    {
        $deadline = time() + 120;
        for ($run = 0; $run < 20; $run = $this->list($this->send($run))['answered'] > 0 ? $run + 1 : $run % 2) {
            time() < $deadline || throw new \RuntimeException('The index does not answer.');
            usleep(10_000);
        }
        return $this;
    }

    /** @param bool $isKilling The first writer is killed as soon as its write has ended. */
    public function run(int $writes, bool $isKilling = false): self
    {
        $rounds = intdiv($writes, self::WRITERS);
        $writers = array_map(
            fn(int $number): \Generator => $this->writer($number, $rounds, $isKilling && $number === 0),
            range(0, self::WRITERS - 1),
        );
        array_map(static fn(\Generator $writer): mixed => $writer->current(), $writers);
        while ($writers[0]->valid()) {
            array_map(static fn(\Generator $writer) => $writer->next(), $writers);
        }
        $this->round += $rounds;
        return $this;
    }

    /** The seconds of a read that has one new write to follow. */
    public function timeRead(): float
    {
        $this->list($this->send(0));
        $this->send(1, 'id=' . (self::FIRST_PRODUCT + self::WRITERS) . '&price=' . ++$this->read)->response();
        return Race::time(fn(): array => $this->list($this->send(0)));
    }

    /** It yields while a request is under way. Odd writers read while even ones write. */
    private function writer(int $number, int $rounds, bool $isKilled): \Generator
    {
        $id = self::FIRST_PRODUCT + $number;
        if (($number % 2) === 1) {
            yield;
        }
        for ($round = $this->round; $round < ($this->round + $rounds); $round++) {
            $machine = $number + intdiv($round, 3);
            $price = self::PRICES[$round % 2] + $round;
            $write = $this->send($machine, "id={$id}&price={$price}" . ($isKilled ? '&killed' : ''));
            yield;
            try {
                $this->failed += (int) ((int) $write->response()->body === 0);
            } catch (\RuntimeException) {
                $this->failed += (int) !$isKilled;
            }
            $read = $this->send($machine + 1);
            yield;
            ['ids' => $ids, 'answered' => $answered] = $this->list($read);
            $this->read++;
            $this->answered += $answered;
            $this->stale += (int) (in_array((string) $id, $ids, true) !== (($round % 2) === 0));
        }
        if (($number % 2) === 0) {
            yield;
        }
    }

    private function send(int $machine, string $query = ''): FastCgi
    {
        return $this->farm->server($machine)->send(__DIR__ . '/relay-request.php', "/?{$query}", [
            'SITE' => $this->farm->site->path,
        ]);
    }

    /** @return array{ids: list<string>, answered: int} */
    private function list(FastCgi $read): array
    {
        $response = $read->response();
        /** @var null|array{ids: list<string>, answered: int} $list */
        $list = json_decode($response->body, true);
        return $list ?? throw new \RuntimeException("A read has failed: {$response->body} {$response->log}");
    }
}
