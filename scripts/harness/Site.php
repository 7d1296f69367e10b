<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A scratch copy of WordPress with its own wp-config.php and wp-content. It sends no HTTP or mail and runs no cron. */
final class Site
{
    public const HOST = 'site.test';

    public const ADMIN = 'admin';

    // @mago-expect lint:no-literal-password
    public const PASSWORD = 'password';

    /** The folder that holds wp-load.php, wp-config.php and wp-content. */
    public readonly string $path;

    /** @param array<string, scalar> $constants */
    private function __construct(
        public readonly WordPress $wordpress,
        public readonly Database $database,
        public readonly string $name,
        private array $constants,
        public readonly string $prefix,
    ) {
        $this->path = Scratch::directory('site');
        $wordpress->copyTo($this->path);
        Process::run(['cp', '-RT', __DIR__ . '/site', $this->path])->orFail();
        // WPTQ_CONTENT names a folder of drop-ins and plugins for every site.
        foreach (Environment::words('WPTQ_CONTENT') as $folder) {
            Process::run(['cp', '-RT', $folder, "{$this->path}/wp-content"])->orFail();
        }
        $this->define([]);
    }

    /**
     * A site on a new database. As a network, it has sub-directory sites.
     *
     * @param array<string, scalar> $constants For wp-config.php.
     */
    public static function install(
        WordPress $wordpress,
        Database $database,
        bool $multisite = false,
        ?string $name = null,
        array $constants = [],
    ): self {
        $name ??= 'wp_' . bin2hex(random_bytes(4));
        $database->connect()->query("CREATE DATABASE `{$name}`");
        $site = self::attach($wordpress, $database, $name, $constants);
        Php::stock()->run(__DIR__ . '/install.php', $site->path, $multisite ? 'network' : 'single')->orFail();
        if ($multisite) {
            $site->define([
                'MULTISITE' => true,
                'SUBDOMAIN_INSTALL' => false,
                'DOMAIN_CURRENT_SITE' => self::HOST,
                'PATH_CURRENT_SITE' => '/',
            ]);
        }

        return $site;
    }

    /**
     * A site on a database that is installed already.
     *
     * @param array<string, scalar> $constants For wp-config.php.
     */
    public static function attach(WordPress $wordpress, Database $database, string $name, array $constants = []): self
    {
        $constants += [
            'DB_NAME' => $name,
            'DB_USER' => 'root',
            'DB_PASSWORD' => '',
            'DB_HOST' => "localhost:{$database->socket}",
            'DB_CHARSET' => 'utf8mb4',
            'DB_COLLATE' => Environment::value('WPTQ_COLLATE'),
            'WP_DEFAULT_THEME' => 'plain',
            'DISABLE_WP_CRON' => true,
            'AUTOMATIC_UPDATER_DISABLED' => true,
            'WP_HTTP_BLOCK_EXTERNAL' => true,
            'WP_DISABLE_FATAL_ERROR_HANDLER' => true,
        ];

        return new self($wordpress, $database, $name, $constants, Environment::value('WPTQ_PREFIX', 'wp_'));
    }

    /** Another copy of the files, with a fresh wp-content, on the same database. */
    public function twin(?WordPress $wordpress = null): self
    {
        return self::attach($wordpress ?? $this->wordpress, $this->database, $this->name, $this->constants);
    }

    /** @param array<string, scalar> $constants Added to wp-config.php. */
    public function define(array $constants): void
    {
        $this->constants = [...$this->constants, ...$constants];
        $config = "<?php\n";
        foreach ($this->constants as $name => $value) {
            $config .= sprintf("define(%s, %s);\n", var_export($name, true), var_export($value, true));
        }
        $config .= sprintf("\$table_prefix = %s;\n", var_export($this->prefix, true));
        $this->write('wp-config.php', "{$config}require_once ABSPATH . 'wp-settings.php';\n");
    }

    /** @param string $file Relative to the site, such as "wp-content/mu-plugins/shop.php". */
    public function write(string $file, string $content): string
    {
        return Scratch::write("{$this->path}/{$file}", $content);
    }

    /** Has the site load a file as a must-use plugin. */
    public function addPlugin(string $file): void
    {
        $this->write('wp-content/mu-plugins/' . basename($file), '<?php require ' . var_export($file, true) . ';');
    }

    /** The same PHP, but it loads this site before each script. */
    public function loadedIn(Php $php): Php
    {
        return $php->with(['auto_prepend_file' => "{$this->path}/load.php"]);
    }
}
