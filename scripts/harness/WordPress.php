<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A WordPress tree on disk. It is only ever read: a Site runs on a copy. */
final class WordPress
{
    /** The releases to test on, oldest first. */
    private const RELEASES = ['6.1', '6.8', '7.1'];

    /** The status of fetch-wordpress for a release that has left Debian. */
    private const GONE = 3;

    /** @var array<string, bool> */
    private static array $available = [];

    private function __construct(
        public readonly string $path,
        public readonly string $version,
    ) {}

    /** @param string $source A release that Debian packages, such as 6.8, or the path of a tree. */
    public static function from(string $source): self
    {
        $path = $source;
        if (preg_match('/^\d+\.\d+$/D', $source) === 1) {
            $path = self::folder($source);
            fwrite(STDERR, self::fetch($source)->orFail()->stderr);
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

    /**
     * What WPTQ_WORDPRESS names must all be there. Without it, a release that has left Debian is reported and left out.
     *
     * @return list<string> The releases or trees to test on, oldest first.
     */
    public static function sources(): array
    {
        return (
            Environment::words('WPTQ_WORDPRESS') ?: array_values(array_filter(self::RELEASES, self::isAvailable(...)))
            ?: throw self::noneLeft()
        );
    }

    /** The last of the sources. No older one is fetched. */
    public static function newestSource(): string
    {
        $chosen = Environment::words('WPTQ_WORDPRESS');
        foreach (array_reverse($chosen ?: self::RELEASES) as $source) {
            if ($chosen !== [] || self::isAvailable($source)) {
                return $source;
            }
        }
        throw self::noneLeft();
    }

    public static function newest(): self
    {
        return self::from(self::newestSource());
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

    private static function isAvailable(string $release): bool
    {
        if (!isset(self::$available[$release])) {
            $fetch = self::fetch($release);
            $isGone = $fetch->status === self::GONE;
            fwrite(STDERR, $isGone ? "WordPress {$release} is NOT TESTED. {$fetch->stderr}" : $fetch->orFail()->stderr);
            self::$available[$release] = !$isGone;
        }

        return self::$available[$release];
    }

    private static function fetch(string $release): Output
    {
        return Process::run([__DIR__ . '/fetch-wordpress', $release, self::folder($release)]);
    }

    private static function folder(string $release): string
    {
        return Environment::cache() . "/wordpress/{$release}";
    }

    private static function noneLeft(): \RuntimeException
    {
        return new \RuntimeException(
            'Debian holds none of the WordPress releases to test on. See docs/new-release.md.',
        );
    }
}
