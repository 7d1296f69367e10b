<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/**
 * WordPress keeps a query's ids in a persistent object cache until the next edit, so none may be old.
 *
 * @group redis
 */
final class ObjectCacheTest extends IndexTestCase
{
    private const LAG = 3;

    private const LIST = <<<'PHP'
        $red = ['taxonomy' => 'pa_colour', 'field' => 'slug', 'terms' => ['red', 'blue', 'green']];
        $list = fn(array $more = []) => new WP_Query($more + ['post_type' => 'product', 'tax_query' => [$red], 'fields' => 'ids']);
        $answered = fn() => wp_tax_query_status()['index']['answered'];
        PHP;

    private const WARM = <<<'PHP'
        for ($tries = 0; $answered() === 0 && $tries < 200; $tries++) {
            $ids = $list(['cache_results' => false])->posts;
            usleep(30_000);
        }
        return $answered() > 0 ? $ids : [];
        PHP;

    private Redis $redis;

    private Site $cached;

    protected function setUp(): void
    {
        parent::setUp();
        $this->cached = $this->twin([]);
        $this->cached->addPlugin(dirname(__DIR__, 2) . '/support/Shop/plugin.php');
        $this->redis = new Redis($this->cached);
        $this->configure(['wp_tax_query.index_lag' => self::LAG]);
    }

    protected function tearDown(): void
    {
        parent::tearDown();
        $this->redis->stop();
    }

    public static function writers(): array
    {
        $untag = 'wp_set_object_terms($id, [], "pa_colour");';

        return [
            'this web server' => [[], $untag],
            'another web server' => [['wp_tax_query.index_dir' => Scratch::path('index')], $untag],
            'a web server with the index off' => [['wp_tax_query.index' => 0], $untag],
            'another client, hidden by a write of ours' => [
                [],
                '$wpdb->dbh->prepare("DELETE FROM wp_term_relationships WHERE object_id = $id")->execute();
                wp_set_object_terms($id - 1000, "rare", "product_tag", true);',
            ],
            'an import and a flush' => [
                ['wp_tax_query.index' => 0],
                '$wpdb->delete("wp_term_relationships", ["object_id" => $id]); wp_cache_flush();',
            ],
        ];
    }

    /** @dataProvider writers */
    public function testNoOldListOutlivesTheLag(array $ini, string $write): void
    {
        $before = $this->inWordPress(self::WARM);
        self::assertNotEmpty($before);

        $this->inWordPress("\$id = {$before[0]}; {$write}", $ini);
        $written = microtime(true);
        $this->inWordPress('$list();');
        usleep(max(0, (int) (($written + self::LAG + 1 - microtime(true)) * 1e6)));

        self::assertSame($before[1], $this->inWordPress('return $list()->posts[0];'));
    }

    /** One request writes to the second blog's table from the first, and one that has switched to it reads. */
    public function testTheBlogsOfANetworkShareTheJournal(): void
    {
        $this->redis->stop();
        $this->cached = Shop::stock(
            Site::install($this->site->wordpress, $this->site->database, multisite: true),
            self::PRODUCTS,
        );
        $this->redis = new Redis($this->cached);
        $this->configure(self::ENDLESS_LAG);
        $this->inWordPress(<<<'PHP'
            wp_insert_site(['domain' => DOMAIN_CURRENT_SITE, 'path' => '/second/']);
            foreach (['posts', 'terms', 'term_taxonomy', 'term_relationships'] as $table) {
                $wpdb->query("REPLACE INTO wp_2_{$table} SELECT * FROM wp_{$table}");
            }
            PHP);
        $other = ['wp_tax_query.index_dir' => Scratch::path('index')];
        $this->inWordPress('');
        $this->inWordPress('', $other);
        $before = $this->inWordPress('switch_to_blog(2);' . self::WARM);
        self::assertNotEmpty($before);

        $this->inWordPress("\$wpdb->delete('wp_2_term_relationships', ['object_id' => {$before[0]}]);", $other);

        $after = $this->inWordPress(
            'switch_to_blog(2); return [$list(["cache_results" => false])->posts[0], $answered()];',
        );
        self::assertSame([$before[1], 1], $after);
    }

    private function inWordPress(string $code, array $ini = []): mixed
    {
        return $this->cached->loadedIn($this->php()->with($ini))->evaluate(self::LIST . $code);
    }
}
