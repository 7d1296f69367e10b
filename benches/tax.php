<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench;

use WpTaxQuery\Bench\Classes\Duel;
use WpTaxQuery\Bench\Runner\Results;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Timing\Unit;

// Races construct + get_sql against WordPress's class. The argument is a value for opcache.jit.
require __DIR__ . '/autoload.php';

$jit = $argv[1] ?? 'disable';
[$id, $title] = $jit === 'disable' ? ['tax', 'WP_Tax_Query'] : ['tax-jit', 'WP_Tax_Query with the JIT'];
$cases = Shapes::lookups();
$duel = new Duel(Shop::open(), $jit);

// Memory comes first, while the stores are empty. One small query has made the allocations that happen only once.
$duel->both('heldBytes', $cases['one tag by slug']);
$bytes = array_map(intval(...), $duel->both('heldBytes', $cases['ten categories, 3,160 terms']));
$memory = new Table("{$id}-memory", "{$title}: memory still held", [
    'Case' => Unit::Text,
    'WordPress' => Unit::Bytes,
    'Native' => Unit::Bytes,
]);
$memory->add('ten categories, 3,160 terms', $bytes['wordpress'], $bytes['native']);

$statements = new Table("{$id}-statements", "{$title}: SQL statements, caches cold", [
    'Case' => Unit::Text,
    'WordPress' => Unit::Count,
    'Native' => Unit::Count,
]);
foreach ($cases as $name => $query) {
    $statements->add($name, ...array_map(intval(...), array_values($duel->both('coldStatements', $query))));
}

$warm = Duel::table("{$id}-warm", "{$title}: caches warm");
$cold = Duel::table("{$id}-cold", "{$title}: caches cold");
$hooked = Duel::table("{$id}-hooked", "{$title}: caches warm, with plugins' hooks");
$constructor = Duel::table("{$id}-constructor", "{$title}: constructor alone");
$threeClauses = ['three clauses' => array_slice($cases['four facets'], 0, 3)];

$measures = [
    'caches warm' => [$duel->race($warm, 'warm', 'taxSql', $cases), 30],
    'caches cold' => [$duel->race($cold, 'cold', 'taxSql', $cases), 3],
];
$duel->both('addPluginHooks');
$measures += [
    "caches warm, with plugins' hooks" => [$duel->race($hooked, 'warm', 'taxSql', $cases), 3],
    'constructor alone, three clauses' => [$duel->race($constructor, 'warm', 'taxConstructor', $threeClauses), 1.5],
    'memory still held, 3,160 terms' => [[$bytes['wordpress'] / max(1, $bytes['native'])], 5],
];

$summary = Table::ofGains($id, $title);
$targets = new Targets("{$id}-targets", $title);
foreach ($measures as $measure => [$gains, $target]) {
    $summary->summarise($measure, $gains);
    $targets->gains($measure, $gains, $target, 1);
}

Results::report($warm, $cold, $statements, $hooked, $constructor, $memory, $summary, $targets->table);
