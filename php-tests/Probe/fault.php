<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Makes the fault FAULT happen at PLACE, on the site SITE, and prints all that follows from it.

require $_SERVER['SITE'] . '/load.php';
require __DIR__ . '/../bootstrap.php';

header('X-Worker: ' . getmypid());
header(
    'X-Native: '
        . json_encode(array_map(static fn($class) => (new \ReflectionClass(
            $class,
        ))->isInternal(), ['WP_Tax_Query', 'WP_Meta_Query'])),
);

function work(string $class = \WP_Tax_Query::class, mixed $slug = 'Parent'): void
{
    echo
        json_encode([
            (new $class([[clause('category', 'slug', [$slug, 'other'])], clause('post_tag', 'name', 'Red')]))->get_sql(
                'p',
                'ID',
            ),
            (new \WP_Meta_Query([[['key' => 'price']]]))->get_sql('post', 'p', 'ID'),
        ]),
        "\n"
    ;
}

function spin(): never
{
    set_time_limit(1);
    while (true) {
        hrtime();
    }
}

function fault(): void
{
    static $happened = false;
    if ($happened) {
        return;
    }
    $happened = true;
    echo "fault\n";
    match ($_SERVER['FAULT']) {
        'an exception' => throw new \DomainException(),
        'exit' => exit(3),
        'a fatal error' => eval('function strlen() {}'),
        'the time limit' => spin(),
        'the memory limit' => str_repeat('x', 1 << 31),
        'a Fiber switch', 'a Fiber left suspended' => \Fiber::suspend(),
        're-entry' => work(),
    };
}

function interrupted_work(string $place): void
{
    $callback = static fn(mixed $value): mixed => [fault(), $value][1];
    try {
        match ($place) {
            'nowhere' => work(),
            'an override' => work(Subclass::of(\WP_Tax_Query::class, [
                'transform_query' => 'fault(); parent::transform_query(PARAMETERS);',
            ])),
            '__toString' => work(slug: new class {
                public function __toString(): string
                {
                    fault();

                    return 'parent';
                }
            }),
            'an error handler' => [set_error_handler($callback), work(slug: ['nested'])],
            default => [add_filter($place, $callback), work()],
        };
    } catch (\Throwable $error) {
        echo 'caught ', $error::class, "\n";
    } finally {
        echo "finally\n";
    }
}

register_shutdown_function(static function (): void {
    echo 'shutdown after an error of level ', (error_get_last()['type'] ?? 0) & (E_ERROR | E_COMPILE_ERROR), "\n";
    work();
    note('terms', get_terms(['taxonomy' => 'post_tag', 'slug' => 'red']));
    echo implode("\n", Trace::take());
});

if (str_contains($_SERVER['FAULT'], 'Fiber')) {
    $fiber = new \Fiber(interrupted_work(...));
    $fiber->start($_SERVER['PLACE']);
    work();
    if ($_SERVER['FAULT'] === 'a Fiber switch') {
        $fiber->resume();
    }

    return;
}

interrupted_work($_SERVER['PLACE']);
