<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index\Support;

use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;

/** The test's worker reads, with an endless lag. Writers run on another machine, which is another folder. */
abstract class MachinesTestCase extends IndexTestCase
{
    protected const TABLE = 'wp_tax_query_journal';

    protected string $otherFolder;

    protected function setUp(): void
    {
        parent::setUp();
        $this->otherFolder = Scratch::path('index');
        $this->useJournal('database');
    }

    protected function useJournal(string $journal): void
    {
        $this->configure(self::ENDLESS_LAG + ['wp_tax_query.journal' => $journal]);
    }

    protected function spawnElsewhere(string $code): Process
    {
        return $this->spawn($code, php: $this->php()->with(['wp_tax_query.index_dir' => $this->otherFolder]));
    }

    protected function elsewhere(string $code): mixed
    {
        return self::outcome($this->spawnElsewhere($code));
    }

    /** The other machine takes the archive's first product out of it. Gives how the archive is answered next, and rightly. */
    protected function untagElsewhere(): array
    {
        $before = $this->request("return truth('archive');");
        $write = "\$wpdb->delete('wp_term_relationships', ['object_id' => {$before['rows'][0]['ID']}]);";
        // WordPress counts no rows for a statement that starts with a comment.
        self::assertGreaterThan(0, $this->elsewhere("{$write} return \$wpdb->dbh->affected_rows;"));
        $reply = $this->request("return check('archive');");
        self::assertNotSame($before, $reply['answer']);

        return [$reply['by'], $reply['loaded']];
    }

    /** A piece from before a gap is used until its table is written, so the first writes may cost loads. */
    protected function assertFollowsTheOtherMachine(): void
    {
        for ($tries = 0, $reply = null; $tries < 4 && $reply !== ['index', 0]; $tries++) {
            $this->warm('archive');
            $reply = $this->untagElsewhere();
        }
        self::assertSame(['index', 0], $reply);
    }

    protected function hasTable(): bool
    {
        return $this->write()->query("SHOW TABLES LIKE '" . self::TABLE . "'")->num_rows === 1;
    }
}
