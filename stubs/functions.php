<?php

/**
 * The functions of the wp_tax_query extension, for editors and static analysers. Never load this file.
 */

declare(strict_types=1);

namespace {
    /**
     * What the extension is doing in this request.
     *
     * @return array{
     *     version: string,
     *     settings: array{enabled: bool, fast_terms: bool, meta_query: bool, planner: bool, index: bool, index_dir: string, index_size: int, index_lag: int, index_audit: int|float, index_shadow: bool, journal: 'auto'|'local'|'database', adaptive: bool, exclude: string},
     *     classes: array<'WP_Tax_Query'|'WP_Meta_Query', array{native: bool, reason: ?string, release: ?string}>,
     *     lookups: array{direct: int, hooked: int, wordpress: int},
     *     slowed_by: array<string, int>,
     *     planner: array{rewritten: int, declined: array<string, int>},
     *     index: array{
     *         answered: int,
     *         kept: int,
     *         fetched: int,
     *         loaded: int,
     *         followed: int,
     *         declined: array<string, int>,
     *         size: int,
     *         folder: string,
     *         problem: ?string,
     *         recent: array{
     *             answered: int, changing: int, full: int, followed: int, outside: int, too_large: int,
     *             audited: int, audited_by_plan: int, agreed: int, late: int, wrong: int,
     *             proof_seconds: float, sample_seconds: float, saved_seconds: float,
     *         },
     *         slow: list<array{form: string, seconds: float, runs: int, reason: string, id: string}>,
     *         wrong: list<array{form: string, by: string, differs: string}>,
     *         journal: ?array{in: 'local'|'database', problem: null|'create'|'write', create: string},
     *     },
     *     mistakes: list<array{setting: string, value: string}>,
     * }
     */
    function wp_tax_query_status(): array {}

    /**
     * A hash of PHP code that ignores comments, spacing and line ends.
     *
     * @param string $path The file's path. For some core files, only the functions that the extension leans on count.
     */
    function wp_tax_query_fingerprint(string $source, string $path = ''): string {}

    /**
     * What the planner or the index would send for a statement such as `$query->request`, or why it would not change it.
     *
     * @return array{rewritten: bool, plan: ?string, reason: ?string, statement: string, index: ?string, tree: list<string>, steps: list<string>}
     */
    function wp_tax_query_explain(string $sql): array {}

    /** Empties the index, for every site that shares its folder. False if the folder is refused, or a file stays. */
    function wp_tax_query_index_clear(): bool {}
}

namespace WpTaxQuery\Internal {
    /** @internal Called at the top of each core file that the extension recognises. */
    function announce(string $fingerprint, bool $crlf): bool {}

    /** @internal On the `terms_pre_query` filter during a term look-up. */
    function intercept(mixed $terms, mixed $query): mixed {}

    /** @internal On the `query` filter while the planner or the index is on. */
    function plan(mixed $sql): mixed {}

    /** @internal Called at the end of a request that has left work to do. At any other time it does nothing. */
    function finish(): mixed {}

    /** @internal On the `log_query_custom_data` filter, with `SAVEQUERIES`. */
    function describe(mixed $data): mixed {}

    /**
     * @internal What the workers have recorded, for the command `status`.
     *
     * @return array{
     *     folder: string,
     *     problem: ?string,
     *     workers: ?array{settings: array<string, string>, seen_at: int},
     *     totals: array<string, int|float>,
     *     pieces: list<array{id: string, tables: list<string>, kind: string, size: int, age_seconds: int, uses: int, idle_seconds: ?int, load_seconds: float}>,
     * }
     */
    function books(): array {}

    /** @internal Makes a piece ready, for the command `warm`. */
    function warm(string $id): string {}
}
