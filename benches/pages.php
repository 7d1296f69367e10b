<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use RuntimeException;
use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Shop\Shop;
use WpTaxQuery\Harness\Fpm;
use WpTaxQuery\Harness\Php;

// Times whole pages over FPM, with opcache and no persistent object cache.
require __DIR__ . '/autoload.php';

const PAGES = [
    'rare tag' => '/?product_tag=rare',
    'leaf category' => '/?product_cat=cat-1-1-1',
    'category of 21 terms' => '/?product_cat=cat-1-1',
    'category of 316 terms' => '/?product_cat=cat-1',
    'common tag' => '/?product_tag=tag-1',
    'category, colour and size' => '/?product_cat=cat-1&pa_colour=red&pa_size=m,l',
    'two tags at once' => '/?product_tag=tag-1%2Btag-100',
];

$site = Shop::open();
$site->write('wp-content/mu-plugins/class-header.php', <<<'PHP'
    <?php
    header('X-Class: ' . ((new ReflectionClass('WP_Tax_Query'))->isInternal() ? 'native' : 'wordpress'));
    PHP);
$native = Fpm::start(Php::native()->withOpcache(), ['plain' => [], 'planner' => ['wp_tax_query.planner' => 1]]);
$servers = [
    'wordpress' => Fpm::start(Php::stock()->withOpcache()),
    'native' => $native,
    'planner' => $native->pool('planner'),
];

$table = new Table('pages', 'Whole pages over FPM', [
    'Page' => Unit::Text,
    'WordPress' => Unit::Seconds,
    'Native' => Unit::Seconds,
    'Gain' => Unit::Ratio,
    'With the planner' => Unit::Seconds,
    'Gain with it' => Unit::Ratio,
]);
foreach (PAGES as $name => $uri) {
    $expected = $servers['wordpress']->get($site, $uri)->body;
    foreach ($servers as $side => $server) {
        $page = $server->get($site, $uri);
        $class = $side === 'wordpress' ? 'wordpress' : 'native';
        if ($page->header('X-Class') !== $class || $page->body !== $expected || !str_contains($expected, 'Product ')) {
            throw new RuntimeException(
                "{$uri} is not WordPress's page of products, from the right class, on side '{$side}'.",
            );
        }
    }
    $times = Race::among(
        $servers,
        static fn(Fpm $server): float => Race::time(static fn(): object => $server->get($site, $uri)),
        rounds: 41,
        budget: 6,
    );
    ['wordpress' => $stock, 'native' => $plain, 'planner' => $planned] = $times;
    $table->add($name, $stock, $plain, $stock / $plain, $planned, $stock / $planned);
}

Results::report($table);
