<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use RuntimeException;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;

/** A PHP process that has loaded a site and waits for calls, so that two of them can take turns in a race. */
final class Worker
{
    /** @var resource */
    private $process;

    /** @var array<int, resource> */
    private array $pipes = [];

    /** @param list<string> $native The classes that must be native there. The other must be WordPress's. */
    public function __construct(Site $site, Php $php, array $native)
    {
        $command = [...$site->loadedIn($php)->command(), __DIR__ . '/serve.php'];
        $this->process = proc_open($command, [0 => ['pipe', 'r'], 3 => ['pipe', 'w']], $this->pipes);
        $actual = $this->call([self::class, 'nativeClasses']);
        if ($actual !== $native) {
            throw new RuntimeException('The native classes are ' . json_encode($actual) . ', not ' . json_encode($native) . '.');
        }
    }

    public function __destruct()
    {
        proc_close($this->process);
    }

    /** @param array{class-string, string}|string $function A function or static method, to run in the worker. */
    public function call(array|string $function, mixed ...$arguments): mixed
    {
        fwrite($this->pipes[0], json_encode([$function, $arguments], JSON_THROW_ON_ERROR) . "\n");
        $reply = fgets($this->pipes[3]) ?: throw new RuntimeException('A worker ended early.');
        return json_decode($reply, true, flags: JSON_THROW_ON_ERROR);
    }

    /** @return list<string> */
    public static function nativeClasses(): array
    {
        return array_values(array_filter(
            ['WP_Tax_Query', 'WP_Meta_Query'],
            static fn(string $class): bool => (new \ReflectionClass($class))->isInternal(),
        ));
    }
}
