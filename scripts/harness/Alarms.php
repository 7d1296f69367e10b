<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** The audit steps around a wrong result, so no comparison of rows would see one. This makes it fail the run. */
final class Alarms
{
    private const LOGGED = 'an audit found a wrong result';

    /** Looks through a folder for the marks of an index, and for what processes have logged. */
    public static function check(string $folder): void
    {
        $found = [];
        $folder = escapeshellarg($folder);
        exec("find {$folder} -name wrong.list.wtq -size +0 -exec grep -aoE '[ -~]{20,}' {} +", $found);
        exec("grep -raH --include='*.err' --include=log " . escapeshellarg(self::LOGGED) . " {$folder}", $found);
        if ($found === []) {
            return;
        }
        fwrite(STDERR, "The audit has found wrong results:\n" . implode("\n", $found) . "\n");
        register_shutdown_function(static function (): never {
            exit(1);
        });
    }
}
