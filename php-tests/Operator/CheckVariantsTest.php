<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Operator;

use PHPUnit\Framework\TestCase;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Portal\Portal;

/** The check must report what a visitor with other words or filters gets, and not what a repeat of one address does. */
final class CheckVariantsTest extends TestCase
{
    public function testWordsTermsAndBoundsAreVariedAndTheRestIsKept(): void
    {
        $pages = [
            '/?s=Sturdy&post_type=product' => '~^/\?s=(?!sturdy)[a-z]{4,}&post_type=product$~',
            '/?s=%22a+b%22' => '~^/\?s=%22[a-z]+\+[a-z]+%22$~',
            '/search/cloth/' => '~^/search/(?!cloth)[a-z]+/$~',
            '/?filter_colour=red,blue&orderby=price' => '~^/\?filter_colour=(?!.*(red|blue))[a-z]+,[a-z]+&orderby=price$~',
            '/?shop=cat-1&min_price=100&near=Oslo' => '~^/\?shop=cat-(?!1&)[\d-]+&min_price=1(?!00)\d\d&near=Oslo$~',
            '/product_tag/tag-1/page/2/' => '~^/product_tag/(?!tag-1/)[\w-]+/page/2/$~',
        ];

        $variations = self::variants([...array_keys($pages), '/', '/about/?near=Oslo&rating=4&paged=2&empty=']);

        foreach (array_values($pages) as $number => $pattern) {
            $addresses = str_replace('http://site.test', '', $variations[$number]['addresses']);
            self::assertGreaterThan(1, count($addresses), $pattern);
            self::assertSame(array_unique($addresses), preg_grep($pattern, $addresses));
        }
        self::assertSame(
            [
                ['s' => 'search words'],
                ['s' => 'search words'],
                ['the path' => 'search words'],
                ['filter_colour' => 'terms of pa_colour'],
                ['shop' => 'terms of product_cat', 'min_price' => 'bounds'],
                ['the path' => 'terms of product_tag'],
                [],
                [],
            ],
            array_column($variations, 'varied'),
        );
        self::assertSame([[], [], [], [], ['near'], [], [], ['near', 'rating']], array_column($variations, 'unvaried'));
        self::assertSame([[], []], array_column(array_slice($variations, -2), 'addresses'));
    }

    public function testOnlyAddressesThatTheIndexHasNotSeenAreTimed(): void
    {
        $site = SmallShop::site();
        $site->write('wp-content/mu-plugins/only-red.php', <<<'PHP'
            <?php
            add_action('wp', fn() => ($_GET['pa_colour'] ?? 'red') === 'red' || wp_die('No such page', 404));
            PHP);

        $output = Tool::check($site, '--page=/?product_tag=tag-1', '--page=/?pa_colour=red', '--page=/')->orFail();

        preg_match_all('~\[page 1/3] warming index: (\S+)~', $output->stderr, $warmed);
        preg_match_all('~\[page 1/3] timing index: (\S+)~', $output->stderr, $timed);
        self::assertContains('/?product_tag=tag-1', $warmed[1]);
        self::assertNotEmpty($timed[1]);
        self::assertSame($timed[1], array_diff(array_unique($timed[1]), $warmed[1]));
        self::assertMatchesRegularExpression(
            '~Timed with other terms of product_tag, new in each run, such as /\?product_tag=.*'
            . 'Page /\?pa_colour=red\n.*very address.*could not tell what a visitor would get with other values of: pa_colour\n.*'
            . 'Page /\n.*very address.*say nothing of other addresses~s',
            $output->stdout,
        );
    }

    /** @group slow */
    public function testASearchIsAnsweredForWordsThatAreNew(): void
    {
        $site = Portal::open(20_000);

        $report = Tool::report($site, '--page=/?s=library');
        $site->database->stop();

        [$page] = $report['pages'];
        self::assertSame([], $report['mismatches']);
        self::assertSame([['search words'], []], [$page['varied'], $page['unvaried']]);
        self::assertGreaterThan(0, $page['times']['index']['answered']);
    }

    private static function variants(array $pages): array
    {
        $site = SmallShop::site();
        $site->write(
            'wp-content/mu-plugins/links.php',
            "<?php add_filter('pre_option_permalink_structure', fn() => '/%postname%/');",
        );
        return $site->loadedIn(Php::stock())->evaluate(sprintf(
            'require %s; return array_map(fn($page) => WpTaxQuery\Check\Site\Variants::of(%s . $page, 4), %s);',
            var_export(Environment::project() . '/bin/check/autoload.php', true),
            var_export('http://' . Site::HOST, true),
            var_export($pages, true),
        ));
    }
}
