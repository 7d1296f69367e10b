<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** How to start PHP: with or without the extension, and with which ini values. The machine's ini files are ignored. */
final class Php
{
    /** Loaded, in this order, where the PHP in use has them as shared modules. */
    private const MODULES = 'opcache mysqlnd mysqli pdo pdo_sqlite ctype iconv mbstring tokenizer xml dom simplexml posix igbinary redis';

    private const DEFAULTS = [
        'memory_limit' => '1G',
        'display_errors' => '0',
        'log_errors' => '1',
        'html_errors' => '0',
        'opcache.file_update_protection' => '0',
    ];

    /** @var list<string>|null */
    private static ?array $modules = null;

    /** @param array<string, string|int> $ini */
    private function __construct(
        public readonly bool $hasExtension,
        private readonly array $ini,
        private readonly bool $takesRunIni = true,
    ) {}

    /** @param array<string, string|int> $ini */
    public static function stock(array $ini = []): self
    {
        return new self(false, $ini);
    }

    /** @param array<string, string|int> $ini */
    public static function native(array $ini = []): self
    {
        return new self(true, ['extension' => self::extension(), ...$ini]);
    }

    /** The extension with its default settings, whatever WPTQ_INI says. */
    public static function unconfigured(): self
    {
        return new self(true, ['extension' => self::extension()], takesRunIni: false);
    }

    public static function extension(): string
    {
        $path = Environment::value('WPTQ_EXTENSION', Environment::project() . '/target/release/libwp_tax_query.so');

        return is_file($path) ? $path : throw new \RuntimeException("{$path} is missing: run make build.");
    }

    /** @param array<string, string|int> $ini */
    public function with(array $ini): self
    {
        return new self($this->hasExtension, [...$this->ini, ...$ini], $this->takesRunIni);
    }

    /** @param string $jit A value of opcache.jit, such as "tracing". */
    public function withOpcache(string $jit = 'disable'): self
    {
        return $this->with([
            'opcache.enable' => 1,
            'opcache.enable_cli' => 1,
            'opcache.jit' => $jit,
            'opcache.jit_buffer_size' => $jit === 'disable' ? '0' : '64M',
        ]);
    }

    /**
     * @param list<string>|null $binary Another SAPI of the same build, such as FPM.
     * @return list<string> The command line, up to the script's name.
     */
    public function command(?array $binary = null): array
    {
        $command = [
            ...($this->hasExtension ? Environment::words('WPTQ_WRAPPER') : []),
            ...($binary ?? self::cli()),
            '-n',
        ];
        $lines = [
            ...self::modules(),
            ...self::lines(self::DEFAULTS),
            ...($this->takesRunIni ? Environment::words('WPTQ_INI') : []),
            ...self::lines($this->ini),
        ];
        foreach ($lines as $line) {
            array_push($command, '-d', $line);
        }

        return $command;
    }

    public function start(string ...$arguments): Process
    {
        return Process::start([...$this->command(), ...array_values($arguments)]);
    }

    public function run(string ...$arguments): Output
    {
        return $this->start(...$arguments)->wait();
    }

    /** Runs PHP statements at global scope, and gives back what they return. */
    public function evaluate(string $code): mixed
    {
        $result = Scratch::path('result');
        $script = Scratch::file('evaluate.php', '<?php file_put_contents($argv[2], serialize(require $argv[1]));');
        $output = $this->run($script, Scratch::file('code.php', "<?php {$code}"), $result)->orFail();
        if (!is_file($result)) {
            throw new \RuntimeException("PHP ended early:\n{$output->stdout}{$output->stderr}");
        }

        return unserialize((string) file_get_contents($result));
    }

    /** @return list<string> */
    public static function cli(): array
    {
        return Environment::words('WPTQ_PHP', PHP_BINARY);
    }

    /**
     * @param array<string, string|int> $ini
     * @return list<string>
     */
    private static function lines(array $ini): array
    {
        return array_map(static fn(string $name): string => "{$name}={$ini[$name]}", array_keys($ini));
    }

    /** @return list<string> */
    private static function modules(): array
    {
        $probe = <<<'PHP'
            foreach (explode(' ', $argv[1]) as $name) {
                if (!extension_loaded($name) && is_file(ini_get('extension_dir') . "/$name.so")) {
                    $lines[] = ($name === 'opcache' ? 'zend_extension=' : 'extension=') . $name;
                }
            }
            echo implode(' ', $lines ?? ['enable_dl=0']);
            PHP;

        return self::$modules ??= explode(
            ' ',
            Process::run([...self::cli(), '-n', '-r', $probe, self::MODULES])->orFail()->stdout,
        );
    }
}
