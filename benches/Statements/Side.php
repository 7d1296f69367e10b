<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

/** The ways in which a query is run. */
enum Side: string
{
    /** WordPress's SQL. */
    case Stock = 'stock';
    /** The same, on a copy of the meta table that has the keys of Index WP MySQL For Speed. */
    case Peer = 'peer';
    /** The planner, with the hints that earlier runs left. */
    case Planned = 'planned';
    /** The planner, knowing nothing yet about the server, the tables or the terms. */
    case Cold = 'cold';
    /** The index, and the planner for what it declines. */
    case Index = 'index';
}
