<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Writes a value as text that keeps all that PHP code could tell apart: types, bytes, order and references. */
final class Describer
{
    /** @param list<int> $path The objects being described, to stop at a cycle. */
    public static function describe(mixed $value, array $path = [], int $depth = 0): string
    {
        return match (true) {
            $depth > 300 => '...',
            is_string($value) => '"' . addcslashes($value, "\0..\37\"\\\177..\377") . '"',
            is_array($value) => '[' . self::entries($value, $path, $depth) . ']',
            is_object($value) => self::object($value, $path, $depth),
            is_scalar($value) => var_export($value, true),
            default => get_debug_type($value),
        };
    }

    private static function object(object $object, array $path, int $depth): string
    {
        $class = get_debug_type($object);
        if (in_array(spl_object_id($object), $path, true)) {
            return "{$class}{cycle}";
        }
        $properties = $object instanceof \ArrayObject ? $object->getArrayCopy() : get_mangled_object_vars($object);

        return $class . '{' . self::entries($properties, [...$path, spl_object_id($object)], $depth) . '}';
    }

    private static function entries(array $array, array $path, int $depth): string
    {
        $isList = array_is_list($array);
        $entries = [];
        foreach ($array as $key => $value) {
            $entries[] =
                ($isList ? '' : self::describe($key) . ' => ')
                . (\ReflectionReference::fromArrayElement($array, $key) === null ? '' : '&')
                . self::describe($value, $path, $depth + 1);
        }

        return implode(', ', $entries);
    }
}
