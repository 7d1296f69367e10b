<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Production;

use WpTaxQuery\Tests\Production\Support\ServerTestCase;
use WpTaxQuery\Tests\Production\Support\Shop;

/** @group injection */
final class InjectionTest extends ServerTestCase
{
    /**
     * @testWith ["direct"]
     *           ["hooked"]
     *           ["wordpress"]
     */
    public function testHostileTextStaysText(string $path): void
    {
        $this->assertAsSafeAsWordPress($path, 'default');
    }

    /**
     * @group slow
     * @testWith ["direct", "NO_BACKSLASH_ESCAPES"]
     *           ["hooked", "NO_BACKSLASH_ESCAPES"]
     *           ["direct", "ANSI_QUOTES"]
     *           ["direct", "gbk"]
     *           ["hooked", "gbk"]
     */
    public function testHostileTextStaysTextWhereQuotingDiffers(string $path, string $session): void
    {
        $this->assertAsSafeAsWordPress($path, $session);
    }

    private function assertAsSafeAsWordPress(string $path, string $session): void
    {
        $sent = $this->send($this->fpm(Shop::php()), 'injection.php', compact('path', 'session'));
        $theirs = $this->ask(self::reference(), 'injection.php', compact('path', 'session'));
        $ours = self::decode($sent->response());

        self::assertSame([self::PHP, self::NATIVE], [$theirs['classes'], $ours['classes']]);
        self::assertGreaterThan(0, $ours['status']['lookups'][$path]);
        if ($session === 'default') {
            self::assertGreaterThan(0, $ours['status']['planner']['rewritten']);
        }
        self::assertSame(['control'], array_keys(array_filter($ours['answer'], static fn($case) => $case['escaped'])));
        foreach ($theirs['answer'] as $name => $case) {
            self::assertSame($case, $ours['answer'][$name], $name);
        }
    }
}
