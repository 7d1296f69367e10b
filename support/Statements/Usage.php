<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

/** What the index did for one statement or one page. */
final class Usage
{
    /**
     * @param list<string> $declined The reasons.
     * @param int $size The bytes in the store afterwards.
     * @param int $memory The most that was added to the memory which PHP counts against its limit.
     * @param int $kept Those of the answers that came from a whole result which the index had kept.
     * @param int $fetched Those for which the server stood in for a piece.
     */
    // @mago-expect lint:excessive-parameter-list
    public function __construct(
        public readonly int $answered = 0,
        public readonly int $loaded = 0,
        public readonly array $declined = [],
        public readonly int $size = 0,
        public readonly int $memory = 0,
        public readonly int $kept = 0,
        public readonly int $fetched = 0,
    ) {}

    /** The difference between two readings of `wp_tax_query_status()['index']`. */
    public static function between(array $before, array $after, int $memory = 0): self
    {
        /** @var array<string, int> $reasons */
        $reasons = $after['declined'] ?? [];
        /** @var array<string, int> $earlier */
        $earlier = $before['declined'] ?? [];
        $added = static fn(string $count): int => (int) ($after[$count] ?? 0) - (int) ($before[$count] ?? 0);
        return new self(
            $added('answered'),
            $added('loaded'),
            array_keys(array_diff_assoc($reasons, $earlier)),
            (int) ($after['size'] ?? 0),
            $memory,
            $added('kept'),
            $added('fetched'),
        );
    }

    /** Whether nothing was loaded, and nothing is waiting to be. */
    public function isSettled(): bool
    {
        return (
            $this->loaded === 0
            && $this->fetched === 0
            && array_intersect($this->declined, ['cold', 'changing']) === []
        );
    }

    /** @param list<self> $usages Gives, for instance, "4 of 5 (cold)". */
    public static function summary(array $usages): string
    {
        $answered = array_filter($usages, static fn(self $usage): bool => $usage->answered > 0);
        $notes = array_unique(array_merge(...array_map(static fn(self $usage): array => [
            ...$usage->declined,
            ...($usage->loaded > 0 ? ['loaded'] : []),
            ...($usage->kept > 0 ? ['kept'] : []),
            ...($usage->fetched > 0 ? ['fetched'] : []),
        ], $usages)));
        return count($answered) . ' of ' . count($usages) . ($notes === [] ? '' : ' (' . implode(', ', $notes) . ')');
    }
}
