<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Web;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;

/** The php.ini of each side of a page. */
final class Setup
{
    /** @param string $side stock, native, planner or index. An index gets a new, empty folder. */
    public static function php(string $side, int $lag = 0): Php
    {
        $php = match ($side) {
            'stock' => Php::stock(),
            'native' => Php::native(),
            'planner' => Php::native(['wp_tax_query.planner' => 1]),
            default => Php::native([
                'wp_tax_query.index' => 1,
                'wp_tax_query.index_dir' => Scratch::path('index'),
                'wp_tax_query.index_lag' => $lag,
            ]),
        };
        return $php->withOpcache();
    }
}
