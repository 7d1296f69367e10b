<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

use WpTaxQuery\Support\Statements\WordPress;
use WpTaxQuery\Support\Storefront\Counts;
use WpTaxQuery\Support\Storefront\Filter;
use WpTaxQuery\Support\Storefront\Listing;

/** Writes the statement of a job, inside WordPress. */
final class Sql
{
    /** The counts beside a product list. Their arguments are a `Filter`'s. All but the last are over a subquery. */
    public const COUNTS = [
        'price range',
        'price range, of a join',
        'count by colour',
        'count by size, category joined twice',
        'count by rating',
        'count in stock',
        'count by colour, from the lookup table',
    ];

    /**
     * The kinds of given statement of which whole rows are fetched, and not only ids. Each of `rows` starts with an id, and they may
     * differ in ties. Those of a `table` must come in one order, and those of a `set` may come in any.
     */
    public const WHOLE_ROWS = ['rows', 'table', 'set'];

    public static function of(string $kind, array $arguments): string
    {
        $filter = new Filter($arguments);
        $counts = new Counts($filter);
        return match ($kind) {
            'sql', 'rows', 'table', 'set' => (string) $arguments[0],
            'posts', 'ids' => WordPress::postsSql($arguments),
            'repeater' => self::repeater($arguments),
            'adjacent' => WordPress::adjacentSql((int) $arguments[0], (string) $arguments[1], $arguments[2] === true),
            'list' => (new Listing($filter))->pageSql(),
            'price range' => $counts->priceRange(),
            'price range, of a join' => $counts->priceRangeOfJoin(),
            'count by colour' => $counts->byTerm('colour'),
            'count by size, category joined twice' => $counts->byTerm('size', categoryTwice: true),
            'count by rating' => $counts->byRating(),
            'count in stock' => $counts->withStock('instock'),
            'count by colour, from the lookup table' => $counts->byTermFromLookup('colour'),
            default => throw new \InvalidArgumentException("There is no statement for '{$kind}'."),
        };
    }

    /** The usual way to search a repeater field: a filter turns the `$` in its keys into a wildcard. */
    private static function repeater(array $arguments): string
    {
        $edit = static fn(string $where): string => str_replace(
            "meta_key = 'stockists_$",
            "meta_key LIKE 'stockists_%",
            $where,
        );
        add_filter('posts_where', $edit);
        $sql = WordPress::postsSql($arguments);
        remove_filter('posts_where', $edit);
        return $sql;
    }
}
