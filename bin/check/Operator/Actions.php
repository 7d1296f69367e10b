<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

use Closure;
use WpTaxQuery\Check\DeskProcess;
use WpTaxQuery\Check\Failure;

/**
 * `status`, `warm` and `clear`. Each gives what to print, and an exit status.
 *
 * @phpstan-import-type Step from Desk
 */
final class Actions
{
    /** The percentage of one connection's time that warming takes, unless it is given another. */
    public const SHARE = 50;

    /** How often a piece or a statement is tried while it is cold, or its tables are changing. */
    private const ROUNDS = 12;
    private const PAUSE_SECONDS = 0.25;

    /** @param Closure(string): mixed $progress */
    public function __construct(
        private readonly Desk|DeskProcess $desk,
        private readonly Closure $progress,
    ) {}

    public static function share(string $text): float
    {
        $share = filter_var($text, FILTER_VALIDATE_FLOAT, ['options' => ['min_range' => 1, 'max_range' => 100]]);
        return $share ?: throw new Failure("--share needs from 1 to 100 percent, not '{$text}'.");
    }

    /**
     * @param 'text'|'json'|'prometheus' $format
     * @return array{string, int}
     */
    public function status(string $format): array
    {
        $report = $this->desk->status();
        $text = match ($format) {
            'text' => StatusText::render($report),
            'json' => Words::json($report),
            'prometheus' => Metrics::render($report),
        };
        return [$text, Status::EXIT[$report['verdict']]];
    }

    /** @return array{string, int} */
    public function clear(): array
    {
        $size = Words::size($this->desk->clear());
        return ["The index is empty. This site's pieces took {$size}. It fills again as slow statements recur.\n", 0];
    }

    /**
     * @param null|list<string> $statements Those to prepare for. Null for the pieces that the site has used.
     * @return array{string, int}
     */
    public function warm(?array $statements, float $share): array
    {
        $tasks = [];
        foreach ($statements ?? [] as $sql) {
            $tasks[] = ['a statement', fn(): array => $this->desk->repeat($sql)];
        }
        foreach ($statements === null ? $this->desk->pieces() : [] as [
            'id' => $id,
            'kind' => $kind,
            'tables' => $tables,
        ]) {
            $tasks[] = ["{$kind} of " . implode(', ', $tables), fn(): array => $this->desk->renew($id)];
        }
        [$outcomes, $seconds] = [[], 0.0];
        foreach ($tasks as $done => [$name, $task]) {
            ($this->progress)(sprintf('[%d/%d] %s', $done + 1, count($tasks), $name));
            $step = self::persist($task, $share);
            [$outcomes[], $seconds] = [$step['outcome'], $seconds + $step['seconds']];
        }
        ($this->progress)('');
        return self::summary($outcomes, $statements === null ? 'piece' : 'slow statement', $seconds);
    }

    /**
     * Each try is followed by a pause, which keeps it to its share of the time.
     *
     * @param Closure(): Step $task
     * @return Step
     */
    private static function persist(Closure $task, float $share): array
    {
        [$outcome, $total] = ['cold', 0.0];
        for ($round = 0; $round < self::ROUNDS && in_array($outcome, ['cold', 'changing'], true); $round++) {
            ['outcome' => $outcome, 'seconds' => $seconds] = $task();
            $total += $seconds;
            $pause = max(($seconds * (100 - $share)) / $share, $round > 2 ? self::PAUSE_SECONDS : 0);
            usleep(max(0, (int) (1e6 * $pause)));
        }
        return ['outcome' => $outcome, 'seconds' => $total];
    }

    /**
     * @param list<string> $outcomes
     * @return array{string, int}
     */
    private static function summary(array $outcomes, string $thing, float $seconds): array
    {
        if ($outcomes === []) {
            $why = $thing === 'piece'
                ? 'The index is empty. Name pages with --page.'
                : 'The pages have no slow statement.';
            return ["There is nothing to warm. {$why}\n", 0];
        }
        $counts = array_count_values($outcomes);
        $left = array_diff_key($counts, ['ready' => 0, 'renewed' => 0]);
        $text = sprintf(
            "Ready: %d of %s%s, after %s of work.\n",
            count($outcomes) - array_sum($left),
            Words::count(count($outcomes), $thing),
            isset($counts['renewed']) ? " ({$counts['renewed']} renewed)" : '',
            Words::time($seconds),
        );
        foreach ($left as $reason => $count) {
            $text .= "Left: {$count}, for the reason {$reason}.\n";
        }
        // The other reasons are no fault: the index would not answer those statements anyway.
        return [$text, (int) (array_intersect(array_keys($left), [
                'cold',
                'changing',
                'full',
                'folder',
                'database',
            ]) !== [])];
    }
}
