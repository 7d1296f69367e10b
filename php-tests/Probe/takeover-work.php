<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Uses both classes, directly and through a subclass that opcache may keep, often enough for the JIT to compile it.

// @mago-expect lint:file-name
final class InheritedQuery extends \WP_Tax_Query {}

for ($round = 0; $round < 500; $round++) {
    $input = ['relation' => 'or', ['key' => 'price', 'terms' => $round]];
    $report['results'] = [
        (array) new \WP_Tax_Query($input),
        (array) new InheritedQuery($input),
        (array) new \WP_Meta_Query($input),
    ];
}
