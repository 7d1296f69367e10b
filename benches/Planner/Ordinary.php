<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Planner;

use WpTaxQuery\Bench\Statements\Queries;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Statements\WordPress;
use WpTaxQuery\Support\Timing\Race;

/** What the planner costs the quick statements that every page sends. It runs inside WordPress. */
final class Ordinary
{
    /**
     * A primary-key look-up, and what our callback adds to it. The addition is far below the noise of a
     * look-up, so it is timed on the `query` filter alone.
     *
     * @return array{float, float}
     */
    public static function lookup(): array
    {
        $sql = 'SELECT * FROM wp_posts WHERE ID = 1234 LIMIT 1';
        $time = static function (Side $side, int $times, callable $work): float {
            Queries::turnTo($side);
            return Race::time(static function () use ($times, $work): void {
                for ($left = $times; $left > 0; $left--) {
                    $work();
                }
            }) / $times;
        };
        $filter = static fn(): mixed => apply_filters('query', $sql);
        $lookup = static fn(): mixed => WordPress::database()->get_row($sql);
        $medians = Race::run([
            'lookup' => static fn(): float => $time(Side::Stock, 200, $lookup),
            'without' => static fn(): float => $time(Side::Stock, 2000, $filter),
            'with' => static fn(): float => $time(Side::Planned, 2000, $filter),
        ], 21);

        return [$medians['lookup'], $medians['with'] - $medians['without']];
    }

    /** The statements that the server counts while a page's caches are primed. */
    public static function primingStatements(string $side): int
    {
        Queries::turnTo(Side::from($side));
        wp_cache_flush();
        $sent = static fn(): int => (int) WordPress::database()->get_var("SHOW SESSION STATUS LIKE 'Questions'", 1);
        $before = $sent();
        $ids = range(1000, 1019);
        _prime_post_caches($ids);
        update_meta_cache('term', range(110, 130));
        update_meta_cache('comment', $ids);
        cache_users($ids);
        return $sent() - $before;
    }
}
