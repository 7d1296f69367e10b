<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Index;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Index\Support\IndexTestCase;

final class StoreStatusTest extends IndexTestCase
{
    private const EXPLAIN = "return [wp_tax_query_explain(sql('archive')), index()];";

    public function testTheDefaults(): void
    {
        $temporary = Scratch::directory('tmp');

        $status = Php::unconfigured()->with(['sys_temp_dir' => $temporary])->evaluate('return wp_tax_query_status();');

        $settings = $status['settings'];
        self::assertSame([false, 256 << 20, 0], [$settings['index'], $settings['index_size'], $settings['index_lag']]);
        self::assertSame(
            [
                'answered' => 0,
                'kept' => 0,
                'fetched' => 0,
                'loaded' => 0,
                'followed' => 0,
                'declined' => [],
                'size' => 0,
                'folder' => "{$temporary}/wp_tax_query-" . posix_geteuid(),
                'problem' => null,
                'recent' => [
                    'answered' => 0,
                    'changing' => 0,
                    'full' => 0,
                    'followed' => 0,
                    'outside' => 0,
                    'too_large' => 0,
                    'audited' => 0,
                    'audited_by_plan' => 0,
                    'agreed' => 0,
                    'late' => 0,
                    'wrong' => 0,
                    'proof_seconds' => 0.0,
                    'sample_seconds' => 0.0,
                    'saved_seconds' => 0.0,
                ],
                'slow' => [],
                'wrong' => [],
                'journal' => null,
            ],
            $status['index'],
        );
        self::assertSame([], glob("{$temporary}/*"));
    }

    public function testCountsAreTheRequestsAndTheRestIsEveryWorkers(): void
    {
        $first = $this->request("warm('archive'); return index();");
        self::assertSame([1, count($this->pieces())], [$first['answered'], $first['loaded']]);
        self::assertGreaterThan(0, $first['declined']['cold'] ?? $first['declined']['changing']);

        $next = $this->request("repeat('archive', 3); return index();");
        $other = self::outcome($this->spawn('return index();'));

        $counts = static fn(array $index) => [
            $index['answered'],
            $index['loaded'],
            $index['declined'],
            $index['recent']['answered'],
        ];
        self::assertSame([[3, 0, [], 4], [0, 0, [], 4]], array_map($counts, [$next, $other]));
        $room = static fn(string $file): int => min(filesize($file), 512 * stat($file)['blocks']);
        $files = preg_grep('~/(totals|workers)\.~', glob("{$this->folder}/*"), PREG_GREP_INVERT);
        self::assertSame(array_sum(array_map($room, $files)), $other['size']);
        self::assertSame([$this->folder, null], [$other['folder'], $other['problem']]);
    }

    public function testExplainSaysWhyNotAndNeverLoads(): void
    {
        $answer = $this->warm('archive')['archive'];
        [$warm, $status] = $this->request(self::EXPLAIN);
        self::assertSame([true, 'index', null, 0], [
            $warm['rewritten'],
            $warm['plan'],
            $warm['index'],
            $status['answered'],
        ]);
        self::assertSame($answer['rows'], $this->write()->query($warm['statement'])->fetch_all(MYSQLI_ASSOC));

        $reasons = [
            'transaction' => '$wpdb->query("BEGIN");',
            'disabled' => 'ini_set("wp_tax_query.index", "0");',
            'cold' => 'wp_tax_query_index_clear(); array_map(fn() => wp_tax_query_explain(sql("archive")), range(1, 30));',
        ];
        foreach ($reasons as $reason => $code) {
            [$explained] = $this->request($code . self::EXPLAIN);
            self::assertSame($reason, $explained['index']);
            self::assertNotSame('index', $explained['plan']);
        }

        self::assertSame([], $this->pieces());
        $this->warm('archive');
    }

    public function testClearingEmptiesItAndSparesOtherFiles(): void
    {
        $this->warm('archive', 'counts');
        $other = Scratch::write("{$this->folder}/notes.txt", 'kept');

        $reply = $this->request(
            "return [check('archive')['by'], wp_tax_query_index_clear(), index()['size'], check('archive')['by']];",
        );

        self::assertSame(['index', true, 0, 'cold'], $reply);
        self::assertSame([$other], $this->pieces());
        $this->warm('archive', 'counts');
    }

    public function testIniSetTurnsItOnButCannotMoveIt(): void
    {
        $this->configure(['wp_tax_query.index' => 0]);
        $elsewhere = Scratch::path('elsewhere');
        self::assertSame('', $this->request("return check('archive')['by'];"));
        self::assertFileDoesNotExist($this->folder);

        $reply = $this->request(<<<PHP
            ini_set('wp_tax_query.index', '1');
            return [ini_set('wp_tax_query.index_dir', '{$elsewhere}'), warm('archive')['by'], index()['folder']];
            PHP);

        self::assertSame([false, 'index', $this->folder], $reply);
        self::assertFileDoesNotExist($elsewhere);
        self::assertSame('', $this->request("return check('archive')['by'];"));
    }

    public function testOddValues(): void
    {
        $this->warm('archive');
        $default = 256 << 20;
        $cases = [
            'index_size' => [
                '1G' => 1 << 30,
                '64k' => 64 << 10,
                '0' => 0,
                '' => $default,
                '-1' => $default,
                'lots' => $default,
                '1.5M' => $default,
                '99999999999999999999' => $default,
            ],
            'index_lag' => [
                ' 30 ' => 30,
                '' => 0,
                '-5' => 0,
                'soon' => 0,
                '1.5' => 0,
                PHP_INT_MAX => PHP_INT_MAX,
                '99999999999999999999' => 0,
            ],
        ];

        foreach ($cases as $setting => $values) {
            foreach ($values as $text => $meaning) {
                $reply = $this->request(<<<PHP
                    ini_set('wp_tax_query.{$setting}', '{$text}');
                    return [wp_tax_query_status()['settings']['{$setting}'], check('archive')['by']];
                    PHP);
                self::assertSame([$meaning, 'index'], $reply, "{$setting}={$text}");
            }
        }
    }
}
