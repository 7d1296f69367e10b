<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;

/**
 * The one core that all sides run on. Left alone, each keeps to its own, and a virtual machine's cores can differ in
 * speed by half for seconds on end, which taking turns does not even out. The database is free to use any.
 */
final class Core
{
    /** @return list<string> What to put before a command. */
    public static function prefix(): array
    {
        return [Environment::program('taskset', 'util-linux'), '--cpu-list', (string) (int) self::allowed()];
    }

    /**
     * Keeps the processes that `$start` starts on the core.
     *
     * @template T
     * @param callable(): T $start
     * @return T
     */
    public static function holding(callable $start): mixed
    {
        $allowed = self::allowed();
        self::allow((string) (int) $allowed);
        try {
            return $start();
        } finally {
            self::allow($allowed);
        }
    }

    private static function allowed(): string
    {
        $allowed = [];
        preg_match('/^Cpus_allowed_list:\s*(\S+)/m', (string) file_get_contents('/proc/self/status'), $allowed);
        return $allowed[1] ?? '0';
    }

    private static function allow(string $cores): void
    {
        $taskset = Environment::program('taskset', 'util-linux');
        Process::run([$taskset, '--cpu-list', '--pid', $cores, (string) getmypid()])->orFail();
    }
}
