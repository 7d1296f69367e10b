<?php

declare(strict_types=1);

namespace WpTaxQuery\Demo;

use RuntimeException;
use WpTaxQuery\Bench\Classes\Jobs;
use WpTaxQuery\Bench\Runner\Race;
use WpTaxQuery\Bench\Runner\Unit;
use WpTaxQuery\Bench\Runner\Worker;
use WpTaxQuery\Bench\Shop\Shapes;
use WpTaxQuery\Bench\Shop\Shop;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;

require __DIR__ . '/../benches/autoload.php';

function open_shop(string $size): Site
{
    $products = filter_var($size, FILTER_VALIDATE_INT, ['options' => ['min_range' => 100]]);
    if ($products === false) {
        throw new RuntimeException("The shop's size must be a number of products from 100 up, not '{$size}'.");
    }
    $tree = Environment::value('WORDPRESS_DIR');
    $wordpress = $tree === '' ? WordPress::newest() : WordPress::from(realpath($tree) ?: $tree);
    echo "Starting MariaDB and WordPress {$wordpress->version}, with ", number_format($products), " products\n";
    return Shop::stock(Site::install($wordpress, Database::start()), $products);
}

/** @param array<string, Worker> $sides */
function show(string $name, array $query, array $sides): void
{
    $page = ['tax_query' => $query] + Shapes::PAGE;
    /** @var non-empty-array<array{sql: string, found: int, titles: list<string>}> $answers */
    $answers = array_map(static fn(Worker $side): mixed => $side->call([Jobs::class, 'page'], $page), $sides);
    if (count(array_unique($answers, SORT_REGULAR)) !== 1) {
        throw new RuntimeException("The answers to '{$name}' differ: " . var_export($answers, true));
    }
    ['sql' => $sql, 'found' => $found, 'titles' => $titles] = reset($answers);
    $sql = (string) preg_replace(['/\s+/', '/((?:\d+,){4})[\d,]+(,\d+)/'], [' ', '$1...$2'], trim($sql));
    echo "\n== ", ucfirst($name), "\n", wordwrap($sql, 100), "\n";
    echo number_format($found), ' posts found on every side: ', implode(', ', array_slice($titles, 0, 3)), ", ...\n\n";

    $race = static fn(string $caches, string $job, array $argument): array => Race::among(
        $sides,
        static fn(Worker $side): mixed => $side->call([Jobs::class, $caches], [Jobs::class, $job], $argument),
        rounds: 25,
        budget: 1,
    );
    $columns = [
        'its SQL, warm' => $race('warm', 'taxSql', $query),
        'its SQL, cold' => $race('cold', 'taxSql', $query),
        'whole query, cold' => $race('cold', 'page', $page),
    ];
    print_row('', 'WP_Tax_Query', ...array_keys($columns));
    foreach ($sides as $label => $side) {
        $cells = array_map(static fn(array $times): string => cell($times, $label), array_values($columns));
        print_row($label, $side->native === [] ? "WordPress's" : 'native', ...$cells);
    }
}

/** @param array<string, float> $times By side. The others are shown with their gain over the first. */
function cell(array $times, string $side): string
{
    $time = Unit::Seconds->format($times[$side]);
    $gain = Unit::Ratio->format((float) reset($times) / $times[$side]);
    return $side === array_key_first($times) ? $time : "{$time} ({$gain})";
}

function print_row(string ...$cells): void
{
    $row = '';
    foreach ($cells as $cell) {
        $characters = strlen((string) preg_replace('/./u', '.', $cell));
        $row .= $cell . str_repeat(' ', max(1, 19 - $characters));
    }
    echo '  ', rtrim($row), "\n";
}

function run(string $size): int
{
    $site = open_shop($size);
    $sides = [
        'no extension' => new Worker($site, Php::stock()->withOpcache()),
        'extension' => new Worker($site, Php::native()->withOpcache()),
        'and its planner' => new Worker($site, Php::native(['wp_tax_query.planner' => 1])->withOpcache()),
    ];
    if ($sides['extension']->native === []) {
        echo "The extension does not know this WordPress's WP_Tax_Query, so it steps aside.\n";
    }
    $lookups = Shapes::lookups();
    foreach (['one tag by slug', 'category of 316 terms', 'four facets'] as $name) {
        show($name, $lookups[$name], $sides);
    }
    show('a category, or two tags at once', Shapes::taxonomy()['IN or operator AND']['tax_query'], $sides);

    echo "\n== wp-tax-query check {$site->path}\n";
    $command = Environment::project() . '/bin/wp-tax-query';
    $check = [PHP_BINARY, $command, 'check', $site->path, '--extension', Php::extension()];
    $pipes = [];
    return proc_close(proc_open($check, [], $pipes) ?: throw new RuntimeException('Cannot start PHP.'));
}

try {
    exit(run($argv[1] ?? '20000'));
} catch (RuntimeException $failure) {
    fwrite(STDERR, "{$failure->getMessage()}\n");
    exit(1);
}
