<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Puts every kind of value in every place where one of the two classes reads one. */
final class Sweeps
{
    /** @param array $input A proper query, on which most of the class's code runs. */
    public function __construct(
        private readonly string $class,
        private readonly array $input,
    ) {}

    /** In each entry of a clause, and in its place. */
    public function clause(string $label, array $clause): iterable
    {
        foreach ($clause as $key => $proper) {
            foreach (Values::all($proper) as $name => $make) {
                yield "{$label}: {$key} is {$name}" => fn() => build($this->class, [
                    'relation' => 'OR',
                    [$key => $make()] + $clause,
                    $clause,
                ]);
                if (is_array($proper)) {
                    yield "{$label}: {$key} holds {$name}" => fn() => build($this->class, [
                        [$key => [$make(), ...$proper]] + $clause,
                    ]);
                }
            }
        }
    }

    /** As the query, a relation and a member of a group. */
    public function structure(): iterable
    {
        foreach (Values::all($this->input) as $name => $make) {
            yield "the query is {$name}" => fn() => build($this->class, $make());
            yield "a group is {$name}" => fn() => build($this->class, [$make(), ...$this->input]);
        }
        foreach (Values::all('or') as $name => $make) {
            yield "the relation is {$name}" => fn() => build($this->class, ['relation' => $make()] + $this->input);
            yield "an inner relation is {$name}" => fn() => build($this->class, [
                ['relation' => $make()] + $this->input,
            ]);
            yield "a key is {$name}" => fn() => build(
                $this->class,
                (function () use ($make): iterable {
                    yield $make() => $this->input[0];
                })(),
            );
        }
    }

    /** In $queries after the constructor, where nothing sanitises it. */
    public function unsanitised(array $clause): iterable
    {
        $run = function (array $queries): void {
            note('input', $queries);
            $query = new $this->class([]);
            $query->queries = $queries;
            sql_of($query);
        };
        foreach ($clause as $key => $proper) {
            yield "unsanitised: no {$key}" => static fn() => $run([array_diff_key($clause, [$key => null])]);
            foreach (Values::all($proper) as $name => $make) {
                yield "unsanitised: {$key} is {$name}" => static fn() => $run([
                    $clause,
                    [$key => $make()] + $clause,
                    'relation' => 'OR',
                ]);
            }
        }
        foreach (Values::all($clause) as $name => $make) {
            yield "unsanitised: a sibling is {$name}" => static fn() => $run([$make(), $clause, 'relation' => 'OR']);
            yield "unsanitised: the relation is {$name}" => static fn() => $run([
                $clause,
                $clause,
                'relation' => $make(),
            ]);
            yield "unsanitised: the relation of one clause is {$name}" => static fn() => $run([
                'relation' => $make(),
                $clause,
            ]);
        }
    }

    /** As each argument of a direct call. */
    public function arguments(string $method, array $proper): iterable
    {
        $call = function (array $arguments) use ($method): void {
            note('input', $arguments);
            $query = new (Subclass::of($this->class))($this->input);
            attempt($method, static function () use ($query, $method, &$arguments): mixed {
                return $query->call($method, $arguments);
            });
            note('afterwards', $arguments, $query);
        };
        yield "{$method} with extra arguments" => static fn() => $call([...array_values($proper), 'extra', []]);
        yield "{$method} with named arguments" => static fn() => $call(array_reverse($proper));
        yield "{$method} with an unknown name" => static fn() => $call($proper + ['unknown' => 1]);
        foreach (array_keys($proper) as $position => $parameter) {
            yield "{$method} with {$position} arguments" => static fn() => $call(array_slice(
                array_values($proper),
                0,
                $position,
            ));
            yield "{$method} with all names but {$parameter}" => static fn() => $call(array_diff_key($proper, [
                $parameter => null,
            ]));
            foreach (Values::all($proper[$parameter]) as $name => $make) {
                // WordPress counts up to the depth, and would never reach some. (PHP's JIT gets `1000 < NAN` wrong.)
                if ($parameter === 'depth' && $name !== 'not a number' && !is_object($make()) && 1000 < $make()) {
                    continue;
                }
                yield "{$method}: {$parameter} is {$name}" => static fn() => $call(array_values(array_replace($proper, [
                    $parameter => $make(),
                ])));
            }
        }
    }

