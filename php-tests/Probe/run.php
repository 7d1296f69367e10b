<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Usage, with WordPress loaded: run.php CASES OUTPUT
// Writes lines of JSON: which classes are native, then for each case its name and its trace.

require __DIR__ . '/../bootstrap.php';

(static function (string $file, mixed $output): void {
    $write = static fn(array|string $line) => fwrite($output, json_encode($line, JSON_INVALID_UTF8_SUBSTITUTE) . "\n");
    $isNative = static fn(string $class): bool => (new \ReflectionClass($class))->isInternal();
    $write(['WP_Tax_Query' => $isNative('WP_Tax_Query'), 'WP_Meta_Query' => $isNative('WP_Meta_Query')]);

    $sandbox = new Sandbox();
    $count = 0;
    foreach (require $file as $name => $case) {
        // A named case starts cold. A sweep's cases mostly meet what earlier ones left.
        if (!str_contains($file, '/sweeps/') || ($count++ % 100) === 0) {
            $sandbox->reset();
        }
        $write($name);
        $write($sandbox->run($case));
    }
    $sandbox->reset();
})($argv[1], fopen($argv[2], 'w'));
