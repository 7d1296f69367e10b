<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** Files that go when this process ends. */
final class Scratch
{
    private static ?string $root = null;

    private static int $count = 0;

    /** A fresh path, in a folder that only this user can enter. */
    public static function path(string $label): string
    {
        if (self::$root === null) {
            $root = sys_get_temp_dir() . '/wptq-' . bin2hex(random_bytes(4));
            mkdir($root, 0o700);
            Cleanup::add(static function () use ($root): void {
                Alarms::check($root);
                exec('rm -rf ' . escapeshellarg($root));
            });
            self::$root = $root;
        }

        return self::$root . '/' . ++self::$count . '-' . $label;
    }

    public static function directory(string $label): string
    {
        $path = self::path($label);
        mkdir($path);

        return $path;
    }

    public static function file(string $label, string $content): string
    {
        return self::write(self::path($label), $content);
    }

    /** Writes a file, making the folders above it. */
    public static function write(string $path, string $content): string
    {
        if (!is_dir(dirname($path))) {
            mkdir(dirname($path), recursive: true);
        }
        file_put_contents($path, $content);

        return $path;
    }
}
