<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use mysqli_result;

/**
 * Decides whether an answer is one that the statement as written may give. The server says which rows tie.
 *
 * @mago-expect lint:kan-defect Its loops are short, and each has a method of its own.
 */
final class Ties
{
    private bool $stopped = false;

    public function __construct(
        private readonly Select $select,
        private readonly Result $reference,
    ) {}

    /** @return 'same'|'different'|'unstable'|'timed_out' */
    public function outcome(Result $answer): string
    {
        $ordered = $this->select->order !== null;
        $size = static fn(Result $result): array => [count($result->rows), $result->total, $result->error];
        return match (true) {
            $this->reference->stopped() => 'timed_out',
            $this->reference->digest($ordered) === $answer->digest($ordered) => 'same',
            $size($this->reference) !== $size($answer), !$ordered && $this->select->limit === '' => 'different',
            default => $this->reorder($answer->hashes()),
        };
    }

    /**
     * @param list<string> $rows
     * @return 'same'|'different'|'unstable'|'timed_out'
     */
    private function reorder(array $rows): string
    {
        // The first column is usually the id, by which the extension breaks ties. That spares reading every row.
        foreach (['DESC', 'ASC'] as $direction) {
            if ($this->read($this->sorted('', ["1 {$direction}"]) . " {$this->select->limit}") === $rows) {
                return 'same';
            }
        }
        $rising = $this->read($this->sorted('', $this->columns('ASC')));
        $falling = $this->read($this->sorted('', $this->columns('DESC')));
        return match (true) {
            $rising === null || $falling === null => $this->stopped ? 'timed_out' : 'unstable',
            $this->fits($rows, self::runs($rising, $falling), $rising) => 'same',
            self::within($rows, $rising) && $this->hasSeveralValues() => 'unstable',
            default => 'different',
        };
    }

    /**
     * Rows that tie come reversed in the two orders, so a run of them ends where both have shown the same rows.
     *
     * @param list<string> $rising
     * @param list<string> $falling
     * @return list<int> For each position, the position at which its run starts.
     */
    private static function runs(array $rising, array $falling): array
    {
        [$runs, $start, $open] = [[], 0, []];
        foreach ($rising as $position => $row) {
            $runs[] = $start;
            foreach ([[$row, 1], [$falling[$position] ?? '', -1]] as [$seen, $step]) {
                $open[$seen] = ($open[$seen] ?? 0) + $step;
                if ($open[$seen] === 0) {
                    unset($open[$seen]);
                }
            }
            $start = $open === [] ? $position + 1 : $start;
        }
        return $runs;
    }

    /**
     * Whether each row comes from the run of ties that holds its position, and none more often than it is there.
     *
     * @param list<string> $rows
     * @param list<int> $runs
     * @param list<string> $all
     */
    private function fits(array $rows, array $runs, array $all): bool
    {
        $label = static fn(?int $run, ?string $row): string => "{$run} {$row}";
        $page = array_slice($runs, $this->select->offset, count($rows));
        return self::within(array_map($label, $page, $rows), array_map($label, $runs, $all));
    }

    /**
     * @param list<string> $some
     * @param list<string> $all
     */
    private static function within(array $some, array $all): bool
    {
        $there = array_count_values($all);
        foreach (array_count_values($some) as $row => $times) {
            if ($times > ($there[$row] ?? 0)) {
                return false;
            }
        }
        return true;
    }

    /** A grouped row with several values to sort by, such as a product's prices, may be sorted by any of them. */
    private function hasSeveralValues(): bool
    {
        $group = $this->select->distinct && !$this->select->grouped
            ? 'GROUP BY ' . implode(', ', $this->columns(''))
            : '';
        if (!$this->select->grouped && $group === '') {
            return false;
        }
        $least = $this->read($this->sorted('MIN', $this->columns('ASC'), $group));
        return $least !== $this->read($this->sorted('MAX', $this->columns('ASC'), $group));
    }

    /** @return list<string> */
    private function columns(string $direction): array
    {
        return array_map(
            static fn(int $column): string => "{$column} {$direction}",
            range(1, $this->reference->columns),
        );
    }

    /**
     * The statement without its limit, and with more sort keys behind its own.
     *
     * @param string $function An aggregate to put around each of its own keys, if any.
     * @param list<string> $more
     */
    private function sorted(string $function, array $more, string $group = ''): string
    {
        $keys = array_map(static fn(array $key): string => $function === ''
            ? implode(' ', $key)
            : "{$function}({$key[0]}) {$key[1]}", $this->select->order ?? []);
        return "{$this->select->body}\n{$group} ORDER BY " . implode(', ', [...$keys, ...$more]);
    }

    /** @return null|list<string> Null if the statement fails. The rows are streamed, as they may be a whole table. */
    private function read(string $sql): ?array
    {
        $result = Result::connection()->query($sql, MYSQLI_USE_RESULT);
        [$rows, $round] = [[], null];
        while ($result instanceof mysqli_result && is_array($row = $result->fetch_assoc())) {
            /** @var array $row */
            $round ??= Result::rounding($result);
            $rows[] = Result::hash($round($row));
        }
        $ending = new Result(null);
        $this->stopped = $this->stopped || $ending->stopped();
        return $ending->error === 0 ? $rows : null;
    }
}
