<?php

/**
 * The native classes, for editors and static analysers that do not see WordPress's own, which
 * have the same members. Never load this file.
 */

declare(strict_types=1);

/** Turns conditions on terms into a join and a condition. */
#[AllowDynamicProperties]
class WP_Tax_Query
{
    /** @var array<array-key, mixed> Clauses and subqueries, and perhaps a `relation`. */
    public $queries = [];

    /** @var 'AND'|'OR'|null */
    public $relation;

    /** @var array{join: list<string>, where: list<string>} */
    private static $no_results = ['join' => [''], 'where' => ['0 = 1']];

    /** @var list<string> */
    protected $table_aliases = [];

    /** @var array<string, array{terms?: array<array-key, mixed>, field?: string}> By taxonomy. */
    public $queried_terms = [];

    /** @var ?string */
    public $primary_table;

    /** @var ?string */
    public $primary_id_column;

    /** @param array<array-key, mixed> $tax_query */
    public function __construct($tax_query) {}

    /**
     * @param array<array-key, mixed> $queries
     * @return array<array-key, mixed>
     */
    public function sanitize_query($queries) {}

    /**
     * @param string $relation
     * @return 'AND'|'OR'
     */
    public function sanitize_relation($relation) {}

    /**
     * @param mixed $query
     * @return bool
     */
    protected static function is_first_order_clause($query) {}

    /**
     * @param string $primary_table
     * @param string $primary_id_column
     * @return array{join: string, where: string}
     */
    public function get_sql($primary_table, $primary_id_column) {}

    /** @return array{join: string, where: string} */
    protected function get_sql_clauses() {}

    /**
     * @param array<array-key, mixed> $query
     * @param int $depth
     * @return array{join: string, where: string}
     */
    protected function get_sql_for_query(&$query, $depth = 0) {}

    /**
     * @param array<string, mixed>|WP_Error $clause Gets its resolved terms and its alias, or becomes an error.
     * @param array<array-key, mixed> $parent_query
     * @return array{join: list<string>, where: list<string>}
     */
    public function get_sql_for_clause(&$clause, $parent_query) {}

    /**
     * @param array<string, mixed> $clause
     * @param array<array-key, mixed> $parent_query
     * @return string|false
     */
    protected function find_compatible_table_alias($clause, $parent_query) {}

    /**
     * @param array<string, mixed>|WP_Error $query
     * @return void
     */
    private function clean_query(&$query) {}

    /**
     * @param array<string, mixed>|WP_Error $query Gets another field of its terms, or becomes an error.
     * @param string $resulting_field
     * @return void
     */
    public function transform_query(&$query, $resulting_field) {}
}

/** Turns conditions on meta into a join and a condition. Native with `wp_tax_query.meta_query=1`. */
#[AllowDynamicProperties]
class WP_Meta_Query
{
    /** @var array<array-key, mixed> Clauses and subqueries, and a `relation`. */
    public $queries = [];

    /** @var 'AND'|'OR'|null */
    public $relation;

    /** @var ?string */
    public $meta_table;

    /** @var ?string */
    public $meta_id_column;

    /** @var ?string */
    public $primary_table;

    /** @var ?string */
    public $primary_id_column;

    /** @var list<string> */
    protected $table_aliases = [];

    /** @var array<array-key, array<string, mixed>> */
    protected $clauses = [];

    /** @var bool */
    protected $has_or_relation = false;

    /** @param array<array-key, mixed>|false $meta_query */
    public function __construct($meta_query = []) {}

    /**
     * @param mixed $queries
     * @return array<array-key, mixed>
     */
    public function sanitize_query($queries) {}

    /**
     * @param array<array-key, mixed> $query
     * @return bool
     */
    protected function is_first_order_clause($query) {}

    /**
     * @param array<string, mixed> $qv
     * @return void
     */
    public function parse_query_vars($qv) {}

    /**
     * @param string $type
     * @return string
     */
    public function get_cast_for_type($type = '') {}

    /**
     * @param string $type Such as `post`, `user`, `term` or `comment`.
     * @param string $primary_table
     * @param string $primary_id_column
     * @param ?object $context
     * @return array{join: string, where: string}|false False if the type has no meta table.
     */
    public function get_sql($type, $primary_table, $primary_id_column, $context = null) {}

    /** @return array{join: string, where: string} */
    protected function get_sql_clauses() {}

    /**
     * @param array<array-key, mixed> $query
     * @param int $depth
     * @return array{join: string, where: string}
     */
    protected function get_sql_for_query(&$query, $depth = 0) {}

    /**
     * @param array<string, mixed> $clause Gets its comparisons, alias and cast.
     * @param array<array-key, mixed> $parent_query
     * @param array-key $clause_key
     * @return array{join: list<string>, where: list<string>}
     */
    public function get_sql_for_clause(&$clause, $parent_query, $clause_key = '') {}

    /** @return array<array-key, array<string, mixed>> The clauses that `get_sql` has seen, by name or alias. */
    public function get_clauses() {}

    /**
     * @param array<string, mixed> $clause
     * @param array<array-key, mixed> $parent_query
     * @return string|false
     */
    protected function find_compatible_table_alias($clause, $parent_query) {}

    /** @return bool */
    public function has_or_relation() {}
}
