<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Support\Sites;

/** Input that is very deep, endless or very large. */
final class LimitTest extends TestCase
{
    private const PRELUDE = <<<'PHP'
        $clause = ['taxonomy' => 'post_tag', 'field' => 'slug', 'terms' => ['red'], 'operator' => 'IN', 'key' => 'price'];
        $nested = fn($levels) => array_reduce(range(1, $levels), fn($inner) => [$inner], $clause);
        $sql = fn($query) => $query instanceof WP_Tax_Query ? $query->get_sql('p', 'ID') : $query->get_sql('post', 'p', 'ID');
        $inFiber = function ($code) { $fiber = new Fiber($code); $fiber->start(); return $fiber->getReturn(); };
        class Recursing extends QUERY {
            public function sanitize_query($queries) { return parent::sanitize_query($queries); }
            protected function get_sql_for_query(&$query, $depth = 0) { return parent::get_sql_for_query($query, $depth); }
        }
        PHP;

    /** @dataProvider classes */
    public function testDeepNestingGivesTheSameSql(string $class): void
    {
        $code = 'foreach ([128, 250] as $levels) {
                foreach (["QUERY", "Recursing"] as $class) {
                    $run = fn() => md5(serialize($sql(new $class($nested($levels)))));
                    $results["$class at $levels"] = [$run(), $inFiber($run)];
                }
            }
            return [(new ReflectionClass("QUERY"))->isInternal(), $results];';

