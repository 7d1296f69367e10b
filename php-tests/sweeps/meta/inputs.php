<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

$price = ['key' => 'price', 'value' => '5', 'compare' => '=', 'compare_key' => '=', 'type' => 'NUMERIC'];
$sweeps = new Sweeps(\WP_Meta_Query::class, [$price, $price, 'relation' => 'OR']);

$cases = [
    ...$sweeps->structure(),
    ...$sweeps->clause('every entry', $price + ['alias' => 'mine', 'cast' => 'DATE']),
    ...$sweeps->clause('no comparison', ['key' => 'price', 'value' => '5']),
    ...$sweeps->clause('a missing key by pattern', [
        'key' => 'price',
        'compare' => 'NOT EXISTS',
        'compare_key' => 'LIKE',
    ]),
    ...$sweeps->unsanitised($price + ['alias' => 'my-own']),
];

foreach ([
    '!=',
    'LIKE',
    'NOT LIKE',
    'IN',
    'NOT IN',
    'EXISTS',
    'NOT EXISTS',
    'RLIKE',
    'REGEXP',
    'NOT REGEXP',
    'BETWEEN',
    'NOT BETWEEN',
    '<',
] as $compare) {
    foreach (Values::all('price') as $name => $make) {
        $cases["value {$compare} {$name}"] = static fn() => meta([
            ['value' => $make(), 'compare' => $compare] + $price,
        ]);
        $cases["key {$compare} {$name}"] = static fn() => meta([
            ['key' => $make(), 'compare_key' => $compare] + $price,
        ]);
        if (str_contains($compare, 'REGEXP')) {
            $cases["key {$compare} as {$name}"] = static fn() => meta([
                ['type_key' => $make(), 'compare_key' => $compare] + $price,
            ]);
        }
    }
}

foreach (Values::all('price') as $name => $make) {
    $cases["two keys are {$name}"] = static fn() => meta([
        ['key' => $make(), 'compare' => '!='],
        ['key' => $make(), 'compare' => '!='],
    ]);
    foreach (['key', 'value', 'compare', 'type', 'compare_key', 'type_key', 'query'] as $variable) {
        foreach ([
            'alone' => [],
            'among others' => ['meta_key' => 'a', 'meta_query' => [$price]],
        ] as $company => $others) {
            $cases["meta_{$variable} is {$name}, {$company}"] = static function () use (
                $variable,
                $make,
                $others,
            ): void {
                $query = new \WP_Meta_Query();
                attempt('parse_query_vars', static fn() => $query->parse_query_vars(["meta_{$variable}" => $make()]
                + $others));
                sql_of($query);
            };
        }
    }
}

$cases['types'] = static function (): void {
    foreach ([
        'binary',
        'Char',
        'DATE',
        'datetime',
        'TIME',
        'signed',
        'UNSIGNED',
        'numeric',
        'decimal',
        'float',
        ' DATE',
    ] as $base) {
        foreach ([
            '',
            ' ',
            "\n",
            "\n\n",
            '(1)',
            '(10,2)',
            '(10, 2)',
            "(10,\t2)",
            "(10,\v2)",
            "(1,\xA02)",
            '(10 ,2)',
            '(10,)',
            '()',
            '(1',
            '(1,2,3)',
            '(٣)',
            "(1)\n",
        ] as $tail) {
            note('cast', $base . $tail, (new \WP_Meta_Query())->get_cast_for_type($base . $tail));
        }
    }
};

$cases['every byte in and around a value'] = static function (): void {
    foreach (array_map(chr(...), range(0, 255)) as $byte) {
        meta([
            ['key' => "{$byte}k{$byte}", 'value' => "{$byte}a{$byte}b", 'compare' => 'IN', 'alias' => "a{$byte}"],
            ['value' => "v{$byte}"],
            'relation' => 'OR',
        ]);
    }
};

return $cases;
