<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Values of every type, to put where another was expected. */
final class Values
{
    /** What an override or a hook of a sweep returns. */
    public static ?\Closure $current = null;

    /**
     * @param mixed $proper What belongs in the place, to be wrapped in look-alikes.
     * @return array<string, \Closure(): mixed> Each makes a fresh value.
     */
    public static function all(mixed $proper = 'red'): array
    {
        $constant = static fn(mixed $value): \Closure => static fn(): mixed => $value;
        $items = (array) $proper;

        return (
            array_map($constant, self::plain())
            + [
                'the proper value' => static fn() => $proper,
                'the proper value in a list' => static fn() => [$proper],
                'an array of references' => static function () use ($items): array {
                    static $kept = [];
                    foreach (array_keys($items) as $key) {
                        $kept[] = &$items[$key];
                    }

                    return $items;
                },
                'an empty object' => static fn() => new \stdClass(),
                'an object' => static fn() => (object) $items,
                'a Stringable' => static fn() => new Text(is_scalar($proper) ? (string) $proper : 'OR'),
                'a Stringable that throws' => static fn() => new Text(null),
                'a list of Stringables' => static fn() => [new Text('red'), new Text('red'), new Text('30')],
                'an ArrayObject' => static fn() => new \ArrayObject($items),
                'an ArrayAccess' => static fn() => new Bag($items),
                'a generator' => static fn() => yield from $items,
                'a closure' => static fn() => static fn() => 1,
                'a WP_Error' => static fn() => new \WP_Error('code', 'Message'),
                'a WP_Term' => static fn() => new \WP_Term((object) ['term_id' => 30, 'slug' => 'red']),
            ]
        );
    }

    private static function plain(): array
    {
        return [
            'null' => null,
            'true' => true,
            'false' => false,
            'zero' => 0,
            'one' => 1,
            'an id' => 10,
            'a negative id' => -30,
            'the largest integer' => PHP_INT_MAX,
            'the smallest integer' => PHP_INT_MIN,
            'a whole float' => 30.0,
            'a fraction' => 10.5,
            'negative zero' => -0.0,
            'a huge float' => 1e30,
            'infinity' => INF,
            'not a number' => NAN,
            'an empty string' => '',
            'a space' => ' ',
            'the string zero' => '0',
            'a numeric string' => '30',
            'a padded number' => ' 030 ',
            'an exponent' => '1e1',
            'a number too large' => '99999999999999999999',
            'a number with a tail' => '10abc',
            'a list in a string' => '10, 30 31',
            'a word' => 'relation',
            'quotes and wildcards' => "o'b\"r\\ %s %1\$d 100% _",
            'an injection' => '1) OR 1=1 -- ',
            'a NUL byte' => "red\0x",
            'bytes that are not UTF-8' => "caf\xE9\xFF",
            'an empty array' => [],
            'a list' => [10, 'red', 30],
            'a list of empty values' => [0, '', null, false, '0', []],
            'a list of look-alikes' => [30, '30', 30.0, '030', true, 1],
            'nested lists' => [[10], ['red', [30]]],
            'a map' => ["\xFF" => 'red', 7 => 30, 'relation' => 'or'],
            'a resource' => STDIN,
        ];
    }
}