        self::assertSame([true, self::evaluate($class, $code, Php::stock())[1]], self::evaluate($class, $code));
    }

    /** @dataProvider classes */
    public function testNestingBeyondTheLimitIsACatchableError(string $class): void
    {
        [$messages, $afterwards] =
            self::evaluate($class, '
            $cyclic = [$clause];
            $cyclic[] = &$cyclic;
            foreach (["deep" => $nested(300), "very deep" => $nested(5000), "cyclic" => $cyclic] as $shape => $input) {
                foreach (["QUERY", "Recursing"] as $class) {
                    $unsanitised = function () use ($class, $input, $sql) { $query = new $class([]); $query->queries = $input; $sql($query); };
                    foreach (["constructor" => fn() => new $class($input), "get_sql" => $unsanitised] as $way => $code) {
                        $run = function () use ($code) { try { $code(); return "no error"; } catch (Error $error) { return $error->getMessage(); } };
                        $messages["$shape, $class, $way"] = $run();
                        $messages["$shape, $class, $way, in a Fiber"] = $inFiber($run);
                    }
                }
            }
            return [$messages, $sql(new QUERY($nested(250)))["where"]];');

        self::assertCount(24, $messages);
        self::assertSame([], preg_grep('/nest/i', $messages, PREG_GREP_INVERT));
        self::assertMatchesRegularExpression('/1030|price/', $afterwards);
    }

    /** @dataProvider classes */
    public function testSuspendedFibersDoNotShareTheLimit(string $class): void
    {
        $results = self::evaluate($class, '
            class Pausing extends QUERY {
                public function get_sql_for_clause(&$clause, $parent_query, $key = "") { Fiber::suspend(); return parent::get_sql_for_clause($clause, $parent_query); }
            }
            $fibers = array_map(fn() => new Fiber(fn() => $sql(new Pausing($nested(200)))), range(1, 5));
            array_map(fn($fiber) => $fiber->start(), $fibers);
            $meanwhile = $sql(new QUERY($nested(200)));
            return array_map(fn($fiber) => [$fiber->resume(), $fiber->getReturn() === $meanwhile][1], $fibers);');

        self::assertSame(array_fill(0, 5, true), $results);
    }

    /** @dataProvider runaways */
    public function testRunawayWorkEndsInAnErrorAndNotACrash(string $class, string $code, string $message): void
    {
        $output = Sites::seeded()
            ->loadedIn(self::php())
            ->start(Scratch::file('runaway.php', '<?php ' . self::code($class, $code)))
            ->wait(300);

        self::assertSame(255, $output->status, $output->stderr);
        self::assertMatchesRegularExpression("/{$message}/i", $output->stderr);
    }

    public function testAHundredThousandTermsTakeLinearMemory(): void
    {
        $site = Sites::install(Sites::newestRelease());
        $site->loadedIn(Php::stock())->evaluate(
            '
            foreach (array_chunk(range(100001, 200000), 500) as $ids) {
                $rows = fn($row) => implode(",", array_map($row, $ids));
                $wpdb->query("INSERT INTO $wpdb->terms (term_id, name, slug) VALUES " . $rows(fn($id) => "($id, \'$id\', \'t$id\')"));
                $wpdb->query("INSERT INTO $wpdb->term_taxonomy (term_taxonomy_id, term_id, taxonomy, description) VALUES " . $rows(fn($id) => "($id + 7, $id, \'genre\', \'\')"));
            }
            $wpdb->query("ANALYZE TABLE $wpdb->terms, $wpdb->term_taxonomy");',
        );
        $measure = static fn(Php $php, int $count, bool $children): array => $site->loadedIn($php)->evaluate(sprintf(
            '$resident = fn() => (int) explode("VmHWM:", file_get_contents("/proc/self/status"))[1];
            $before = $resident();
            $ids = range(100001, 100000 + %d);
            $where = (new WP_Tax_Query([["taxonomy" => "genre", "terms" => $ids, "include_children" => %d]]))->get_sql("p", "ID")["where"];
            return ["growth" => $resident() - $before, "terms" => substr_count($where, ",") + 1, "sql" => md5($where)];',
            $count,
            $children,
        ));
        $quarter = $measure(self::php(), 25_000, true);
        $whole = $measure(self::php(), 100_000, true);

        self::assertSame([25_000, 100_000], [$quarter['terms'], $whole['terms']]);
        self::assertLessThan(6 * $quarter['growth'], $whole['growth']);
        // These terms have no children, and WordPress takes quadratic time to find that out.
        self::assertSame($measure(Php::stock(), 100_000, false)['sql'], $whole['sql']);
    }

    public static function classes(): array
    {
        return ['tax' => ['WP_Tax_Query'], 'meta' => ['WP_Meta_Query']];
    }

    public static function runaways(): iterable
    {
        $endless = 'ini_set("memory_limit", "128M"); class Endless extends QUERY { public function sanitize_query($queries) { return (new Endless($queries))->queries; } }';
        $doubled =
            static fn(string $leaf): string => "array_reduce(range(1, 60), fn(\$half) => [\$half, \$half], {$leaf})";
        foreach (self::classes() as $kind => [$class]) {
            yield "{$kind}: endless re-entry" => [$class, "{$endless} new Endless([\$clause]);", 'nest|memory|stack'];
            yield "{$kind}: endless re-entry in a Fiber" => [
                $class,
                "{$endless} \$inFiber(fn() => new Endless([\$clause]));",
                'nest|memory|stack',
            ];
            yield "{$kind}: the time limit in the class itself" => [
                $class,
                "set_time_limit(1); new QUERY({$doubled('[1]')});",
                'Maximum execution time',
            ];
            yield "{$kind}: the memory limit in the class itself" => [
                $class,
                "ini_set('memory_limit', '128M'); new QUERY({$doubled('$clause')});",
                'memory size',
            ];
            yield "{$kind}: an endless depth" => [
                $class,
                'ini_set("memory_limit", "128M"); set_time_limit(5); $query = [$clause];
                (new ReflectionMethod("QUERY", "get_sql_for_query"))->invokeArgs(new QUERY([]), [&$query, PHP_INT_MAX]);',
                'nest|memory size|Maximum execution time',
            ];
        }
        $hierarchy = static fn(string $children): string => "ini_set('memory_limit', '128M'); set_time_limit(5);
            wp_cache_set('alloptions', ['category_children' => serialize({$children})] + wp_load_alloptions(), 'options');
            \$inFiber(fn() => \$sql(new QUERY([['taxonomy' => 'category', 'terms' => 10]])));";
        yield 'terms that are each other\'s parents' => [
            'WP_Tax_Query',
            $hierarchy('[10 => [11], 11 => [10]]'),
            'nest|memory size',
        ];
        yield 'a hierarchy that doubles at each level' => [
            'WP_Tax_Query',
            $hierarchy('array_map(fn($id) => [$id + 1, $id + 1], range(0, 70))'),
            'nest|memory size|Maximum execution time',
        ];
    }

    private static function php(): Php
    {
        return Php::native(['wp_tax_query.meta_query' => 1]);
    }

    private static function code(string $class, string $code): string
    {
        return str_replace('QUERY', $class, self::PRELUDE . $code);
    }

    private static function evaluate(string $class, string $code, ?Php $php = null): mixed
    {
        return Sites::seeded()
            ->loadedIn($php ?? self::php())
            ->evaluate(self::code($class, $code));
    }
}
