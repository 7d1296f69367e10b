<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Site\ReadOnlyGuard;

/** Command lines for this PHP, configured as it is, but with the extension's presence and settings in our hands. */
final class Php
{
    /** PDO's driver goes too: it would be a way to the database that cannot be made read-only. */
    private const DROPPED = '/^\h*extension\h*=\h*["\']?([^"\';\n]*(wp_tax_query|pdo_mysql)[^"\';\s]*).*$/mi';

    /**
     * Whatever php.ini says, a setting is off unless a process is to have it. The check compares every answer itself,
     * and a sample would add to a page's time. Its index must not count as a second machine, for which a table is made.
     */
    public const OFF = [
        'enabled' => 0,
        'meta_query' => 0,
        'planner' => 0,
        'index' => 0,
        'index_lag' => 0,
        'index_audit' => 0,
        'index_shadow' => 0,
        'journal' => 'local',
        // Every plan and answer is to be compared, even one that would soon be given up.
        'adaptive' => 0,
    ];

    /** @var resource A private temporary file, which goes when it is closed. */
    private $ini;

    public readonly string $extension;

    /** The core that every process is held to, since cores differ in speed and load. Null if `taskset` cannot. */
    public readonly ?int $core;

    public function __construct(?string $extension)
    {
        $files = array_map(trim(...), [
            (string) php_ini_loaded_file(),
            ...explode(',', (string) php_ini_scanned_files()),
        ]);
        $text = implode("\n[PHP]\n", array_map(file_get_contents(...), array_filter($files)));
        $lines = [];
        preg_match_all(self::DROPPED, $text, $lines);
        $this->extension = self::find($extension, array_combine($lines[2], $lines[1])['wp_tax_query'] ?? null);
        $this->ini = tmpfile() ?: throw new Failure('Cannot create a file in ' . sys_get_temp_dir() . '.');
        fwrite($this->ini, (string) preg_replace(self::DROPPED, '', $text));
        $this->core = self::core();
    }

    /**
     * @param null|array<string, int> $settings The extension's, or null to run without it.
     * @param array<string, int|string> $ini Other settings of PHP's.
     * @return list<string>
     */
    public function command(?array $settings, array $ini = []): array
    {
        $ini += ReadOnlyGuard::ini() + ['opcache.enable_cli' => 1, 'opcache.file_cache' => '', 'memory_limit' => -1];
        if ($settings !== null) {
            $ini['extension'] = $this->extension;
        }
        foreach (($settings ?? []) + self::OFF as $name => $value) {
            $ini["wp_tax_query.{$name}"] = $value;
        }
        $command = $this->with($ini);
        return $this->core === null ? $command : ['taskset', '-c', (string) $this->core, ...$command];
    }

    /**
     * With the extension, and the settings that this process was started with.
     *
     * @param array<string, string> $ini Settings in place of those.
     * @return list<string>
     */
    public function asConfigured(array $ini): array
    {
        $names = [...array_keys(self::OFF), 'fast_terms', 'index_dir', 'index_size', 'exclude'];
        foreach ([...(preg_replace('/^/', 'wp_tax_query.', $names) ?? []), 'sys_temp_dir'] as $name) {
            $ini += array_filter([$name => get_cfg_var($name)], is_string(...));
        }
        return $this->with($ini + ['extension' => $this->extension, 'memory_limit' => -1]);
    }

    /**
     * @param array<string, int|string> $ini
     * @return list<string>
     */
    private function with(array $ini): array
    {
        $command = [PHP_BINARY, '-n', '-c', stream_get_meta_data($this->ini)['uri']];
        foreach ($ini as $name => $value) {
            array_push($command, '-d', "{$name}=\"" . addcslashes((string) $value, '"\\$') . '"');
        }
        return $command;
    }

    /** The one that this command is on: the system has found it free, and allows it. */
    private static function core(): ?int
    {
        $found = array_filter(explode(':', (string) getenv('PATH')), static fn(string $folder): bool => is_executable(
            "{$folder}/taskset",
        ));
        $stat = $found !== [] && is_readable('/proc/self/stat') ? (string) file_get_contents('/proc/self/stat') : '';
        // The core is the 39th field. The second, the program's name in brackets, may hold spaces.
        $core = explode(' ', (string) strrchr($stat, ')'))[37] ?? null;
        if ($core === null || !function_exists('proc_open')) {
            return null;
        }
        // A container may forbid it.
        [$quiet, $pipes] = [['file', '/dev/null', 'w'], []];
        $trial = proc_open(['taskset', '-c', $core, 'true'], [1 => $quiet, 2 => $quiet], $pipes);
        return $trial !== false && proc_close($trial) === 0 ? (int) $core : null;
    }

    private static function find(?string $given, ?string $configured): string
    {
        $directory = ini_get('extension_dir');
        $candidates = $given !== null
            ? [$given]
            : [
                (string) $configured,
                "{$directory}/{$configured}",
                "{$directory}/wp_tax_query.so",
                __DIR__ . '/../../target/release/libwp_tax_query.so',
            ];
        $file = current(array_filter($candidates, is_file(...)));
        if ($file !== false) {
            return (string) realpath($file);
        }
        throw new Failure(
            $given !== null
                ? "There is no file {$given}."
                : "wp_tax_query.so is not in {$directory}. Install it for this PHP, or give --extension=FILE.",
        );
    }
}
