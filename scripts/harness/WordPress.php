<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A WordPress tree on disk. It is only ever read: a Site runs on a copy. */
final class WordPress
{
    private function __construct(
        public readonly string $path,
        public readonly string $version,
    ) {}

    /** @param string $source A release that Debian packages (6.1, 6.8, 7.1), or the path of a tree. */
    public static function from(string $source): self
    {
        $path = $source;
        if (preg_match('/^\d+\.\d+$/D', $source) === 1) {
            $path = Environment::cache() . "/wordpress/{$source}";
            fwrite(STDERR, Process::run([__DIR__ . '/fetch-wordpress', $source, $path])->orFail()->stderr);
        }
        $file = "{$path}/wp-includes/version.php";
        $match = [];
        if (
            !is_file($file)
            || preg_match('/^\$wp_version = \'(.+)\'/m', (string) file_get_contents($file), $match) !== 1
        ) {
            throw new \RuntimeException("{$source} is not a WordPress tree: it has no wp-includes/version.php.");
        }

        return new self((string) realpath($path), $match[1]);
    }

    /** @return list<string> The releases or trees to test on, oldest first. */
    public static function sources(): array
    {
        return Environment::words('WPTQ_WORDPRESS', '6.1 6.8 7.1');
    }

    public static function newest(): self
    {
        $sources = self::sources();

        return self::from((string) end($sources));
    }

    /** Copies WordPress's own code, but no configuration or content. */
    public function copyTo(string $directory): void
    {
        $names = preg_grep('/^(index\.php|wp-admin|wp-includes|wp-(?!config).*\.php)$/', scandir($this->path) ?: []);
        $paths = array_map(fn(string $name): string => "{$this->path}/{$name}", array_values($names ?: []));
        // Links are followed, so that no edit of the copy reaches the tree. A dangling one is no reason to stop.
        $copy = Process::run(['cp', '-RL', '--preserve=timestamps', '--no-preserve=mode', ...$paths, $directory]);
        if (!is_file("{$directory}/wp-settings.php")) {
            $copy->orFail();
        }
    }
}
