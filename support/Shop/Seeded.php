<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use Closure;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

/** A site that is seeded once into the cache folder. Each caller gets a running copy. */
final class Seeded
{
    /**
     * @param string $name Of its database, and of its folder in the cache.
     * @param list<string> $sources The files that decide what it holds. A change to their code seeds it anew.
     * @param Closure(Site, int): mixed $seed Fills a newly installed site, for that many products.
     */
    public function __construct(
        private readonly string $name,
        private readonly array $sources,
        private readonly Closure $seed,
    ) {}

    /** @param null|list<string> $server The database server's command, by default the harness's choice. */
    public function open(int $products, ?array $server = null, ?WordPress $wordpress = null): Site
    {
        $server ??= Environment::words('WPTQ_DATABASE') ?: [Environment::program('mariadbd', 'mariadb-server-core')];
        $wordpress ??= WordPress::newest();

        $copy = Scratch::path($this->name);
        Process::run(['cp', '-R', '--reflink=auto', $this->built($products, $server, $wordpress), $copy])->orFail();
        $site = Site::attach($wordpress, Database::start($copy, Shop::SERVER_OPTIONS, $server), $this->name);
        $site->addPlugin(__DIR__ . '/plugin.php');
        return $site;
    }

    /**
     * @param list<string> $server
     * @return string The data directory in the cache.
     */
    private function built(int $products, array $server, WordPress $wordpress): string
    {
        // Layout and comments are left out of the key.
        $code = implode('', array_map(php_strip_whitespace(...), $this->sources));
        $versions = Process::run([...$server, '--version'])->orFail()->stdout . $wordpress->version;
        $key = substr(md5((string) preg_replace('/[\s,]+/', '', $code . $versions)), 0, 8);
        $data = Environment::cache() . "/{$this->name}/{$products}-{$key}";

        $lock = fopen(Scratch::write("{$data}.lock", ''), 'r');
        flock($lock, LOCK_EX);
        if (!is_dir($data)) {
            $size = number_format($products);
            fwrite(STDERR, "Seeding a {$this->name} of {$size} products, once, into {$data}\n");
            Process::run(['rm', '-rf', "{$data}.part"])->orFail();
            $database = Database::start("{$data}.part", Shop::SERVER_OPTIONS, $server);
            ($this->seed)(Site::install($wordpress, $database, name: $this->name), $products);
            $database->stop();
            rename("{$data}.part", $data);
        }
        flock($lock, LOCK_UN);
        return $data;
    }
}
