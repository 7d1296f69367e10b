<?php

declare(strict_types=1);

namespace WpTaxQuery\Demo;

use RuntimeException;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Statements\WarmUp;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Visit;
use WpTaxQuery\Support\Web\WebServer;

require __DIR__ . '/../support/autoload.php';

const PRODUCTS = 50_000;

const ROUNDS = 3;

const LAG = 300;

/** So many made-up words are spread over the products' titles. */
const NAMES = 500;

function open_shop(string $size): Site
{
    $products = filter_var($size, FILTER_VALIDATE_INT, ['options' => ['min_range' => 100]]);
    if ($products === false) {
        throw new RuntimeException("The shop's size must be a number of products from 100 up, not '{$size}'.");
    }
    $tree = Environment::value('WORDPRESS_DIR');
    $wordpress = $tree === '' ? WordPress::newest() : WordPress::from(realpath($tree) ?: $tree);
    echo 'Building a shop of ', number_format($products), " products, on WordPress {$wordpress->version}\n";
    $site = Site::install($wordpress, Database::start(options: Shop::SERVER_OPTIONS));
    Shop::stock($site, $products);
    $names = implode("', '", array_map(Layout::name(...), range(1, NAMES)));
    $site
        ->database
        ->connect($site->name)
        ->query(sprintf(
            "UPDATE wp_posts SET post_title = CONCAT(ELT(1 + ID %% %d, '%s'), ' ', post_title) WHERE post_type = 'product'",
            NAMES,
            $names,
        ));
    return Visit::prepare($site);
}

/** The address of a search for one of the made-up words. */
function search(int $name): string
{
    return '/?shop=&s=' . strtolower(Layout::name($name));
}

/** The index fills itself from traffic. The last pages are of the kinds that a visitor can click through to. */
function warm(WebServer $server, bool $forClicking): void
{
    echo "Browsing it, so that the index fills itself\n";
    $mixes = Mixes::forWarmUp();
    $seconds = min(40, 4 + (20 * $server->visit($mixes->uri())->seconds));
    WarmUp::until(static fn(): Usage => $server->visit($mixes->uri())->index, $seconds);
    // The first names are kept for timing.
    $searches = 0;
    WarmUp::until(static function () use ($server, &$searches): Usage {
        return $server->visit(search(NAMES - ($searches++ % (NAMES - ROUNDS))))->index;
    }, $seconds);
    foreach ($forClicking ? ['&sort=price&material=wool', '&sort=sales&rating=4&stock=instock'] : [] as $more) {
        WarmUp::until(static fn(): Usage => $server->visit($mixes->uri() . $more)->index, $seconds / 4);
    }
}

/**
 * Visits each address on both sides, and prints the median times.
 *
 * @param list<string> $uris
 * @return string The last page.
 */
function compare(WebServer $before, WebServer $after, array $uris): string
{
    [$visits, $body] = [['before' => [], 'after' => []], ''];
    foreach ($uris as $uri) {
        [$quick, $slow] = [$after->visit($uri), $before->visit($uri)];
        if ($slow->body !== $quick->body) {
            throw new RuntimeException("The two sides' pages differ for {$uri}");
        }
        [$body, $found] = [$quick->body, []];
        preg_match('/[\d,]+ products?/', $body, $found);
        echo "  {$uri}: ", $found[0] ?? '', ", the same bytes on both sides\n";
        $visits['before'][] = $slow;
        $visits['after'][] = $quick;
    }

    [$slow, $quick] = [Visit::medians($visits['before']), Visit::medians($visits['after'])];
    echo "\n";
    print_row('', 'page', 'database');
    print_row('before', ...array_map(Unit::Seconds->format(...), $slow));
    print_row('after', ...array_map(Unit::Seconds->format(...), $quick));
    print_row('gain', Unit::Ratio->format($slow[0] / $quick[0]), Unit::Ratio->format($slow[1] / $quick[1]));
    return $body;
}

/** Renames a product in another process, as WP-CLI or an editor would, and searches for its new name. */
function show_write(Site $site, WebServer $before, WebServer $after): void
{
    $title = Layout::name(NAMES + 1) . ' raincoat';
    echo "\nA product is renamed '{$title}'. The very next search finds it:\n\n";
    $site->loadedIn($after->php)->evaluate(<<<PHP
        \$visible = (new WpTaxQuery\\Support\\Storefront\\Listing(new WpTaxQuery\\Support\\Storefront\\Filter([])))->page();
        wp_update_post(['ID' => \$visible->posts[0]->ID, 'post_title' => '{$title}']);
        PHP);
    if (!str_contains(compare($before, $after, [search(NAMES + 1)]), "<h3>{$title}</h3>")) {
        throw new RuntimeException('The search did not find the renamed product.');
    }
}

function print_row(string ...$cells): void
{
    $row = '';
    foreach ($cells as $cell) {
        $characters = strlen((string) preg_replace('/./u', '.', $cell));
        $row .= $cell . str_repeat(' ', max(1, 12 - $characters));
    }
    echo '  ', rtrim($row), "\n";
}

function run(string $size, bool $serve): void
{
    $site = open_shop($size);
    [$before, $after] = [new WebServer($site, 'stock'), new WebServer($site, 'index', LAG)];
    warm($after, $serve);
    // Fills opcache, as the browsing did on the other side.
    $before->visit('/?shop=cat-1-1-1');

    echo "\nPages of products with their filters and counts, for mixes of filters that neither side has seen:\n\n";
    $mixes = Mixes::unseen();
    $uris = array_map(static fn(int $_round): string => $mixes->uri(), range(1, ROUNDS));
    compare($before, $after, $uris);
    echo "\nThe same page for a search, with words that nobody has searched for:\n\n";
    compare($before, $after, array_map(search(...), range(1, ROUNDS)));
    show_write($site, $before, $after);

    echo "\nThe lines in php.ini that did it:\n\n  extension=", Php::extension(), "\n  wp_tax_query.index=1\n";
    echo '  wp_tax_query.index_lag=', LAG, "\n";
    if ($serve) {
        echo "\nBoth shops stay up until Ctrl-C:\n\n";
        print_row('before', $before->url($uris[0]));
        print_row('after', $after->url($uris[0]));
        while ($before->process->isRunning() && $after->process->isRunning()) {
            usleep(200_000);
        }
    }
}

try {
    run($argv[1] ?? (string) PRODUCTS, Environment::value('SERVE', '0') !== '0');
} catch (RuntimeException $failure) {
    fwrite(STDERR, "{$failure->getMessage()}\n");
    exit(1);
}
