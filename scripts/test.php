<?php

declare(strict_types=1);

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Output;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\SideBySide;

// Usage: php scripts/test.php [rust] [TEST FILE...] [PART...] [-- PHPUNIT ARGUMENTS]
// Runs those suites, or parts of scripts/test-all, side by side. With no names, it runs the suites of `make test`.
// scripts/test and scripts/test-all provide what they need, and then start this.
require __DIR__ . '/harness/autoload.php';

chdir(Environment::project());

$dashes = array_search('--', $argv, true) ?: count($argv);
[$names, $arguments] = [array_slice($argv, 1, $dashes - 1), array_slice($argv, $dashes + 1)];
if ($names === []) {
    $found = Process::run(['find', 'php-tests', '-name', '*Test.php'])->orFail()->stdout;
    $names = ['rust', ...explode("\n", trim($found))];
}

// The times of earlier runs put the longest first. A suite that has none may be long too.
$record = 'target/test-times.json';
/** @var array<string, float> $times */
$times = is_file($record) ? json_decode((string) file_get_contents($record), true) ?? [] : [];
$rank = static fn(string $name): array => [
    $name === 'rust',
    $times[$name] ?? INF,
    is_file($name) ? filesize($name) : 0,
];
usort($names, static fn(string $one, string $other): int => $rank($other) <=> $rank($one));

$commands = [];
foreach ($names as $name) {
    // Neither cargo nor a shell passes a signal on to its tests. `timeout` does, and 0 sets no limit.
    $commands[$name] = match (true) {
        $name === 'rust' => ['timeout', '0', 'cargo', 'test', '--locked'],
        str_ends_with($name, '.php') => ['phpunit', '--exclude-group', 'slow', ...$arguments, $name],
        default => ['timeout', '0', 'scripts/test-all', $name, '--', ...$arguments],
    };
}

// The tests sleep much of the time, so one more than there are cores keeps those busy.
$cores = (int) Process::run(['nproc'])->orFail()->stdout;
$width = (int) Environment::value('WPTQ_JOBS', (string) min($cores + 1, 8));

[$start, $failed] = [microtime(true), []];
foreach (SideBySide::run($commands, max($width, 1)) as $name => [$output, $seconds]) {
    $times[$name] = round($seconds, 1);
    $verdict = verdict($output);
    $report = trim($output->stderr . $output->stdout);
    printf("=== %s: %s, %.0F s\n%s\n\n", $name, $verdict, $seconds, $report);
    if ($verdict === 'FAILED') {
        $failed[$name] = $report;
    }
}
Scratch::write($record, (string) json_encode($times, JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES));

printf("%d suites in %.0F s, of which %d failed.\n", count($commands), microtime(true) - $start, count($failed));
// Of a long log, only the end may be kept.
foreach ($failed as $name => $report) {
    $lines = preg_grep('/^\d+\) |^Failed asserting|panicked at|Uncaught |\.\.\. FAILED$/', explode("\n", $report))
    ?: [];
    echo "FAILED: {$name}\n";
    foreach (array_slice($lines, 0, 4) as $line) {
        echo '  ', substr($line, 0, 200), "\n";
    }
}
exit($failed === [] ? 0 : 1);

function verdict(Output $output): string
{
    // A class with no tests at all gets a warning instead, and fails.
    if ($output->status <= 1 && preg_match('/\APHPUnit .*\s+No tests executed!\s*\z/', $output->stdout) === 1) {
        return 'has only slow tests';
    }
    return $output->status === 0 ? 'passed' : 'FAILED';
}
