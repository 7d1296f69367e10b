<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

/** Where the jobs of a benchmark's rows come from. */
interface Source
{
    /** Each call gives other constants, where the row has any. */
    public function job(string $row): Job;
}
