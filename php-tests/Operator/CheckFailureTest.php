<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

/** When the check cannot run, it says why in one plain message and exits with 2. */
final class CheckFailureTest extends TestCase
{
    public static function badArguments(): iterable
    {
        yield 'none' => [[], 'Usage: wp-tax-query check'];
        yield 'another command' => [['mend', '/'], 'Usage: wp-tax-query check'];
        yield 'a wrong path' => [['check', "/no/\e[2Jsite"], 'There is no WordPress in /no/?[2Jsite.'];
        yield 'an unknown option' => [['check', '/', '--fast'], 'Unknown option --fast.'];
        yield 'no value' => [['check', '/', '--url'], '--url needs a value.'];
        yield 'pages and none' => [['check', '/', '--page=/', '--no-pages'], 'not both.'];
        yield 'no wp-config.php' => [['check', WordPress::newest()->path], 'no readable wp-config.php'];
    }

    /** @dataProvider badArguments */
    public function testBadArguments(array $arguments, string $message): void
    {
        self::assertFailure($message, Tool::run($arguments));
    }

    public function testBadValues(): void
    {
        $site = SmallShop::site();

        self::assertFailure('--timeout needs', Tool::check($site, '--timeout=0'));
        self::assertFailure('--url needs', Tool::check($site, '--url=http://'));
        self::assertFailure('There is no file /no.so.', Tool::check($site, '--extension=/no.so'));
        self::assertFailure('PHP cannot load the extension.', Tool::check(
            $site,
            '--extension',
            Scratch::file('a "b" $c.so', ''),
        ));
    }

    /** @group slow */
    public function testAPageThatCannotBeTried(): void
    {
        $site = SmallShop::site();

        self::assertFailure('is not a page of http://site.test.', Tool::check($site, '--page=http://other.test/'));
        self::assertFailure('Cannot try /?p=987654: it answers with status 404.', Tool::check(
            $site,
            '--page',
            '?p=987654',
        ));
    }

    public function testAnUnreachableDatabase(): void
    {
        $site = SmallShop::site();
        $site->define(['DB_HOST' => 'localhost:' . Scratch::path('socket')]);

        self::assertFailure("Cannot reach the site's database: No such file or directory.", Tool::check($site));
    }

    public function testADatabaseWithoutWordPress(): void
    {
        $site = SmallShop::site();
        $site->database->connect()->query('CREATE DATABASE IF NOT EXISTS blank');

        $site->define(['DB_NAME' => 'blank']);
        self::assertFailure('WordPress is not installed in that database.', Tool::check($site));
        $site->define(['DB_NAME' => 'absent']);
        self::assertFailure("Cannot use the site's database: Unknown database 'absent'.", Tool::check($site));
    }

    public function testAPluginThatEndsTheRequest(): void
    {
        $site = SmallShop::site();
        $ends = [
            'missing();' => 'fatal error: Uncaught Error: Call to undefined function missing()',
            'wp_die("<b>Closed</b> &amp; gone");' => 'WordPress stopped: Closed & gone',
            'new wpdb(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST);' => 'The site needs a second database connection',
            'exit;' => 'The site ended the request early.',
        ];
        foreach ($ends as $code => $message) {
            $site->write('wp-content/mu-plugins/end.php', "<?php echo 'noise'; {$code}");
            self::assertFailure($message, Tool::check($site));
        }
    }

    private static function assertFailure(string $message, Output $output): void
    {
        self::assertStringContainsString($message, $output->stderr);
        self::assertStringNotContainsString('Stack trace', $output->stderr);
        self::assertSame([2, ''], [$output->status, $output->stdout]);
    }
}
