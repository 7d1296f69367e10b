<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

/** Changes to a table that are not plain writes of its rows, and tables that are not plain. */
final class TableTest extends IndexTestCase
{
    private const TABLE = 'wp_wc_product_meta_lookup';

    private string $definition;

    private array $dump = [];

    protected function setUp(): void
    {
        parent::setUp();
        $this->definition = $this
            ->write()
            ->query('SHOW CREATE TABLE ' . self::TABLE)
            ->fetch_row()[1];
        $this->dump = $this->dump();
    }

    /** Later tests need the table whole. */
    protected function onNotSuccessfulTest(\Throwable $failure): never
    {
        if ($this->dump !== []) {
            $this->write(...[...$this->dump, 'ANALYZE TABLE ' . self::TABLE]);
        }

        throw $failure;
    }

    public function testTruncateAndARestoredDump(): void
    {
        $before = $this->warmPrices();

        $this->write('TRUNCATE ' . self::TABLE);
        self::assertSame('0', $this->check('prices')['prices']['rows'][0]['products']);

        $this->write(...$this->dump);
        self::assertSame($before, $this->warmPrices());
    }

    public function testADumpRestoredOverAsManyOtherRows(): void
    {
        $before = $this->check('prices');
        $this->write('UPDATE ' . self::TABLE . ' SET max_price = max_price + 1');
        self::assertNotSame($before, $this->warmPrices());

        $this->write(...$this->dump);

        self::assertSame($before, $this->check('prices'));
        self::assertSame($before, $this->warmPrices());
    }

    public function testAnAlterThatChangesValues(): void
    {
        $before = $this->warmPrices();

        $this->write('ALTER TABLE ' . self::TABLE . ' MODIFY min_price DECIMAL(19,1)');
        $rounded = $this->check('prices');
        self::assertNotSame($before, $rounded);

        // The definition is the first again, but the values are not.
        $this->write('ALTER TABLE ' . self::TABLE . ' MODIFY min_price DECIMAL(19,4)');
        $after = $this->check('prices');
        self::assertNotSame($before, $after);
        self::assertSame($after, $this->warmPrices());
    }

    public function testAnotherTableRenamedIntoItsPlace(): void
    {
        $table = self::TABLE;
        $this->write(
            "CREATE TABLE staged LIKE {$table}",
            "INSERT staged SELECT * FROM {$table}",
            'UPDATE staged SET max_price = max_price + 1',
        );
        $before = $this->warmPrices();

        $this->write("RENAME TABLE {$table} TO former, staged TO {$table}", 'DROP TABLE former');

        self::assertNotSame($before, $this->check('prices'));
        $this->warmPrices();
    }

    public function testATemporaryTableOfTheSameName(): void
    {
        $before = $this->warmPrices();
        $create = var_export(str_replace('CREATE TABLE', 'CREATE TEMPORARY TABLE', $this->definition), true);

        $reply = $this->request("check('prices'); \$wpdb->query({$create}); return ask('prices');");

        self::assertSame('0', $reply['answer']['rows'][0]['products']);
        self::assertSame($before, $this->warmPrices());
    }

    public function testAWriteThatCascadesFromAnotherTable(): void
    {
        $table = self::TABLE;
        $this->write(
            "CREATE TABLE tariffs (price DECIMAL(19,4) PRIMARY KEY) SELECT DISTINCT max_price AS price FROM {$table}",
            "ALTER TABLE {$table} ADD CONSTRAINT tariff FOREIGN KEY (max_price) REFERENCES tariffs (price) ON UPDATE CASCADE",
        );
        try {
            $before = $this->warmPrices();

            $this->write(
                "UPDATE tariffs SET price = price + 5000 WHERE price = {$before['prices']['rows'][0]['most']}",
            );

            self::assertNotSame($before, $this->check('prices'));
            $this->warmPrices();
        } finally {
            $this->write("ALTER TABLE {$table} DROP FOREIGN KEY tariff", 'DROP TABLE tariffs');
        }
    }

    public function testMyIsamIsLeftToTheServer(): void
    {
        $before = $this->warmPrices();
        $this->warm('archive');

        $this->write('ALTER TABLE ' . self::TABLE . ' ENGINE = MyISAM');
        try {
            $this->write('UPDATE ' . self::TABLE . ' SET max_price = max_price + 1');
            self::assertSame(['engine' => 3], $this->request("return repeat('prices', 3);"));
            $this->assertAnswers('archive');
        } finally {
            $this->write('ALTER TABLE ' . self::TABLE . ' ENGINE = InnoDB');
        }

        // A worker remembers a table's engine for a while.
        $this->configure([]);
        self::assertNotSame($before, $this->warmPrices());
    }

    /** Until it is analysed, the server may take a new table to be empty, and the index leaves cheap statements alone. */
    private function warmPrices(): array
    {
        $this->write('ANALYZE TABLE ' . self::TABLE);

        return $this->warm('prices');
    }

    /** The statements of a dump of the table. */
    private function dump(): array
    {
        $table = self::TABLE;
        $rows = $this->write()->query("SELECT * FROM {$table}")->fetch_all();
        $values = implode(',', array_map(static fn(array $row) => "('" . implode("','", $row) . "')", $rows));

        return [
            "DROP TABLE {$table}",
            $this->definition,
            "LOCK TABLES {$table} WRITE",
            "INSERT INTO {$table} VALUES {$values}",
            'UNLOCK TABLES',
        ];
    }
}
