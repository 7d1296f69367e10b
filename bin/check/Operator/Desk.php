<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

use WpTaxQuery\Check\Failure;

use function WpTaxQuery\Internal\books;
use function WpTaxQuery\Internal\warm;

/**
 * The index of the web server's workers, from a process that has loaded their site. It takes on their settings.
 *
 * @phpstan-import-type Report from Status
 * @phpstan-type Piece array{id: string, tables: list<string>, kind: string, size: int, age_seconds: int, uses: int, idle_seconds: ?int, load_seconds: float}
 * @phpstan-type Workers array{settings: array<string, string>, seen_at: int}
 * @phpstan-type Books array{folder: string, problem: ?string, workers: ?Workers, totals: array<string, int|float>, pieces: list<Piece>}
 * @phpstan-type Step array{outcome: string, seconds: float}
 */
final class Desk
{
    /** @var Books */
    private readonly array $books;

    /** @var array<string, string> This process's settings, before it took on the workers'. */
    private readonly array $own;

    /** Whether only one side has an `index_dir`. The journal is then in the folder for it, and elsewhere for the other. */
    private readonly bool $isAside;

    /** @param array<string, string> $own Settings that this command line has, but this process has not. */
    public function __construct(array $own = [])
    {
        $this->books = books();
        ['folder' => $folder, 'problem' => $problem, 'workers' => $workers] = $this->books;
        if ($problem === 'foreign') {
            throw new Failure("{$folder} belongs to another user. Run as the user that PHP's workers run as.");
        }
        if ($problem === null && $workers === null) {
            throw new Failure(
                "No web worker has recorded anything of this site in {$folder}. Either the index is off for them, "
                . 'no page has been asked for yet, or they use another folder. Run as their user, and give their '
                . 'wp_tax_query.index_dir with --index-dir. If they have a private /tmp, set that to a folder outside it.',
            );
        }
        $this->own = self::adopt($workers['settings'] ?? [], $own);
        $theirs = $workers['settings']['index_dir'] ?? '';
        $this->isAside = ($theirs === '') !== (ini_get('wp_tax_query.index_dir') === '');
    }

    /** @return Report */
    public function status(): array
    {
        return Status::of($this->books, $this->own);
    }

    public function home(): string
    {
        return (string) get_option('home');
    }

    /** @return list<Piece> The most used first. */
    public function pieces(): array
    {
        $this->requireJournal();
        return $this->books['pieces'];
    }

    /** @return int The bytes that this site's pieces took. */
    public function clear(): int
    {
        if ($this->books['problem'] !== null || !wp_tax_query_index_clear()) {
            throw new Failure("{$this->books['folder']} cannot be emptied. To see why, run the command status.");
        }
        return array_sum(array_column($this->books['pieces'], 'size'));
    }

    /** @return Step `ready`, `renewed`, or why the piece is neither. */
    public function renew(string $id): array
    {
        $start = microtime(true);
        $outcome = warm($id);
        // A repair that has met many changes leaves the piece due for a load.
        if ($outcome === 'renewed') {
            warm($id);
        }
        return ['outcome' => $outcome, 'seconds' => microtime(true) - $start];
    }

    /**
     * Runs a statement once, as a visitor's page would, if that brings its answer nearer.
     *
     * @return Step `ready`, or why the index does not answer it yet.
     */
    public function repeat(string $sql): array
    {
        /** @var \wpdb $wpdb */
        $wpdb = $GLOBALS['wpdb'];
        $this->requireJournal();
        // The extension goes onto the `query` filter as this file is loaded.
        require_once (string) constant('ABSPATH') . 'wp-includes/class-wp-tax-query.php';
        $start = microtime(true);
        // These reasons are given only for a statement that the extension has read, and that changes nothing.
        if (in_array(wp_tax_query_explain($sql)['index'], ['cold', 'quick', 'changing'], true)) {
            $wpdb->query($sql);
        }
        return ['outcome' => wp_tax_query_explain($sql)['index'] ?? 'ready', 'seconds' => microtime(true) - $start];
    }

    private function requireJournal(): void
    {
        if ($this->books['problem'] !== null) {
            throw new Failure("{$this->books['folder']} is refused. To see why, run the command status.");
        }
        if ($this->isAside) {
            throw new Failure(
                "The workers' journal cannot be reached. Give them and this command the same wp_tax_query.index_dir.",
            );
        }
    }

    /**
     * @param array<string, string> $theirs
     * @param array<string, string> $own
     * @return array<string, string> The values before.
     * @mago-expect lint:no-ini-set
     */
    private static function adopt(array $theirs, array $own): array
    {
        $own['version'] = (string) phpversion('wp_tax_query');
        foreach ($theirs as $name => $value) {
            $own[$name] ??= (string) ini_get("wp_tax_query.{$name}");
            ini_set("wp_tax_query.{$name}", $value);
        }
        return array_intersect_key($own, $theirs);
    }
}
