<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Planner;

final class GeneratedQueriesTest extends PlannerTestCase
{
    private const QUERIES = 1700;

    /** @dataProvider \WpTaxQuery\Tests\Support\Sites::releases */
    public function testSamePostsAndCounts(string $release): void
    {
        $count = self::QUERIES;
        $seed = crc32($release) % 900_000;
        $status = self::assertSameResult(<<<PHP
            \$wpdb->suppress_errors();
            \$pages = [];
            for (\$seed = {$seed}; count(\$pages) < {$count}; \$seed++) {
                \$generator = new Generator(new \WpTaxQuery\Tests\Probe\Dice(\$seed));
                \$pages[\$seed] = json_encode([page(\$generator->query()), \$wpdb->last_error === '']);
            }
            // Most queries must find something.
            return count(preg_grep('/^...\d/', \$pages)) > {$count} / 2 ? \$pages : [];
            PHP, $release);

        self::assertGreaterThan(0.6 * $count, $status['rewritten'], json_encode($status));
    }
}
