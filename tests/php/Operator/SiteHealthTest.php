<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;

final class SiteHealthTest extends TestCase
{
    public static function states(): iterable
    {
        yield 'defaults' => [[], null, 'good', 'set wp_tax_query.meta_query=1'];
        yield 'both classes' => [['wp_tax_query.meta_query' => 1], null, 'good', 'WP_Meta_Query: Native'];
        yield 'fast look-ups' => [[], null, 'good', 'Term look-ups: On the fastest path'];
        yield 'slow look-ups' => [['wp_tax_query.fast_terms' => 0], null, 'good', 'Slowed by wp_tax_query.fast_terms'];
        yield 'switched off' => [['wp_tax_query.enabled' => 0], null, 'recommended', 'set wp_tax_query.enabled=1'];
        yield 'unknown tax class' => [[], 'class-wp-tax-query.php', 'recommended', 'WP_Tax_Query: Stepped aside'];
        yield 'unknown meta class' => [
            ['wp_tax_query.meta_query' => 1],
            'class-wp-meta-query.php',
            'recommended',
            'WP_Meta_Query: Stepped aside',
        ];
        yield 'not loaded' => [null, null, 'recommended', 'add extension=wp_tax_query'];
    }

    /** @dataProvider states */
    public function testTheTestAndTheInfoSectionTellTheState(
        ?array $ini,
        ?string $edited,
        string $status,
        string $text,
    ): void {
        $site = $edited === null ? SmallShop::site() : SmallShop::edit(SmallShop::site(), $edited);

        [$test, $fields] = self::health($site, $ini === null ? Php::stock() : Php::native($ini));

        self::assertSame($status, $test['status']);
        self::assertStringContainsString($text, strip_tags($test['description'] . $test['actions']));
        self::assertStringContainsString($text, implode("\n", array_map(
            static fn($field) => "{$field['label']}: {$field['value']}",
            $fields,
        )));
    }

    public function testMarkupInTheStatusIsEscaped(): void
    {
        $site = SmallShop::site();
        $site->write('wp-content/mu-plugins/status.php', <<<'PHP'
            <?php
            function wp_tax_query_status() {
                $class = ['native' => false, 'reason' => '<img>', 'release' => null];
                return [
                    'version' => '<img>',
                    'settings' => ['enabled' => true, '<img>' => true],
                    'classes' => ['WP_Tax_Query' => $class, 'WP_Meta_Query' => $class, '<img>' => $class],
                ];
            }
            PHP);

        [$test] = self::health($site, Php::stock());

        foreach (['description', 'actions'] as $html) {
            self::assertStringContainsString('&lt;img&gt;', $test[$html]);
            self::assertStringNotContainsString('<img', $test[$html]);
        }
    }

    private static function health(Site $site, Php $php): array
    {
        $site->addPlugin(Environment::project() . '/mu-plugin/wp-tax-query-health.php');
        return $site->loadedIn($php)->evaluate(<<<'PHP'
            return [
                WP_Site_Health::get_tests()['direct']['wp_tax_query']['test'](),
                apply_filters('debug_information', [])['wp-tax-query']['fields'],
            ];
            PHP);
    }
}
