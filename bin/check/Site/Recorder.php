<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

use Closure;
use WP_Hook;

/**
 * Notes each statement of a page: its text as it reaches the extension, its time, and its rows.
 *
 * The extension must be the last on the `query` filter, so what it sent is read from `$wpdb`'s log.
 */
final class Recorder
{
    /** Seconds from which a statement's sender and rows are kept. */
    public const SLOW = 0.002;

    private const EXTENSION = 'WpTaxQuery\Internal\plan';
    private const COMMENT = '/* wp_tax_query */';

    /** @var list<Statement> */
    public array $statements = [];

    /** The seconds spent in here, which are not the page's. */
    public float $overhead = 0.0;

    private bool $recording = true;
    private float $start = 0.0;
    private string $written = '';
    private ?string $repeated = null;
    private readonly Closure $note;

    public function __construct()
    {
        $this->note = fn(?string $sql): string => $this->written = $this->repeated ?? (string) $sql;
    }

    public function listen(): void
    {
        Hooks::addBeforeWordPress(['query' => $this->enter(...)], PHP_INT_MIN);
        Hooks::addBeforeWordPress(['query' => $this->note]);
        Hooks::addBeforeWordPress(['log_query_custom_data' => $this->sent(...)], PHP_INT_MIN, 5);
    }

    public function stop(): void
    {
        $this->recording = false;
        if (extension_loaded('mysqli')) {
            mysqli_report(MYSQLI_REPORT_OFF);
        }
    }

    /** Hands a statement to the extension again. Plugins' filters have had their turn, so their changes are dropped. */
    public function repeat(string $sql, bool $counted = false): Result
    {
        $this->repeated = $sql;
        Probe::database()->query($sql);
        $result = Result::latest();
        $this->repeated = null;
        $result->total = $counted ? (string) Probe::database()->get_var(Result::TOTAL) : null;
        return $result;
    }

    private function enter(mixed $sql): mixed
    {
        $this->stayBeforeExtension();
        $this->start = microtime(true);
        return $sql;
    }

    /** A plugin may have come between the two, and its change to a statement is not the extension's. */
    private function stayBeforeExtension(): void
    {
        /** @var array{query: WP_Hook} $hooks */
        $hooks = $GLOBALS['wp_filter'];
        /** @var array<int, array<array-key, array{function: mixed}>> $callbacks */
        $callbacks = $hooks['query']->callbacks;
        $entries = $callbacks[PHP_INT_MAX] ?? [];
        $others = array_filter($entries, fn(array $entry): bool => $entry['function'] !== $this->note);
        $place = array_search(self::EXTENSION, array_column($others, 'function'), true);
        $callbacks[PHP_INT_MAX] =
            array_slice($others, 0, $place === false ? null : $place, true)
            + [self::class => ['function' => $this->note, 'accepted_args' => 1]]
            + $others;
        $hooks['query']->callbacks = $callbacks;
    }

    private function sent(mixed $data, string $sql, float $seconds, mixed $_callers, float $start): mixed
    {
        if (!$this->recording || !ReadOnlyGuard::$connected) {
            return $data;
        }
        $entered = microtime(true);
        $statement = new Statement($this->written, $start + $seconds - $this->start);
        $statement->changed = $sql !== $this->written && str_contains($sql, self::COMMENT);
        // A total is judged with the statement that it counts.
        $previous = end($this->statements);
        if ($previous !== false && $previous->answer !== null && Select::asksForTotal($this->written)) {
            $previous->answer->total = Result::latest()->value();
        }
        $kept =
            $statement->changed || $statement->seconds >= self::SLOW || stripos($sql, 'SQL_CALC_FOUND_ROWS') !== false;
        $statement->answer = $kept ? Result::latest() : null;
        $statement->sender = $statement->seconds >= self::SLOW ? Owner::ofCaller() : '';
        $this->statements[] = $statement;
        $this->overhead += microtime(true) - $entered;
        return $data;
    }
}
