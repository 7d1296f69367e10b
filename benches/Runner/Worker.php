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

    /** @var list<string> Which of the two classes are native there. */
    public readonly array $native;

    /** @param null|list<string> $native The classes that must be native. Any other must be WordPress's. */
    public function __construct(Site $site, Php $php, ?array $native = null)
    {
        $command = [...Core::prefix(), ...$site->loadedIn($php)->command(), __DIR__ . '/serve.php'];
        $this->process = proc_open($command, [['pipe', 'r'], ['pipe', 'w']], $this->pipes)
        ?: throw new RuntimeException('Cannot start PHP.');
        /** @var list<string> $found */
        $found = $this->call([self::class, 'nativeClasses']);
        $this->native = $found;
        if ($native !== null && $this->native !== $native) {
            throw new RuntimeException(sprintf(
                'The native classes are [%s], not [%s].',
                implode(', ', $this->native),
                implode(', ', $native),
            ));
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
        $reply = fgets($this->pipes[1]) ?: throw new RuntimeException('A worker ended early.');
        return json_decode($reply, true, flags: JSON_THROW_ON_ERROR);
    }

    /** @return list<string> */
    public static function nativeClasses(): array
    {
        return array_values(array_filter(
            ['WP_Tax_Query', 'WP_Meta_Query'],
            static fn(string $class): bool => class_exists($class) && (new \ReflectionClass($class))->isInternal(),
        ));
    }
}
