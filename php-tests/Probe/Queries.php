<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Generates trees of clauses, and spoils them. */
final class Queries
{
    private const COUNT = 5000;

    /** Holds the other end of the references that spoil() makes. */
    private static array $references = [];

    /**
     * Half the cases are tidy and half malformed. One in four runs on a subclass that watches some of its methods.
     *
     * @param \Closure(Dice): array $clause
     * @param string $sign A pattern that the SQL of most tidy queries matches.
     */
    public static function cases(string $class, \Closure $clause, string $sign): iterable
    {
        $matches = 0;
        $count = (int) (getenv('WPTQ_QUERIES') ?: self::COUNT);
        foreach (range(1, $count) as $seed) {
            yield "seed {$seed}" => static function () use ($class, $clause, $sign, $seed, &$matches): void {
                $dice = new Dice($seed);
                $input = self::tree($dice, $clause, 3);
                $input = ($seed % 2) === 0 ? self::spoil($dice, $input, $dice->pick([3, 8, 20])) : $input;
                $watched = $dice->chance(25) ? $dice->subset(Subclass::methods($class), 30) : null;
                $sql = build($watched === null ? $class : Subclass::spy($class, $watched), $input);
                note('referenced', self::$references);
                self::$references = [];
                $matches += preg_match($sign, $sql['where'] ?? '');
            };
        }
        expect($matches > ($count / 3));
    }

    private static function tree(Dice $dice, \Closure $clause, int $depth): array
    {
        $tree = [];
        foreach (range(1, $dice->between(1, 4)) as $_) {
            $child = $depth > 0 && $dice->chance(18) ? self::tree($dice, $clause, $depth - 1) : $clause($dice);
            $tree[$dice->chance(15) ? $dice->pick(['first', 'second', 'mt1', 'first-1', '', 9]) : count($tree) + 10] =
                $child;
        }
        $tree = $dice->chance(70) ? array_merge($tree) : $tree;
        $tree += $dice->chance(70) ? ['relation' => $dice->pick(['OR', 'OR', 'AND', 'or', 'and', 'XOR'])] : [];

        return $dice->shuffled($tree);
    }

    private static function spoil(Dice $dice, array $array, int $percent): array
    {
        foreach ($array as $key => $value) {
            $array[$key] = is_array($value) ? self::spoil($dice, $value, $percent) : $value;
            if (!$dice->chance($percent)) {
                continue;
            }
            $stray = $dice->pick(['relation', 'alias', 'terms', 'key', 'value', 'compare', 'operator', 0, "\xFF"]);
            match ($dice->between(1, 8)) {
                1 => $array = array_diff_key($array, [$key => null]),
                2 => self::$references[] = &$array[$key],
                3 => $array[$stray] = $dice->pick(Values::all($value))(),
                default => $array = array_replace($array, [$key => $dice->pick(Values::all($value))()]),
            };
        }

        return $array;
    }
}
