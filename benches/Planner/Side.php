<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

/** The ways in which a query is run. */
enum Side: string
{
    /** WordPress's SQL. */
    case Stock = 'stock';
    /** The one fixed rewrite that plugins use. */
    case Subqueries = 'subqueries';
    /** The planner, with the hints that earlier runs left. */
    case Planned = 'planned';
    /** The planner, knowing nothing yet about the server, the tables or the terms. */
    case Cold = 'cold';
}
