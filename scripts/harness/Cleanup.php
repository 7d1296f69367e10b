<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** Runs tasks, newest first, when this process ends or is told to. */
final class Cleanup
{
    /** @var list<\Closure(): void> */
    private static array $tasks = [];

    private static bool $armed = false;

    /** @param \Closure(): void $task */
    public static function add(\Closure $task): void
    {
        self::$tasks[] = $task;
        if (self::$armed) {
            return;
        }
        self::$armed = true;
        register_shutdown_function(self::run(...));
        pcntl_async_signals(true);
        self::onSignals(static function (int $signal): never {
            exit(128 + $signal);
        });
    }

    private static function run(): void
    {
        // A second Ctrl-C must not leave the work half done.
        self::onSignals(SIG_IGN);
        while (($task = array_pop(self::$tasks)) !== null) {
            $task();
        }
    }

    private static function onSignals(\Closure|int $handler): void
    {
        foreach ([SIGINT, SIGTERM, SIGHUP] as $signal) {
            pcntl_signal($signal, $handler);
        }
    }
}
