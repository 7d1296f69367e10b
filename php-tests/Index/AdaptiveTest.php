<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** With the default of `wp_tax_query.adaptive`, which the other tests turn off. */
final class AdaptiveTest extends IndexTestCase
{
    /** Gives how many statements the server has got beside a join with a new constant. */
    private const QUICK = <<<'PHP'
        $sent = fn() => array_sum($wpdb->get_col("SHOW SESSION STATUS WHERE Variable_name IN ('Questions', 'Com_stmt_prepare')", 1));
        $before = $sent();
        $wpdb->get_results('SELECT ID FROM wp_posts JOIN wp_term_relationships ON object_id = ID WHERE post_parent = '
            . random_int(1_000_000, 9_000_000) . ' GROUP BY ID ORDER BY ID');
        return $sent() - $before - 2;
        PHP;

    protected function setUp(): void
    {
        parent::setUp();
        $this->configure(['wp_tax_query.adaptive' => 1]);
    }

    public function testAQuickFormSoonCostsNoWorkerARoundTrip(): void
    {
        $trips = array_map(fn() => $this->request(self::QUICK), range(1, 6));

        self::assertGreaterThan(0, $trips[0]);
        // A run that the machine holds up earns the form some further looks.
        $isLeftAlone = fn() => $this->request(self::QUICK) === 0 && self::outcome($this->spawn(self::QUICK)) === 0;
        Wait::until($isLeftAlone);
        self::assertGreaterThan(0, $this->request("ini_set('wp_tax_query.adaptive', '0');" . self::QUICK));
    }

    public function testASlowFormIsAnsweredAndExplained(): void
    {
        $sql = var_export("SELECT COUNT(*) FROM wp_posts, wp_postmeta WHERE post_id = ID AND meta_key = '_price'
            AND CRC32(LPAD(meta_value, 9000, 'ab')) > 9 LIMIT 1", true);

        $explained = $this->request("warm({$sql}); return wp_tax_query_explain({$sql});");

        self::assertSame(
            ['Limit', 'Project', 'Aggregate', 'Filter', 'Join:', 'Scan'],
            array_map(static fn(string $line) => strtok($line, ' '), $explained['tree']),
        );
        self::assertContains('rule: comma_join', $explained['steps']);
        self::assertSame(['index: ready', "choice: the index's answer"], array_slice($explained['steps'], -2));
    }
}
