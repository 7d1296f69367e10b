<?php

declare(strict_types=1);

namespace WpTaxQuery\Demo;

use RuntimeException;
use WpTaxQuery\Bench\Pages\Visit;
use WpTaxQuery\Bench\Pages\WebServer;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Shop\Shop;
use WpTaxQuery\Bench\Statements\Mixes;
use WpTaxQuery\Bench\Statements\Usage;
use WpTaxQuery\Bench\Statements\WarmUp;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

require __DIR__ . '/../benches/autoload.php';

const PRODUCTS = 50_000;

const ROUNDS = 3;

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
    return Visit::prepare(Shop::stock($site, $products));
}

/** The index fills itself from traffic. The last pages are of the kinds that a visitor can click through to. */
function warm(WebServer $server, bool $forClicking): void
{
    echo "Browsing it, so that the index fills itself\n";
    $mixes = Mixes::forWarmUp();
    $seconds = min(40, 4 + (20 * $server->visit($mixes->uri())->seconds));
    WarmUp::until(static fn(): Usage => $server->visit($mixes->uri())->index, $seconds);
    foreach ($forClicking ? ['&sort=price&material=wool', '&sort=sales&rating=4&stock=instock'] : [] as $more) {
        WarmUp::until(static fn(): Usage => $server->visit($mixes->uri() . $more)->index, $seconds / 4);
    }
}

/** @return string The address of the last page. */
function compare(WebServer $before, WebServer $after): string
{
    echo 'Timing ', ROUNDS, " mixes of filters that neither side has seen\n\n";
    $mixes = Mixes::unseen();
    [$visits, $uri] = [['before' => [], 'after' => []], ''];
    // Fills opcache, as the browsing did on the other side.
    $before->visit('/?shop=cat-1-1-1');
    for ($round = 0; $round < ROUNDS; $round++) {
        $uri = $mixes->uri();
        [$slow, $quick] = [$before->visit($uri), $after->visit($uri)];
        if ($slow->body !== $quick->body) {
            throw new RuntimeException("The two sides' pages differ for {$uri}");
        }
        $found = [];
        preg_match('/[\d,]+ products/', $quick->body, $found);
        echo "  {$uri}: ", $found[0] ?? '', ", the same bytes on both sides\n";
        $visits['before'][] = $slow;
        $visits['after'][] = $quick;
    }

    [$slow, $quick] = [Visit::medians($visits['before']), Visit::medians($visits['after'])];
    echo "\nA page of products with its filters and their counts:\n\n";
    print_row('', 'page', 'database');
    print_row('before', ...array_map(Unit::Seconds->format(...), $slow));
    print_row('after', ...array_map(Unit::Seconds->format(...), $quick));
    print_row('gain', Unit::Ratio->format($slow[0] / $quick[0]), Unit::Ratio->format($slow[1] / $quick[1]));
    return $uri;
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
    [$before, $after] = [new WebServer($site, 'stock'), new WebServer($site, 'index')];
    warm($after, $serve);
    $uri = compare($before, $after);
    echo "\nThe lines in php.ini that did it:\n\n  extension=", Php::extension(), "\n  wp_tax_query.index=1\n";
    if ($serve) {
        echo "\nBoth shops stay up until Ctrl-C:\n\n";
        print_row('before', $before->url($uri));
        print_row('after', $after->url($uri));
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
