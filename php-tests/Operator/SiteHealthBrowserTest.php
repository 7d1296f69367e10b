<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;

/** @group slow */
final class SiteHealthBrowserTest extends TestCase
{
    private static ?Browser $browser = null;

    public static function states(): iterable
    {
        yield ['native', 'good', 'Taxonomy queries run on the native class', 'Native, with the behaviour of WordPress'];
        yield [
            'stepped-aside',
            'recommended',
            'extension has stepped aside',
            'If WordPress was updated, update the extension.',
        ];
        yield ['not-loaded', 'recommended', 'extension is not loaded', 'add extension=wp_tax_query'];
    }

    /** @dataProvider states */
    public function testBothTabsShowTheState(string $state, string $list, string $label, string $detail): void
    {
        $site = SmallShop::site();
        $site->addPlugin(Environment::project() . '/mu-plugin/wp-tax-query-health.php');
        if ($state === 'stepped-aside') {
            SmallShop::edit($site, 'class-wp-tax-query.php');
        }
        // Debian's WordPress leaves this script to another package.
        Environment::need('libjs-underscore');
        $site->write(
            'wp-includes/js/underscore.min.js',
            file_get_contents('/usr/share/javascript/underscore/underscore.min.js'),
        );
        $server = ($state === 'not-loaded' ? Php::stock() : Php::native())
            ->withOpcache()
            ->start('-S', '127.0.0.1:0', '-t', $site->path);
        $url = 'http://127.0.0.1:' . Browser::announcedPort($server, '/127\.0\.0\.1:(\d+)/');
        $site->define(['WP_HOME' => $url, 'WP_SITEURL' => $url, 'CONCATENATE_SCRIPTS' => false]);
        self::$browser ??= new Browser();
        $browser = self::$browser;

        $browser->visit("{$url}/wp-login.php?redirect_to=" . urlencode("{$url}/wp-admin/site-health.php"));
        $browser->fill('#user_login', Site::ADMIN);
        $browser->fill('#user_pass', Site::PASSWORD);
        $browser->click('#wp-submit');
        $browser->text('.site-health-progress-wrapper:not(.loading)');
        $browser->click('.site-health-view-passed');
        $heading = "#health-check-site-status-{$list} [aria-controls=health-check-accordion-block-wp_tax_query]";
        $browser->click($heading);
        self::assertStringContainsString($label, $browser->text($heading));
        self::assertStringContainsString($detail, $browser->text('#health-check-accordion-block-wp_tax_query'));
        $browser->screenshot("status-{$state}", $heading);

        $browser->visit("{$url}/wp-admin/site-health.php?tab=debug");
        $browser->click('[aria-controls=health-check-accordion-block-wp-tax-query]');
        self::assertStringContainsString($detail, $browser->text('#health-check-accordion-block-wp-tax-query'));
        $browser->screenshot("info-{$state}", '#health-check-accordion-block-wp-tax-query');
        $server->stop();
    }
}
