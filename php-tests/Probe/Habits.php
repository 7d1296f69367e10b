<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** What PHP code does with objects of either class, given a proper query for it. */
final class Habits
{
    /** @return array<string, \Closure> */
    public static function all(string $class, array $input): array
    {
        return [
            ...self::objects($class, $input),
            ...self::subclasses($class, $input),
            ...self::callbacks($class, $input),
        ];
    }

    private static function objects(string $class, array $input): iterable
    {
        $habits = [
            'a clone is on its own' => static function (object $query): void {
                $clone = clone $query;
                $clone->queries[0]['extra'] = 1;
                sql_of($clone);
                note('original', $query);
                sql_of(clone $clone);
            },
            'serialize gives the same bytes, and takes them back' => static function (object $query): void {
                sql_of($query);
                sql_of(unserialize(attempt('serialize', static fn() => serialize($query))));
            },
            'unserialize fills in what is missing' => static function () use ($class): void {
                sql_of(unserialize(sprintf('O:%d:"%s":1:{s:5:"extra";i:1;}', strlen($class), $class)));
            },
            'it prints, exports and compares alike' => static function (object $query): void {
                note('printed', print_r($query, true), var_export($query, true), json_encode($query), (array) $query);
                note(
                    'visible',
                    get_object_vars($query),
                    get_class_vars($query::class),
                    iterator_to_array(new \ArrayIterator($query)),
                );
                note('compared', $query <=> clone $query, $query <=> new ($query::class)([]));
                note('methods', get_class_methods($query), is_callable([$query, 'get_sql_clauses']));
            },
            'properties can be added and removed' => static function (object $query): void {
                $query->extra['deep'][] = 1;
                $query->{0} = 'numeric';
                unset($query->relation);
                sql_of($query);
            },
            'queries can be edited by reference' => static function (object $query): void {
                foreach ($query->queries as &$clause) {
                    if (is_array($clause)) {
                        $clause['seen'] = true;
                    }
                }
                $first = &$query->queries[0];
                sql_of($query);
                note('first', $first);
                sql_of($query);
            },
            'clauses can be appended and removed' => static function (object $query) use ($input): void {
                $query->queries[] = $input[0];
                unset($query->queries[1]);
                sql_of($query);
            },
            'one reference can stand twice in the queries' => static function (object $query): void {
                $query->queries = [&$query->queries[0], &$query->queries[0], 'relation' => 'OR'];
                sql_of($query);
            },
            'the constructor can run again' => static function (object $query) use ($input): void {
                sql_of($query);
                attempt('__construct', static fn() => $query->__construct([$input[0]]));
                sql_of($query);
            },
            'hidden members stay hidden' => static function (object $query): void {
                attempt('read', static fn() => $query->table_aliases);
                attempt('write', static fn() => $query->table_aliases = []);
                attempt('static', static fn() => $query::$no_results);
                attempt('protected', static fn() => $query->get_sql_clauses());
                attempt('private', static fn() => $query->clean_query($query));
                attempt('as static', static fn() => $query::sanitize_query([]));
            },
            'methods work as callables' => static function (object $query) use ($input): void {
                attempt('array_map', static fn() => array_map([$query, 'SANITIZE_query'], [$input]));
                attempt('closure', static fn() => $query->sanitize_query(...)($input));
                attempt('by value', static fn() => call_user_func(
                    [$query, 'get_sql_for_clause'],
                    $query->queries[0],
                    [],
                ));
                attempt('reflected', static fn() => (new \ReflectionMethod($query, 'is_first_order_clause'))->invoke(
                    $query,
                    $input[0],
                ));
            },
            'nothing keeps it alive' => static function () use ($class, $input): void {
                $query = new $class($input);
                sql_of($query);
                $weak = \WeakReference::create($query);
                $query->itself = $query;
                unset($query);
                gc_collect_cycles();
                note('alive', $weak->get());
            },
            'the position in an array is kept' => static function (object $query): void {
                next($query->queries);
                sql_of($query);
                note('position', key($query->queries));
            },
            'keys made at run time count, and others with their hash do not' => static function () use (
                $class,
                $input,
            ): void {
                build($class, json_decode(json_encode($input), true));
                foreach ($input[0] as $key => $value) {
                    foreach ([0, strlen($key) - 2] as $at) {
                        // PHP's hash multiplies by 33 for each byte.
                        $twin = substr_replace($key, chr(ord($key[$at]) + 1) . chr(ord($key[$at + 1]) - 33), $at, 2);
                        build($class, [
                            [$twin => $value],
                            [$twin => 'twin'] + $input[0],
                            $input[0] + [$twin => 'twin'],
                        ]);
                    }
                }
            },
            'it works without its constructor' => static fn() => sql_of(
                (new \ReflectionClass($class))->newInstanceWithoutConstructor(),
            ),
        ];
        foreach ($habits as $name => $habit) {
            yield $name => static fn() => $habit(new $class($input));
        }
    }

