<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// The vocabulary of the cases.

function note(string $label, mixed ...$values): void
{
    Trace::add($label . ': ' . implode(', ', array_map(Describer::describe(...), $values)));
}

/** Notes what the code returns, or the class of what it throws. */
function attempt(string $label, \Closure $code): mixed
{
    try {
        $result = $code();
    } catch (\Throwable $error) {
        // Such an error is the case's own, and would pass by being the same on both sides.
        if (preg_match(
            '/^(Call to undefined function|Class ".*" not found|Undefined constant)/',
            $error->getMessage(),
        )) {
            throw $error;
        }
        Trace::add("{$label} throws " . $error::class, $error->getMessage());

        return null;
    }
    note($label, $result);

    return $result;
}

/** Stops the run unless WordPress, too, behaves as the case assumes. */
function expect(bool $holds): void
{
    if (!$holds) {
        throw new \AssertionError('An expectation of the case does not hold.');
    }
}

function clause(mixed $taxonomy, mixed $field, mixed $terms, mixed $operator = 'IN', array $more = []): array
{
    return ['taxonomy' => $taxonomy, 'field' => $field, 'terms' => $terms, 'operator' => $operator] + $more;
}

/** Calls get_sql as WP_Query would, and notes the result and the object after it. */
function sql_of(object $query): mixed
{
    $arguments = $query instanceof \WP_Meta_Query ? ['post', 'wp_posts', 'ID'] : ['wp_posts', 'ID'];
    $sql = attempt('get_sql', static fn() => $query->get_sql(...$arguments));
    note('object', $query);

    return $sql;
}

/** Constructs a query and gets its SQL, noting each step. */
function build(string $class, mixed $input): mixed
{
    note('input', $input);
    $query = attempt('new', static fn() => new $class($input));
    $sql = $query === null ? null : sql_of($query);
    note('input afterwards', $input);

    return $sql;
}

function tax(mixed $input): mixed
{
    return build(\WP_Tax_Query::class, $input);
}

function meta(mixed $input): mixed
{
    return build(\WP_Meta_Query::class, $input);
}

/** Looks terms up by each field in both kinds of taxonomy, twice, so that whatever is kept gets used. */
function look_up_terms(): void
{
    $clauses = [
        clause('category', 'slug', ['parent', 'cafe']),
        clause('category', 'term_id', [5, 14], 'NOT IN'),
        clause('category', 'name', 'Twin'),
        clause('category', 'term_taxonomy_id', 1011),
        clause('post_tag', 'slug', ['red', 'green'], 'AND'),
        clause('post_tag', 'slug', ['Größe', 'fresh']),
        clause('post_tag', 'name', ['Blue', 'Fresh']),
        clause('post_tag', 'term_id', [32, 30]),
    ];
    foreach ([...$clauses, ...$clauses] as $clause) {
        attempt(json_encode($clause), static fn() => (new \WP_Tax_Query([$clause]))->get_sql('p', 'ID')['where']);
    }
}

/** Notes each call of a hook, and lets $change, if given, decide what it returns. */
function watch(string $hook, ?\Closure $change = null, int $priority = 10): \Closure
{
    $callback = static function (mixed ...$arguments) use ($hook, $change): mixed {
        note($hook, ...$arguments);

        return $change === null ? $arguments[0] : $change(...$arguments);
    };
    add_filter($hook, $callback, $priority, 99);

    return $callback;
}