    /** In each property, before the constructor and before get_sql. A property may also be unset, with or without magic. */
    public function properties(array $proper): iterable
    {
        $magic = <<<'PHP'
            private $hidden = [];
            public function &__get($name) { note('__get', $name); $this->hidden[$name] ??= []; return $this->hidden[$name]; }
            public function __set($name, $value) { note('__set', $name, $value); $this->hidden[$name] = $value; }
            public function __isset($name) { note('__isset', $name); return isset($this->hidden[$name]); }
            PHP;
        $run = function (\Closure $edit, string $members = ''): void {
            $query = new (Subclass::of($this->class, members: $members))([]);
            $edit($query);
            note('input', $query);
            attempt('__construct', fn() => $query->__construct($this->input));
            note('object', $query);
            $edit($query);
            sql_of($query);
            $edit($query);
            $clause = $this->input[0];
            attempt('get_sql_for_clause', static fn() => $query->get_sql_for_clause($clause, []));
        };
        foreach ($proper as $property => $value) {
            $remove = static fn(object $query) => $query->remove($property);
            yield "{$property} is unset" => static fn() => $run($remove);
            yield "{$property} is magic" => static fn() => $run($remove, $magic);
            yield "{$property} is a reference" => static function () use ($run, $property): void {
                $held = [];
                $run(static function (object $query) use (&$held, $property): void {
                    $held[] = &$query->property($property);
                });
                note('held', $held);
            };
            foreach (Values::all($value) as $name => $make) {
                yield "{$property} is {$name}" => static fn() => $run(static function (object $query) use (
                    $property,
                    $make,
                ): void {
                    $slot = &$query->property($property);
                    $slot = $make();
                });
            }
        }
    }

    /** As what an override returns, or as one entry of that. */
    public function results(string $method, mixed $proper): iterable
    {
        // Only the outermost call of a recursive method would otherwise be seen.
        $body = match ($method) {
            'get_sql_for_query' => 'return $depth ? (Values::$current)() : parent::get_sql_for_query(PARAMETERS);',
            'sanitize_query'
                => 'return count($queries) < 3 ? (Values::$current)() : parent::sanitize_query(PARAMETERS);',
            default => 'return (Values::$current)();',
        };
        yield from $this->overridden("{$method} returns", $method, $body, $proper);
        if ($method === 'get_sql_for_query') {
            yield from $this->overridden(
                "the outermost {$method} returns",
                $method,
                'return (Values::$current)();',
                $proper,
            );
        }
    }

    /** As the value, or one entry of it, that an override's body uses. */
    public function overridden(string $label, string $method, string $body, mixed $proper): iterable
    {
        $run = function (\Closure $make) use ($method, $body): void {
            Values::$current = $make;
            build(Subclass::of($this->class, [$method => $body]), $this->input);
        };
        foreach (Values::all($proper) as $name => $make) {
            yield "{$label} {$name}" => static fn() => $run($make);
        }
        foreach (is_array($proper) ? $proper : [] as $key => $entry) {
            foreach (Values::all($entry) as $name => $make) {
                yield "{$label} {$name} as {$key}" => static fn() => $run(static fn() => array_replace($proper, [
                    $key => $make(),
                ]));
            }
        }
    }

    /** As what a filter returns. */
    public function filter(string $hook, mixed $proper): iterable
    {
        foreach (Values::all($proper) as $name => $make) {
            yield "{$hook} returns {$name}" => function () use ($hook, $make): void {
                wp_cache_flush();
                watch($hook, static fn() => $make());
                build($this->class, $this->input);
                wp_cache_flush();
            };
        }
    }

    /** As the global $wpdb, and as what its methods return. */
    public function database(string ...$methods): iterable
    {
        foreach (['null' => null, 'a string' => 'wpdb', 'an empty object' => new \stdClass()] as $name => $value) {
            yield "\$wpdb is {$name}" => function () use ($value): void {
                $GLOBALS['wpdb'] = $value;
                build($this->class, $this->input);
            };
        }
        foreach (['the same as ever' => null] + Values::all("'text'") as $name => $make) {
            foreach ($methods as $method) {
                yield "\$wpdb->{$method} returns {$name}" => function () use ($method, $make): void {
                    $GLOBALS['wpdb'] = new DatabaseProxy($GLOBALS['wpdb'], $method, $make);
                    build($this->class, $this->input);
                };
            }
        }
    }
}
