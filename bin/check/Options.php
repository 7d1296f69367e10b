<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Operator\Actions;

/** The command line of `wp-tax-query`. */
final class Options
{
    public const USAGE = <<<'TEXT'
        Usage: wp-tax-query check [options] /path/to/wordpress
               wp-tax-query status|warm|clear [options] /path/to/wordpress

        check loads a site with and without the extension, compares and times its pages
        and queries built from its own terms, and recommends settings. It writes nothing
        to the site's database.

          --page=PATH         a page to try, such as '/shop/?filter_color=red'; repeatable
                              (default: the front page, the largest archives and a search)
          --user=LOGIN        render pages as this user, admin pages and REST routes too
          --no-pages          try only the queries
          --json              print the report as JSON
          --timeout=SECONDS   stop any SQL statement after this long (default: 5)

          Exit status: 0 if everything matches, 1 on a mismatch, 2 if it could not check.

        status says whether the web workers' index is working, what it has saved, and
        what is still slow. Run it, and the next two, as the workers' user.

          --json, --prometheus   print the same facts for a program

          Exit status: 0 when well, 1 when it needs attention, 2 when it cannot tell.

        warm renews the pieces that the site has used, or loads what some pages need.

          --page=PATH, --user=LOGIN, --timeout=SECONDS   as for check
          --share=PERCENT     of one connection's time to take (default: 50)

          Exit status: 0 when done, 1 if something stayed cold, 2 if it could not start.

        clear empties the index, for all sites that share its folder.

          --index-dir=FOLDER  for status, warm and clear: the workers' index_dir, if the
                              command line has another
          --url=URL           for all: the site in a multisite network
          --extension=FILE    for all: the wp_tax_query.so to use (default: the installed one)

        TEXT;

    private const FLAGS = ['--json', '--prometheus', '--no-pages'];

    /** What each command takes, beside `--url` and `--extension`. */
    private const COMMANDS = [
        'check' => ['--page', '--user', '--no-pages', '--json', '--timeout'],
        'status' => ['--json', '--prometheus', '--index-dir'],
        'warm' => ['--page', '--user', '--timeout', '--share', '--index-dir'],
        'clear' => ['--index-dir'],
    ];

    /**
     * @param 'text'|'json'|'prometheus' $format
     * @param null|list<string> $pages Empty for the default ones, null for none.
     * @mago-expect lint:excessive-parameter-list One for each option.
     */
    private function __construct(
        public readonly string $command,
        public readonly string $path,
        public readonly ?string $url,
        public readonly string $format,
        public readonly float $timeout,
        public readonly ?string $extension,
        public readonly ?array $pages,
        public readonly ?string $user,
        public readonly ?string $indexDir,
        public readonly float $share,
    ) {}

    /** @param list<string> $arguments */
    public static function parse(array $arguments): self
    {
        [$words, $given] = self::split($arguments);
        if (count($words) !== 2 || !isset(self::COMMANDS[$words[0]])) {
            throw new Failure("Give the command and the folder of one site.\n\n" . rtrim(self::USAGE));
        }
        foreach (array_diff(array_keys($given), self::COMMANDS[$words[0]], ['--url', '--extension']) as $name) {
            throw new Failure("{$words[0]} does not take {$name}. Try --help.");
        }
        foreach ([
            ['--page', '--no-pages'],
            ['--json', '--prometheus'],
        ] as [$one, $other]) {
            if (isset($given[$one], $given[$other])) {
                throw new Failure("Give {$one} or {$other}, not both.");
            }
        }
        $values = array_map(static fn(array $all): string => (string) end($all), $given);
        return new self(
            $words[0],
            self::wordpress($words[1]),
            isset($values['--url']) ? self::url($values['--url']) : null,
            match (true) {
                isset($values['--json']) => 'json',
                isset($values['--prometheus']) => 'prometheus',
                default => 'text',
            },
            self::seconds($values['--timeout'] ?? '5'),
            $values['--extension'] ?? null,
            isset($values['--no-pages']) ? null : $given['--page'] ?? [],
            $values['--user'] ?? null,
            $values['--index-dir'] ?? null,
            Actions::share($values['--share'] ?? (string) Actions::SHARE),
        );
    }

    /**
     * @param list<string> $arguments
     * @return array{list<string>, array<string, list<string>>} The words, and each option's values.
     */
    private static function split(array $arguments): array
    {
        $withValues = array_diff(array_merge(['--url', '--extension'], ...array_values(self::COMMANDS)), self::FLAGS);
        [$words, $given] = [[], []];
        while (($argument = array_shift($arguments)) !== null) {
            $parts = explode('=', $argument, 2);
            [$name, $value] = [$parts[0], $parts[1] ?? null];
            match (true) {
                in_array($argument, self::FLAGS, true) => $given[$name][] = '',
                in_array($name, $withValues, true) => $given[$name][] = $value ?? self::next($name, $arguments),
                str_starts_with($argument, '-') => throw new Failure("Unknown option {$argument}. Try --help."),
                default => $words[] = $argument,
            };
        }
        return [$words, $given];
    }

    /** @param list<string> $arguments */
    private static function next(string $option, array &$arguments): string
    {
        return array_shift($arguments) ?? throw new Failure("{$option} needs a value.");
    }

    private static function wordpress(string $path): string
    {
        if (!is_file("{$path}/wp-load.php")) {
            throw new Failure("There is no WordPress in {$path}. Give the folder that holds wp-load.php.");
        }
        $real = (string) realpath($path);
        if (!is_readable("{$real}/wp-config.php") && !is_readable(dirname($real) . '/wp-config.php')) {
            throw new Failure("There is no readable wp-config.php in {$path} or above it. Run as the site's user.");
        }
        return $real;
    }

    private static function url(string $url): string
    {
        $full = str_contains($url, '://') ? $url : "http://{$url}";
        return parse_url($full, PHP_URL_HOST)
            ? $full
            : throw new Failure("--url needs a site's address, not '{$url}'.");
    }

    private static function seconds(string $text): float
    {
        $seconds = filter_var($text, FILTER_VALIDATE_FLOAT, ['options' => ['min_range' => 0.001, 'max_range' => 3600]]);
        return $seconds ?: throw new Failure("--timeout needs from 0.001 to 3600 seconds, not '{$text}'.");
    }
}