    private static function subclasses(string $class, array $input): iterable
    {
        $subclasses = [
            'skips the constructor' => [['__construct' => '']],
            'delays the constructor' => [[
                '__construct' => '$this->saved = func_get_arg(0);',
                'get_sql' => 'parent::__construct($this->saved); return parent::get_sql(PARAMETERS);',
            ]],
            'writes table_aliases' => [[
                'get_sql_clauses' => '$this->table_aliases = ["a", 7 => "b"]; return parent::get_sql_clauses();',
            ]],
            'has other defaults and wider properties' => [
                [],
                'public $table_aliases = ["taken"]; public $relation = "OR";',
            ],
            'has its own clean_query and no_results' => [
                [],
                'private static $no_results = []; private function clean_query(&$query) { note("wrong one"); }',
            ],
            'has a public clean_query' => [[], 'public function clean_query() { note("wrong one"); }'],
            'has types and more parameters' => [
                [],
                'public function sanitize_query($queries, $more = 1): array { note("more", $more); return parent::sanitize_query($queries); }',
            ],
            'takes its arguments as a list' => [
                [],
                'public function find_compatible_table_alias(...$all) { note("all", $all); return parent::find_compatible_table_alias(...$all); }',
            ],
            'returns by reference' => [
                [],
                'public function &sanitize_query($queries) { $this->kept[] = parent::sanitize_query($queries); return $this->kept[count($this->kept) - 1]; }',
            ],
            'has magic methods' => [
                [],
                'public function __get($name) { note("__get", $name); } public function __call($name, $all) { note("__call", $name); }',
            ],
            'has a destructor' => [[], 'public function __destruct() { note("destroyed"); }'],
            'serialises in its own way' => [
                ['get_sql' => 'note("copy", unserialize(serialize($this))); return parent::get_sql(PARAMETERS);'],
                'public function __sleep() { return ["queries", "table_aliases"]; }',
            ],
            'keeps each clause by reference' => [[
                'get_sql_for_clause' => '$this->kept[] = &$clause; return parent::get_sql_for_clause(PARAMETERS);',
            ]],
            'writes through the parent query' => [[
                'get_sql_for_clause' => 'foreach (array_keys($parent_query) as $key) { if (is_array($parent_query[$key])) { $parent_query[$key]["marked"] = 1; } } return parent::get_sql_for_clause(PARAMETERS);',
            ]],
            'edits the queries while they are read' => [[
                'get_sql_for_clause' => '$this->queries = []; $this->primary_table .= "x"; return parent::get_sql_for_clause(PARAMETERS);',
            ]],
            'reads the group after its parent has' => [[
                'get_sql_for_query' => '$sql = parent::get_sql_for_query(PARAMETERS); $this->kept[] = $query; return $sql;',
            ]],
        ];
        // Each edits the group that the class is iterating over by reference.
        $edits = [
            'appends to' => '$group[] = $this->queries[0];',
            'prepends to' => 'array_unshift($group, $this->queries[0]);',
            'removes from' => 'unset($group[0], $group[1]);',
            'grows' => 'for ($i = 0; $i < 100; $i++) { $group["pad$i"] = null; }',
            'sorts' => 'krsort($group);',
            'copies' => '$this->copy = $group;',
            'replaces' => '$group = [$this->queries[0], $this->queries[0]];',
            'empties' => '$group = [];',
            'destroys' => '$group = null;',
        ];
        foreach ($edits as $name => $edit) {
            $subclasses["{$name} the group in the middle of the loop"] = [[
                'get_sql_for_query' => 'if (!$depth) { $this->group = &$query; } return parent::get_sql_for_query(PARAMETERS);',
                'get_sql_for_clause' => "\$group = &\$this->group; if (!isset(\$this->done)) { \$this->done = true; {$edit} } return parent::get_sql_for_clause(PARAMETERS);",
            ]];
        }
        foreach ($subclasses as $name => $parts) {
            yield "a subclass {$name}" => static fn() => build(Subclass::of($class, ...$parts), $input);
        }
        yield 'a subclass overrides every method' => static fn() => build(
            Subclass::spy($class, Subclass::methods($class)),
            $input,
        );
        yield 'a subclass overrides one method' => static function () use ($class, $input): void {
            foreach (Subclass::methods($class) as $method) {
                build(Subclass::spy($class, [$method]), $input);
            }
        };
        yield 'a subclass inherits its overrides' => static function () use ($class, $input): void {
            $parent = Subclass::spy($class, Subclass::methods($class));
            build(eval("return (new class ([]) extends {$parent} {})::class;"), $input);
        };
    }

    /** Something happens in the nth call of any overridable method. */
    private static function callbacks(string $class, array $input): iterable
    {
        $interrupted = static function (\Closure $event, \Closure $run) use ($class): void {
            $body = static fn(string $method): string => "(Values::\$current)(); return parent::{$method}(PARAMETERS);";
            $methods = Subclass::methods($class);
            $subclass = Subclass::of($class, array_combine($methods, array_map($body, $methods)));
            for ($nth = 1, $calls = 1; $calls >= $nth; $nth++) {
                $calls = 0;
                Values::$current = static function () use (&$calls, $nth, $event): void {
                    if (++$calls === $nth) {
                        $event();
                    }
                };
                $run($subclass);
                $calls += (int) ($calls >= $nth);
            }
        };
        $build = static fn(string $subclass) => build($subclass, $input);
        $suspended = static function (string $subclass) use ($build): \Fiber {
            $fiber = new \Fiber($build);
            $fiber->start($subclass);
            $build(get_parent_class($subclass));

            return $fiber;
        };

        yield 'an exception in each call' => static fn() => $interrupted(
            static fn() => throw new \DomainException(),
            $build,
        );
        yield 're-entry in each call' => static fn() => $interrupted(static fn() => $build($class), $build);
        yield 'a Fiber switch in each call' => static fn() => $interrupted(
            \Fiber::suspend(...),
            static function (string $subclass) use ($suspended): void {
                $fiber = $suspended($subclass);
                $fiber->isSuspended() && $fiber->resume();
            },
        );
        yield 'a Fiber destroyed in each call' => static fn() => $interrupted(\Fiber::suspend(...), $suspended);
    }
}
