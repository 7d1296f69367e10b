<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

/** What Reflection says of classes and functions, as far as PHP code can depend on it. */
final class Signatures
{
    public static function ofClass(string $name): array
    {
        $class = new \ReflectionClass($name);
        $facts = [
            'class' => [
                $class->name,
                $class->getModifiers(),
                $class->getParentClass(),
                $class->getInterfaceNames(),
                $class->getConstants(),
            ],
            'abilities' => [$class->isInstantiable(), $class->isCloneable(), $class->isIterable()],
            'attributes' => array_map(
                static fn(\ReflectionAttribute $attribute): string => $attribute->getName(),
                $class->getAttributes(),
            ),
        ];
        foreach ($class->getProperties() as $property) {
            $facts['properties'][$property->name] = [
                $property->getModifiers(),
                (string) $property->getType(),
                $property->getDefaultValue(),
            ];
        }
        foreach ($class->getMethods() as $method) {
            $facts['methods'][$method->name] = ['modifiers' => $method->getModifiers()] + self::ofFunction($method);
        }

        return $facts;
    }

    public static function ofFunction(\ReflectionFunctionAbstract $function): array
    {
        $facts = ['returns' => [
            (string) $function->getReturnType(),
            $function->hasTentativeReturnType(),
            $function->returnsReference(),
        ]];
        foreach ($function->getParameters() as $parameter) {
            $facts["\${$parameter->name}"] = [
                'type' => (string) $parameter->getType(),
                'by reference' => $parameter->isPassedByReference(),
                'variadic' => $parameter->isVariadic(),
                'default' => $parameter->isOptional() ? [$parameter->getDefaultValue()] : [],
            ];
        }

        return $facts;
    }
}
