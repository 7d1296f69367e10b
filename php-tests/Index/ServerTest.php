<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;
use WpTaxQuery\Tests\Support\Replication;

/** The site reaches its server through a link, so that DB_HOST stays the same when the server does not. */
final class ServerTest extends IndexTestCase
{
    private array $databases = [];

    private string $link;

    protected function tearDown(): void
    {
        parent::tearDown();
        array_map(static fn(Database $database) => $database->stop(), $this->databases);
    }

    public function testARestartThatForgetsAWrite(): void
    {
        $shop = Shop::open(self::PRODUCTS);
        $data = $shop->database->connect()->query('SELECT @@datadir')->fetch_column();
        $this->link($shop->database, $shop->name);
        // The server has just started, so these pieces have the blank stamps that the next run shows too.
        $before = $this->warm('archive', 'counts');

        $shop->database->connect($shop->name)->query(self::untag($before['archive']));
        $shop->database->stop();
        $this->connectTo(Database::start($data));

        $after = $this->check('archive', 'counts');
        self::assertNotSame($before['archive'], $after['archive']);
        self::assertSame($after, $this->warm('archive', 'counts'));
    }

    /** @group slow */
    public function testAReplicaGivesItsOwnRowsAndFollowsWhatItApplies(): void
    {
        $pair = Replication::start();
        $shop = Shop::stock(Site::install($this->site->wordpress, $pair->primary), self::PRODUCTS);
        $pair->holdBack();
        $this->link($pair->replica, $shop->name);
        $before = $this->warm('archive', 'counts');

        $pair->primary->connect($shop->name)->query(self::untag($before['archive']));
        $this->connectTo($pair->primary);
        $after = $this->warm('archive', 'counts');
        self::assertNotSame($before['archive'], $after['archive']);

        $this->connectTo($pair->replica);
        self::assertSame($before, $this->warm('archive', 'counts'));

        $pair->catchUp();
        self::assertSame($after, $this->check('archive', 'counts'));
        self::assertSame($after, $this->warm('archive', 'counts'));

        $pair->primary->connect($shop->name)->query(self::untag($after['archive']));
        $pair->catchUp();
        self::assertNotSame($after['archive'], $this->check('archive')['archive']);
        $this->warm('archive');
    }

    /** @group slow */
    public function testWithALagAReplicaThatTrailsStillGetsTheWrite(): void
    {
        $this->configure(self::ENDLESS_LAG);
        $pair = Replication::start();
        $shop = Shop::stock(Site::install($this->site->wordpress, $pair->primary), self::PRODUCTS);
        $pair->holdBack();
        $this->link($pair->replica, $shop->name);
        $before = $this->warm('archive')['archive'];

        $this->connectTo($pair->primary);
        $this->request("\$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][0]['ID']}]);");
        $this->connectTo($pair->replica);
        self::assertSame($before, $this->check('archive')['archive']);
        $pair->catchUp();

        $after = $this->request("return check('archive');");
        self::assertSame(['index', 0], [$after['by'], $after['loaded']]);
        self::assertNotSame($before, $after['answer']);
    }

    private function link(Database $database, string $name): void
    {
        $this->link = Scratch::path('socket');
        $this->connectTo($database);
        $this->site = $this->twin(['DB_HOST' => "localhost:{$this->link}", 'DB_NAME' => $name]);
    }

    private function connectTo(Database $database): void
    {
        $this->databases[] = $database;
        symlink($database->socket, "{$this->link}.new");
        rename("{$this->link}.new", $this->link);
    }
}
