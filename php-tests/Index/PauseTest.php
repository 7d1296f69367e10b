<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Production\Support\Wait;

/** The first statement after a pause, and after an import. */
final class PauseTest extends IndexTestCase
{
    protected const SHOP = 'pauses';

    private const FINISHING = ['disable_functions' => ''];

    /**
     * The server takes far longer to search these texts than to read them. Only measured times can show that.
     *
     * @testWith [1, "index"]
     *           [0, "changing"]
     */
    public function testASearchWaitsForARepairThatIsQuickerThanItself(int $adaptive, string $by): void
    {
        $this->configure(self::FINISHING + ['wp_tax_query.index_lag' => 2, 'wp_tax_query.adaptive' => $adaptive]);
        $this->write("UPDATE wp_posts SET post_excerpt = CONCAT(REPEAT('a', 500), IF(ID % 1000, '', 'b'))");
        $word = str_repeat('a', 20) . 'b';
        $search = "return check(\"SELECT COUNT(*) AS n FROM wp_posts WHERE post_excerpt LIKE '%{$word}%'\");";
        $reasons = "return array_column(index()['slow'], 'reason');";
        Wait::until(fn() => $this->request($search) && $this->request($reasons) === ['cold']);
        Wait::until(fn() => $this->request($search)['by'] === 'index');
        self::assertSame([], $this->request($reasons));
        $before = (int) $this->request($search)['answer']['rows'][0]['n'];

        $this->write("UPDATE wp_posts SET post_excerpt = '{$word}' WHERE ID % 1000 ORDER BY ID LIMIT 3");
        usleep(2_100_000);

        $reply = $this->request($search);
        self::assertSame([$by, $before + 3], [$reply['by'], (int) $reply['answer']['rows'][0]['n']]);
    }

    public function testThePagesAfterAnImportOfOverTenThousandPostsAreAnswered(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $before = $this->warm('archive', 'counts');

        self::outcome($this->spawn(<<<'PHP'
            $term = $wpdb->get_var("SELECT term_taxonomy_id FROM wp_term_taxonomy JOIN wp_terms USING (term_id) WHERE slug = 'red'");
            $wpdb->query('START TRANSACTION');
            for ($post = 0; $post < 10_500; $post++) {
                $wpdb->insert($wpdb->posts, ['post_type' => 'product', 'post_status' => 'publish', 'post_date' => gmdate('Y-m-d H:i:s', 2e9 + $post)]);
                $post % 20 || $wpdb->insert($wpdb->term_relationships, ['object_id' => $wpdb->insert_id, 'term_taxonomy_id' => $term]);
            }
            $wpdb->query('COMMIT');
            PHP));

        $replies = $this->request("return array_map('check', ['archive', 'counts']);");
        self::assertSame(['index', 'index'], array_column($replies, 'by'));
        self::assertSame($before['archive']['total'] + 525, (int) $replies[0]['answer']['total']);
    }
}
