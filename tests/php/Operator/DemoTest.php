<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

final class DemoTest extends TestCase
{
    public function testItRunsOnTheUsersTreeAndLeavesNothingBehind(): void
    {
        $tree = Scratch::directory('my wordpress');
        WordPress::from('6.1')->copyTo($tree);
        $temporary = Scratch::directory('tmp');
        $listing = static fn(): string => Process::run(['find', $tree, '-printf', "%p %s %T@\n"])->orFail()->stdout;
        $before = $listing();
        Environment::need('procps');

        $output = Process::run([Environment::project() . '/scripts/demo', '300'], [
            'WORDPRESS_DIR' => $tree,
            'TMPDIR' => $temporary,
        ]);

        self::assertMatchesRegularExpression(
            "/WordPress 6\.1.*SELECT .*[1-9]\d* posts found.*no extension +WordPress's .*extension +native .*Recommended for php\.ini/s",
            $output->orFail()->stdout,
        );
        self::assertSame($before, $listing());
        self::assertSame(['.', '..'], scandir($temporary));
        self::assertSame('', Process::run(['pgrep', '-f', "{$temporary}/"])->stdout);
    }

    public function testAWrongTreeGetsAPlainMessage(): void
    {
        $output = Process::run([Environment::project() . '/scripts/demo'], ['WORDPRESS_DIR' => '/no/tree']);

        self::assertSame(1, $output->status);
        self::assertStringStartsWith('/no/tree is not a WordPress tree', $output->stderr);
    }
}
