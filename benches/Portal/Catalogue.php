<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Portal;

use Closure;
use WpTaxQuery\Support\Statements\Job;

/** The inputs of one part of the benchmark. It runs inside WordPress, which writes most of their statements. */
interface Catalogue
{
    /** @return array<string, array<string, Closure(): Job>> By group, then by a row's name, which no other row has. */
    public static function rows(Draw $draw): array;
}
