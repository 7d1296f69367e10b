<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use mysqli;
use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Visit;

/** Visitors on pages with filters, each a new mix, while the shop is written to or is quiet. */
final class Traffic
{
    /** There is a write in each tick, and a visitor in every third, at any moment of it. */
    private const TICK = 0.2;
    private const TICKS_PER_VISIT = 3;

    /** As written, a page's statements take many seconds. So one is compared every so many ticks, after the run. */
    private const TICKS_PER_PROBE = 37;
    private const PROBES = ['list', 'price range', 'count by colour', 'count by rating', 'count in stock'];

    /** @var list<Visit> */
    public array $visits = [];

    /** @var list<array{mysqli, string}> A connection that sees the tables as they were then, and the probe's reply. */
    public array $probes = [];

    public int $written = 0;

    private static int $writes = 0;

    public function __construct(
        private readonly Farm $farm,
        private readonly Mixes $mixes,
        private readonly bool $isProbed = true,
    ) {}

    public function run(float $seconds, bool $isWriting): self
    {
        [$start, $dice] = [microtime(true), new Dice(1)];
        for ($tick = 0; microtime(true) < ($start + $seconds); $tick++) {
            self::waitUntil($start + ($tick * self::TICK));
            $write = $isWriting ? $this->farm->send($tick, self::nextWrite()) : null;
            if (($tick % self::TICKS_PER_VISIT) === 0) {
                self::waitUntil($start + (($tick + ($dice->between(0, 99) / 100)) * self::TICK));
                $this->visits[] = $this->farm->visit(count($this->visits), $this->mixes->uri());
            }
            if ($write !== null) {
                Visit::of($write->response(...));
                $this->written++;
            }
            if ($isWriting && $this->isProbed && ($tick % self::TICKS_PER_PROBE) === 0) {
                $this->probe($tick + 1);
            }
        }
        return $this;
    }

    public static function nextWrite(): string
    {
        return '/?write=' . Edits::KINDS[self::$writes % count(Edits::KINDS)] . '&number=' . self::$writes++;
    }

    /** @return list<string> The statements whose answers were not those of the statement as written. */
    public function stale(): array
    {
        $stale = [];
        foreach ($this->probes as [$snapshot, $reply]) {
            /** @var array{sql: string, rows: list<list<string>>, total: ?string} $probe */
            $probe = json_decode($reply, true, flags: JSON_THROW_ON_ERROR);
            /** @var \mysqli_result $result */
            $result = $snapshot->query($probe['sql']);
            /** @var \mysqli_result $found */
            $found = $snapshot->query('SELECT FOUND_ROWS()');
            if (
                $result->fetch_all() !== $probe['rows']
                || !in_array($probe['total'], [null, (string) $found->fetch_column()], true)
            ) {
                $stale[] = $probe['sql'];
            }
            $snapshot->close();
        }
        return $stale;
    }

    /** Asks the server that has not taken the write, straight after it. */
    private function probe(int $server): void
    {
        $snapshot = $this->farm->site->database->connect($this->farm->site->name);
        $snapshot->query("SET sql_mode = ''");
        $snapshot->query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
        $kind = urlencode(self::PROBES[count($this->probes) % count(self::PROBES)]);
        $this->probes[] = [$snapshot, $this->farm->visit($server, "{$this->mixes->uri()}&probe={$kind}")->body];
    }

    public static function waitUntil(float $time): void
    {
        usleep(max(0, (int) (1e6 * ($time - microtime(true)))));
    }
}
