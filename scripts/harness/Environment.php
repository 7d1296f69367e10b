<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** Where things are, and the WPTQ_* variables that choose other builds and servers. */
final class Environment
{
    public static function project(): string
    {
        return dirname(__DIR__, 2);
    }

    /** The folder for downloads and builds that outlive a run. */
    public static function cache(): string
    {
        return self::value('XDG_CACHE_HOME', self::value('HOME', sys_get_temp_dir()) . '/.cache') . '/wp_tax_query';
    }

    public static function value(string $name, string $default = ''): string
    {
        $value = getenv($name);

        return is_string($value) && $value !== '' ? $value : $default;
    }

    /** @return list<string> The variable's value, split at spaces. */
    public static function words(string $name, string $default = ''): array
    {
        return array_values(array_filter(
            explode(' ', self::value($name, $default)),
            static fn(string $word): bool => $word !== '',
        ));
    }

    /** Installs those Debian packages that are missing. */
    public static function need(string ...$packages): void
    {
        fwrite(STDERR, Process::run([self::project() . '/scripts/need', ...array_values($packages)])->orFail()->stderr);
    }

    /** The path of a program, after installing its package if it is missing. */
    public static function program(string $name, string $package): string
    {
        foreach ([...explode(':', self::value('PATH')), '/usr/sbin'] as $directory) {
            if (is_executable("{$directory}/{$name}")) {
                return "{$directory}/{$name}";
            }
        }
        self::need($package);

        return is_executable("/usr/sbin/{$name}") ? "/usr/sbin/{$name}" : $name;
    }
}
