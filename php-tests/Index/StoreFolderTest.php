<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class StoreFolderTest extends IndexTestCase
{
    private const REFUSED = "return [repeat('archive', 3), index()['problem'], wp_tax_query_index_clear()];";

    public function testAFolderThatOthersCanWriteIsRefused(): void
    {
        $this->warm('archive');

        foreach ([0o720, 0o702, 0o1777] as $mode) {
            chmod($this->folder, $mode);
            self::assertSame([['folder' => 3], 'shared', false], $this->request(self::REFUSED));
        }

        chmod($this->folder, 0o755);
        $this->assertAnswers('archive');
    }

    public function testALinkToAFolderIsRefused(): void
    {
        $this->warm('archive');
        rename($this->folder, $target = Scratch::path('target'));
        symlink($target, $this->folder);

        foreach (['', '/', '/.'] as $ending) {
            $this->configure(['wp_tax_query.index_dir' => $this->folder . $ending]);
            self::assertSame([['folder' => 3], 'link', false], $this->request(self::REFUSED));
        }

        rename($target, "{$target}-away");
        self::assertSame([['folder' => 3], 'link', false], $this->request(self::REFUSED));
        self::assertFileDoesNotExist($target);

        unlink($this->folder);
        rename("{$target}-away", $this->folder);
        $this->assertAnswers('archive');
    }

    public function testPathsThatCannotServe(): void
    {
        $this->warm('archive');
        $file = Scratch::file('file', 'kept');
        $problems = [
            'relative-index' => 'relative',
            $file => 'unusable',
            "{$file}/below" => 'unusable',
            $this->folder . str_repeat('x', 300) => 'unusable',
        ];

        foreach ($problems as $path => $problem) {
            $this->configure(['wp_tax_query.index_dir' => $path]);
            self::assertSame([['folder' => 3], $problem, false], $this->request(self::REFUSED), $path);
        }

        self::assertFileDoesNotExist("{$this->site->path}/relative-index");
        self::assertStringEqualsFile($file, 'kept');
        $this->configure([]);
        $this->assertAnswers('archive');
    }

    public static function links(): array
    {
        return ['symbolic' => ['symlink'], 'hard' => ['link']];
    }

    /** @dataProvider links */
    public function testALinkToAFileIsNeitherReadNorWritten(string $link): void
    {
        $this->warm('archive');
        $targets = [];
        copy($this->pieces()[0], "{$this->folder}/unfinished.wtq");
        foreach (glob("{$this->folder}/*") as $file) {
            rename($file, $target = Scratch::path('target'));
            $link($target, $file);
            $targets[$target] = md5_file($target);
        }

        self::assertSame('cold', $this->request("return check('archive')['by'];"));
        $this->warm('archive');

        self::assertSame(array_values($targets), array_map(md5_file(...), array_keys($targets)));
    }

    public function testAFileThatOthersCanWriteIsNotRead(): void
    {
        $this->warm('archive');
        array_map(static fn(string $file) => chmod($file, 0o666), $this->pieces());

        self::assertSame('cold', $this->request("return check('archive')['by'];"));
        $this->warm('archive');
    }

    public function testANamedPipeHoldsNobodyUp(): void
    {
        $this->warm('archive');
        foreach (glob("{$this->folder}/*") as $file) {
            unlink($file);
            posix_mkfifo($file, 0o600);
        }

        self::assertSame('cold', $this->request("return check('archive')['by'];"));
        $this->warm('archive');
    }

    public function testTheFolderMayBeDeletedAtAnyMoment(): void
    {
        $this->warm('archive', 'counts');
        $reader = $this->spawn(<<<'PHP'
            $truths = ['archive' => truth('archive'), 'counts' => truth('counts')];
            for ($tries = 0; $tries < 2000 && (index()['loaded'] < 30 || index()['answered'] < 30); $tries++) {
                array_map('check', array_keys($truths), $truths);
            }
            return index();
            PHP);

        mt_srand(1);
        $remover = ['rm', '-rf', $this->folder];
        // The long pauses grow, so that a slow reader gets its answers too.
        for ($longest = 400_000; $reader->isRunning(); $longest += intdiv($longest, 25)) {
            Process::run($remover);
            usleep(mt_rand(0, mt_rand(0, 1) ? 20_000 : $longest));
        }

        $status = self::outcome($reader);
        self::assertGreaterThanOrEqual(30, min($status['loaded'], $status['answered']));
        $this->warm('archive', 'counts');
    }
}
