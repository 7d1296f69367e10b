<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** Declares subclasses of the two query classes at run time. */
final class Subclass
{
    /** Reaches protected members from outside. */
    private const DOORS = <<<'PHP'
        public function call($method, array &$arguments) { return $this->$method(...$arguments); }
        public function &property($name) { return $this->$name; }
        public function remove($name) { unset($this->$name); }
        PHP;

    /** @return list<string> The methods that a subclass can override, in a fixed order. */
    public static function methods(string $parent): array
    {
        $filter = \ReflectionMethod::IS_PUBLIC | \ReflectionMethod::IS_PROTECTED;
        $names = array_column((new \ReflectionClass($parent))->getMethods($filter), 'name');
        sort($names);

        return $names;
    }

    /**
     * @param array<string, string> $bodies By method. In a body, PARAMETERS stands for the method's own.
     * @param string $members More of the class's source.
     */
    public static function of(string $parent, array $bodies = [], string $members = ''): string
    {
        $name = 'Subclass_' . substr(md5(serialize(func_get_args())), 0, 8);
        if (!class_exists(__NAMESPACE__ . "\\{$name}", autoload: false)) {
            foreach ($bodies as $method => $body) {
                $members .= self::override(new \ReflectionMethod($parent, $method), $body);
            }
            eval('namespace ' . __NAMESPACE__ . "; class {$name} extends \\{$parent} {" . self::DOORS . $members . '}');
        }

        return __NAMESPACE__ . "\\{$name}";
    }

    /** A subclass that notes each call of the given methods: arguments, result and by-reference changes. */
    public static function spy(string $parent, array $methods): string
    {
        $body = static fn(string $method): string => "
            note('{$method} gets', func_get_args());
            \$result = parent::{$method}(PARAMETERS);
            note('{$method} gives', \$result, PARAMETERS);
            return \$result;";

        return self::of($parent, array_combine($methods, array_map($body, $methods)));
    }

    private static function override(\ReflectionMethod $method, string $body): string
    {
        $declared = [];
        $names = [];
        foreach ($method->getParameters() as $parameter) {
            $names[] = "\${$parameter->name}";
            $declared[] =
                ($parameter->isPassedByReference() ? '&' : '')
                . "\${$parameter->name}"
                . ($parameter->isOptional() ? ' = ' . var_export($parameter->getDefaultValue(), true) : '');
        }

        return sprintf(
            "%s function %s(%s) { %s }\n",
            implode(' ', \Reflection::getModifierNames($method->getModifiers())),
            $method->name,
            implode(', ', $declared),
            str_replace('PARAMETERS', implode(', ', $names), $body),
        );
    }
}
