<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class StoreDamageTest extends IndexTestCase
{
    public static function damages(): array
    {
        return [
            'emptied' => [static fn() => ''],
            'cut in its head' => [static fn(string $bytes) => substr($bytes, 0, 50)],
            'a byte short' => [static fn(string $bytes) => substr($bytes, 0, -1)],
            'a byte long' => [static fn(string $bytes) => "{$bytes}\0"],
            'zeros after a power cut' => [
                static fn(string $bytes) => str_pad(substr($bytes, 0, 200), strlen($bytes), "\0"),
            ],
            'lengths at their greatest' => [
                static fn(string $bytes) => str_pad(strtok($bytes, "\n") . "\n", strlen($bytes), "\xff"),
            ],
            'another format' => [
                static fn(string $bytes) => preg_replace('/^(wp_tax_query index )\d/', '${1}0', $bytes),
            ],
            'another release' => [
                static fn(string $bytes) => preg_replace('/^(wp_tax_query index \d+ )\d/', '${1}9', $bytes),
            ],
        ];
    }

    /** @dataProvider damages */
    public function testADamagedPieceIsLoadedAnew(\Closure $damage): void
    {
        $this->warm('archive');
        foreach ($this->pieces() as $file) {
            file_put_contents($file, $damage(file_get_contents($file)));
        }

        self::assertSame('cold', $this->request("return check('archive')['by'];"));
        $this->warm('archive');
    }

    public function testPiecesUnderEachOthersNames(): void
    {
        $this->warm('archive', 'meta');
        $contents = array_map(file_get_contents(...), $files = $this->pieces());
        array_map(file_put_contents(...), $files, [...array_slice($contents, 1), $contents[0]]);

        self::assertSame('cold', $this->request("return check('archive')['by'];"));
        $this->warm('archive', 'meta');
    }

    public function testAChangedBitAnywhereChangesNoAnswer(): void
    {
        $this->warm('archive', 'counts');

        $by = $this->request(<<<'PHP'
            $truths = ['archive' => truth('archive'), 'counts' => truth('counts')];
            $files = glob(index()['folder'] . '/*');
            $sound = array_map('file_get_contents', $files);
            umask(0o077);
            mt_srand(1);
            foreach (range(0, 59) as $round) {
                array_map('file_put_contents', $files, $sound);
                $bytes = $sound[$round % count($files)];
                $at = mt_rand(0, min(strlen($bytes), mt_rand(0, 2) ? PHP_INT_MAX : 200) - 1);
                $bytes[$at] = chr(ord($bytes[$at]) ^ (1 << mt_rand(0, 7)));
                file_put_contents($files[$round % count($files)], $bytes);
                $by[] = array_column(array_map('check', array_keys($truths), $truths), 'by');
            }
            return array_merge(...$by);
            PHP);

        self::assertContains('cold', $by);
        $this->warm('archive', 'counts');
    }

    public function testGarbledStatistics(): void
    {
        $this->warm('archive');

        foreach (['', 'short', str_repeat("\xff", 70_000)] as $bytes) {
            array_map(unlink(...), $this->pieces());
            file_put_contents("{$this->folder}/" . self::STATISTICS, $bytes);
            $this->warm('archive');
        }
    }
}
