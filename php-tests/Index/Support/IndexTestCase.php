<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index\Support;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\FastCgi;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Tests\Support\Workers;

/**
 * Gives each test an empty index, and a shop that is large enough for it. A request is some PHP code
 * that uses the functions of ../site/request.php. A wrong answer or a warning in it fails the test.
 */
abstract class IndexTestCase extends TestCase
{
    protected const PRODUCTS = 6000;

    /** With this, only the journals can make an answer fresh. */
    protected const ENDLESS_LAG = ['wp_tax_query.index_lag' => 1_000_000];

    protected const STATISTICS = 'statistics.wtq';

    /** Classes that name the same shop share it, with all that their tests have written. */
    protected const SHOP = 'common';

    /** @var array<string, Site> */
    private static array $shops = [];

    protected Site $site;

    protected string $folder;

    protected array $ini = [];

    private ?Fpm $fpm = null;

    protected function setUp(): void
    {
        self::$shops[static::SHOP] ??= self::openShop();
        $this->site = self::$shops[static::SHOP];
        $this->folder = Scratch::path('index');
        // An earlier test's table would decide where this one's journal is.
        $this->write('DROP TABLE IF EXISTS wp_tax_query_journal');
    }

    protected function assertPostConditions(): void
    {
        $this->configure([]);
    }

    protected function tearDown(): void
    {
        $this->fpm?->stop();
    }

    /** It has a server of its own, as the tests write to it. */
    private static function openShop(): Site
    {
        $site = self::equip(Shop::open(self::PRODUCTS));
        Php::stock()->run("{$site->path}/statements.php")->orFail();

        return $site;
    }

    /** The shop's files, with other constants in wp-config.php. */
    protected function twin(array $constants): Site
    {
        $twin = self::equip($this->site->twin());
        $twin->define($constants);
        copy("{$this->site->path}/statements.json", "{$twin->path}/statements.json");

        return $twin;
    }

    private static function equip(Site $site): Site
    {
        Process::run(['cp', '-RT', __DIR__ . '/../site', $site->path])->orFail();

        return $site;
    }

    /** Later requests go to a new worker, with these settings. */
    protected function configure(array $ini): void
    {
        [$fpm, $this->fpm, $this->ini] = [$this->fpm, null, $ini];
        if ($fpm !== null) {
            $fpm->stop();
            Workers::assertSound($fpm->log());
        }
    }

    protected function php(): Php
    {
        return Php::native([
            'wp_tax_query.index' => 1,
            'wp_tax_query.index_dir' => $this->folder,
            // On so small a shop and a busy machine, an answer may well be the slower way.
            'wp_tax_query.adaptive' => 0,
            'display_errors' => 1,
            // Without it, a request loads what it lacks at once, as on the command line.
            'disable_functions' => 'fastcgi_finish_request',
            ...$this->ini,
        ]);
    }

    protected function send(string $code, ?Site $site = null): FastCgi
    {
        $this->fpm ??= Fpm::start($this->php());

        return $this->fpm->send(($site ?? $this->site)->path . '/request.php', '/', ['WPTQ_CODE' => $code]);
    }

    /** What the code returns in a request to this test's one FPM worker. */
    protected function request(string $code, ?Site $site = null): mixed
    {
        $response = $this->send($code, $site)->response();

        return self::decode($response->body, $response->log);
    }

    /** Starts the code on the command line, behind a command such as `prlimit`. */
    protected function spawn(string $code, array $launcher = [], ?Php $php = null): Process
    {
        return Process::start([...$launcher, ...($php ?? $this->php())->command(), "{$this->site->path}/request.php"], [
            'WPTQ_CODE' => $code,
        ]);
    }

    protected static function outcome(Process $process): mixed
    {
        $output = $process->wait(600)->orFail();

        return self::decode($output->stdout, $output->stderr);
    }

    private static function decode(string $body, string $log): mixed
    {
        $reply = json_decode($body, true);
        if ($log !== '' || !is_array($reply)) {
            self::fail(substr("{$log}\n{$body}", 0, 4000));
        }

        return $reply['result'];
    }

    /** Repeats each statement until the index answers it. Gives the answers, all of which were right. */
    protected function warm(string ...$names): array
    {
        $replies = $this->each('warm', $names);
        self::assertSame(array_fill(0, count($names), 'index'), array_column($replies, 'by'));

        return array_combine($names, array_column($replies, 'answer'));
    }

    /** Asks for each statement once. Gives the answers, all of which were right. */
    protected function check(string ...$names): array
    {
        return array_combine($names, array_column($this->each('check', $names), 'answer'));
    }

    /** The index has these statements' answers ready. */
    protected function assertAnswers(string ...$names): void
    {
        self::assertSame(array_fill(0, count($names), 'index'), array_column($this->each('check', $names), 'by'));
    }

    private function each(string $function, array $names): array
    {
        return $this->request("return array_map('{$function}', " . var_export($names, true) . ');');
    }

    /** Runs statements as another client would. Gives its connection. */
    protected function write(string ...$statements): \mysqli
    {
        $connection = $this->site->database->connect($this->site->name);
        $connection->query("SET sql_mode = ''");
        array_map($connection->query(...), $statements);

        return $connection;
    }

    /** A statement that takes a listed product out of all its terms. The table keeps its size, so only its time tells. */
    protected static function untag(array $answer, int $row = 0): string
    {
        return "UPDATE wp_term_relationships SET object_id = object_id + 500000 WHERE object_id = {$answer['rows'][$row]['ID']}";
    }

    /** The paths of the index's pieces. */
    protected function pieces(): array
    {
        clearstatcache();

        return array_values(preg_grep(
            '~/(statistics.wtq|journal|\w+.(patch|list).wtq)$~',
            glob("{$this->folder}/*"),
            PREG_GREP_INVERT,
        ));
    }
}
