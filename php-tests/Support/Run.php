<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Tests\Probe\Trace;

/** One file of cases, run in one PHP process. */
final class Run
{
    /**
     * @param array<string, bool> $native By class, whether Reflection found it native.
     * @param array<string, list<string>> $traces By case.
     * @param string $failure Why the process stopped early or ended badly, if it did.
     */
    private function __construct(
        public readonly array $native,
        public readonly array $traces,
        public readonly string $failure,
    ) {}

    /** @param string $file Such as "cases/tax/hooks". */
    public static function of(string $file, string $release, Php $php): self
    {
        $site = Sites::seeded($release, multisite: str_contains($file, '/network/'));
        $log = Scratch::file('traces', '');
        $root = dirname(__DIR__);
        // With PHP's log elsewhere, standard error holds only reports of leaks and the like.
        $errors = Scratch::file('errors', '');
        $output = $site->loadedIn($php)->with(['error_log' => $errors])->run(
            "{$root}/Probe/run.php",
            "{$root}/{$file}.php",
            $log,
        );

        $lines = array_map(static fn(string $line): mixed => json_decode($line, true), file($log));
        unlink($log);
        $native = array_shift($lines) ?? [];
        $unfinished = (count($lines) % 2) === 1 ? ' in the case "' . array_pop($lines) . '"' : '';
        $failure =
            $output->status === 0 && $output->stderr === '' && $unfinished === ''
                ? ''
                : "Status {$output->status}{$unfinished}:\n"
                . substr(file_get_contents($errors), -1000)
                . substr($output->stderr, 0, 6000);

        return new self($native, array_column(array_chunk($lines, 2), 1, 0), $failure);
    }

    /** Where a case's trace first departs from WordPress's, or null if it does not. */
    public function difference(self $reference, string $case): ?string
    {
        $expected = $reference->traces[$case];
        $actual = $this->traces[$case] ?? [];
        $compared = static fn(?string $line): string => explode(Trace::REMARK, $line ?? '(nothing more)')[0];
        for ($step = 0; $step < max(count($expected), count($actual)); $step++) {
            [$theirs, $ours] = [$compared($expected[$step] ?? null), $compared($actual[$step] ?? null)];
            if ($theirs === $ours) {
                continue;
            }
            $from = max(0, strspn($theirs ^ $ours, "\0") - 150);
            $excerpt = static fn(?string $line): string => (
                ($from > 0 ? substr($line, 0, 30) . ' ... ' : '') . substr($line ?? '(nothing more)', $from, 400)
            );
            $inputs = preg_grep('/^input:/', array_slice($expected, 0, $step));

            return implode("\n", [
                "{$case}, at step {$step}",
                '  ' . substr(end($inputs) ?: $expected[0], 0, 1200),
                '  after:     ' . substr($expected[$step - 1] ?? '(the start)', 0, 200),
                '  WordPress: ' . $excerpt($expected[$step] ?? null),
                '  native:    ' . $excerpt($actual[$step] ?? null),
            ]);
        }

        return null;
    }
}
