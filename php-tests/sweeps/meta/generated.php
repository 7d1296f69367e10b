<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

$compares = ['=', '!=', 'LIKE', 'NOT LIKE', 'IN', 'NOT IN', 'EXISTS', 'NOT EXISTS', 'RLIKE', 'REGEXP', 'NOT REGEXP'];
$compares = [...$compares, '>', '>=', '<', '<=', 'BETWEEN', 'NOT BETWEEN', '!=', 'not in', 'like', '<>', ''];
$types = [
    'BINARY',
    'CHAR',
    'DATE',
    'DATETIME',
    'SIGNED',
    'unsigned',
    'TIME',
    'NUMERIC',
    'numeric(5)',
    'DECIMAL',
    'DECIMAL(10, 2)',
    'DECIMAL(10,  2)',
    'TEXT',
    '',
];
$keys = ['price', 'price', 'price', 'featured', '_stock', ' padded ', "o'clock", '100%', 'a"b\\', '', '0', 7];
$values = ['yes', '', ' 1, 2  3,', '%s', '5_%', "it's", '日本', '^a.*$', 0, 42, -1.5, true, false, null];

return Queries::cases(
    \WP_Meta_Query::class,
    static function (Dice $dice) use ($compares, $types, $keys, $values): array {
        // A list where the comparison takes one, mostly.
        $operand = static fn(string $compare, array $choices): mixed => $dice->chance(
            preg_match('/IN|BETWEEN/i', $compare) ? 90 : 4,
        )
                ? $dice->several(0, 3, static fn(): mixed => $dice->pick($choices))
                : $dice->pick($choices);
        $clause =
            $dice->subset(['compare' => $dice->pick($compares)], 80)
            + $dice->subset(['type' => $dice->pick($types), 'compare_key' => $dice->pick($compares)], 30)
            + $dice->subset(['type_key' => $dice->pick(['BINARY', 'binary', 'CHAR'])], 30);

        return $dice->shuffled(
            $clause
            + $dice->subset(['key' => $operand($clause['compare_key'] ?? '', $keys)], 92)
            + $dice->subset(['value' => $operand($clause['compare'] ?? '', $values)], 80),
        );
    },
    '/meta_key/',
);
