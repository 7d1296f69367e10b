<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;

/**
 * Each route starts from a clone of the last commit. The package's test needs root, or sudo.
 *
 * @group slow
 */
final class InstallTest extends TestCase
{
    private static string $clone;

    public static function setUpBeforeClass(): void
    {
        self::$clone = Scratch::path('clone');
        Process::run(['git', 'clone', '-q', 'file://' . Environment::project(), self::$clone])->orFail();
    }

    public function testConfigureStopsAndNamesTheRemedy(): void
    {
        $output = self::shell('cd packaging/pie && phpize && LIBCLANG_PATH=/none ./configure');

        self::assertNotSame(0, $output->status);
        self::assertStringContainsString('apt install libclang-dev', $output->stderr);
    }

    public static function phpConfigs(): iterable
    {
        yield "the machine's PHP" => ['command -v php-config', 'install'];
        yield 'another PHP' => ['echo "$(scripts/platforms/php-8.4)/bin/php-config"', 'install-8.4'];
    }

    /** @dataProvider phpConfigs */
    public function testPhpizeInstallsForTheChosenPhp(string $find, string $target): void
    {
        $config = trim(self::shell($find)->orFail()->stdout);
        $ask = static fn(string $option): string => trim(Process::run([$config, $option])->orFail()->stdout);
        $manifest = json_decode(file_get_contents(self::$clone . '/composer.json'), true);
        ['build-path' => $path, 'extension-name' => $name] = $manifest['php-ext'];
        $root = Scratch::directory('root');

        self::shell(
            "cd {$path} && phpize && ./configure --with-php-config={$config} && make && make install INSTALL_ROOT={$root} CARGO=false",
            $target,
        )
            ->orFail();

        self::assertSame('php-ext', $manifest['type']);
        self::assertSame('', self::shell('git status --porcelain')->orFail()->stdout);
        $extension = "{$root}{$ask('--extension-dir')}/{$name}.so";
        $site = SmallShop::site('class-in-use');
        $page = Process::run([
            $ask('--php-binary'),
            '-d',
            "extension={$extension}",
            "{$site->path}/index.php",
        ])->orFail();
        self::assertMatchesRegularExpression('/^native.*Product \d/s', $page->stdout);
        $check = Process::run([
            "{$root}{$ask('--prefix')}/bin/wp-tax-query",
            'check',
            $site->path,
            '--extension',
            $extension,
        ]);
        self::assertStringContainsString("PHP {$ask('--version')},", $check->orFail()->stdout);
    }

    public function testThePackageRestartsTheServersAndLeavesAWorkingSite(): void
    {
        $package = self::package();
        $site = SmallShop::site('class-in-use');
        // The servers' user may not be able to read the project.
        copy(Environment::project() . '/support/Shop/plugin.php', "{$site->path}/wp-content/mu-plugins/plugin.php");
        $here = __DIR__ . '/fixtures';

        $output = Process::run([
            "{$here}/throw-away-root",
            dirname($site->path),
            "{$here}/package-life",
            $package,
            $site->path,
        ]);

        self::assertSame(
            [
                'before: FPM wordpress, Apache wordpress',
                'installed: FPM native, Apache native',
                'check: WP_Tax_Query: recognised',
                'status: 2, wp-tax-query: No web worker',
                'indexing: FPM native, Apache native',
                'status: 0, All is well.',
                'clear: 0, The index is empty. This si',
                'warm: 0, There is nothing to warm. T',
                'phpdismod: FPM wordpress, Apache wordpress',
                'upgraded: FPM wordpress, Apache wordpress',
                'phpenmod: FPM native, Apache native',
                'removed: FPM wordpress, Apache wordpress',
                'reinstalled: FPM native, Apache native',
                'purged: FPM wordpress, Apache wordpress',
                'files left: 0',
            ],
            explode("\n", trim($output->orFail()->stdout)),
            $output->stderr,
        );
        $api = trim(self::shell('php-config --phpapi')->stdout);
        self::assertStringContainsString(
            "phpapi-{$api}",
            Process::run(['dpkg-deb', '--field', $package, 'Depends'])->stdout,
        );
    }

    public function testThePackagesOfTwoPhpsStandSideBySide(): void
    {
        $own = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $other = PHP_VERSION_ID < 80_400 ? '8.4' : '8.5';
        $build = Scratch::directory('other');
        $platforms = Environment::project() . '/scripts/platforms';
        $provide = static fn(string ...$command): string => trim(Process::run($command)->orFail()->stdout);
        mkdir("{$build}/release");
        copy($provide("{$platforms}/extension", "php-{$other}"), "{$build}/release/libwp_tax_query.so");
        copy($provide("{$platforms}/php-{$other}") . '/bin/php-config', "{$build}/php-config");
        chmod("{$build}/php-config", 0o755);
        $new = self::package();
        $site = SmallShop::site('class-in-use');
        $here = __DIR__ . '/fixtures';

        $output = Process::run([
            "{$here}/throw-away-root",
            dirname($site->path),
            "{$here}/two-packages",
            self::$clone,
            self::packedAsRelease('0.1.1'),
            $new,
            $other,
            $build,
            $site->path,
        ]);

        self::assertSame(
            [
                "0.1.1: loaded in {$own}, command on {$own}, plugin and stubs yes",
                'beside 0.1.1: refused',
                "upgraded: loaded in {$own}, command on {$own}, plugin and stubs yes",
                "both: loaded in {$own} {$other}, command on {$other}, plugin and stubs yes",
                "own commands: {$own} {$other}",
                "newer removed: loaded in {$own}, command on {$own}, plugin and stubs yes",
                "both again: loaded in {$own} {$other}, command on {$other}, plugin and stubs yes",
                "older purged: loaded in {$other}, command on {$other}, plugin and stubs yes",
                'both purged: loaded in none, command on none, plugin and stubs no',
                'files left: 0',
                "back to 0.1.1: loaded in {$own}, command on {$own}, plugin and stubs yes",
            ],
            explode("\n", trim($output->orFail()->stdout)),
            $output->stderr,
        );
    }

    /** The package for the machine's PHP. */
    private static function package(): string
    {
        $command = 'make -s deb PHP="$(php-config --php-binary)" PHP_CONFIG="$(command -v php-config)"';

        return trim(self::shell($command)->orFail()->stdout);
    }

    /** The package that an earlier release's own source makes. */
    private static function packedAsRelease(string $version): string
    {
        $tree = Scratch::directory('release');
        $command = <<<SH
            commit=$(git log --reverse --format=%H -S'version = "{$version}"' -- Cargo.toml | head -n 1)
            git archive "\$commit" | tar -xm -C '{$tree}' && cd '{$tree}' &&
                make -s deb PHP="$(php-config --php-binary)" PHP_CONFIG="$(command -v php-config)"
            SH;

        return trim(self::shell($command, "install-{$version}")->orFail()->stdout);
    }

    /** Dependencies are compiled once, into the cache. */
    private static function shell(string $command, string $target = 'install'): Output
    {
        return Process::run(['sh', '-c', "cd \"\$0\" && {$command}", self::$clone], [
            'CARGO_TARGET_DIR' => Environment::cache() . "/target/{$target}",
            'MAKEFLAGS' => '',
        ]);
    }
}
