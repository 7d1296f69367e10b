<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** Stands in for the traffic that fills the index, by repeating a page's statements without the page. */
final class Warmer
{
    private const REPEATS = 200;
    private const SECONDS = 20.0;

    /** @var array<string, string> The statements that the index could answer but does not yet, and why. */
    public array $waiting = [];

    /** @param list<Statement> $statements */
    public function __construct(
        private readonly Recorder $recorder,
        array $statements,
    ) {
        $this->ask(array_values(array_unique(array_column($statements, 'sql'))));
    }

    public function warm(): void
    {
        $end = microtime(true) + self::SECONDS;
        for ($round = 0; $round < self::REPEATS && in_array('cold', $this->waiting, true); $round++) {
            foreach (array_keys($this->waiting, 'cold', true) as $sql) {
                // What an earlier statement has loaded often serves this one too.
                if (microtime(true) < $end && Remaining::explain($sql)['index'] === 'cold') {
                    $this->recorder->repeat($sql);
                }
            }
            if (microtime(true) < $end) {
                $this->ask(array_keys($this->waiting));
            }
        }
    }

    /** @param list<string> $statements */
    private function ask(array $statements): void
    {
        $reasons = array_map(static fn(string $sql): string => (string) Remaining::explain($sql)['index'], $statements);
        $this->waiting = array_intersect(array_combine($statements, $reasons), ['cold', 'changing']);
    }
}
