<?php

declare(strict_types=1);

namespace WpTaxQuery\Fingerprint;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

require __DIR__ . '/harness/autoload.php';

/** The files in wp-includes that the extension recognises, by their list in src/releases/known.rs. */
const FILES = [
    'TAX_QUERY' => 'class-wp-tax-query.php',
    'META_QUERY' => 'class-wp-meta-query.php',
    'TERM_QUERY' => 'class-wp-term-query.php',
    'TAXONOMY' => 'taxonomy.php',
    'WPDB' => 'class-wpdb.php',
];

function fingerprint(string $file): string
{
    $path = var_export($file, true);

    return (string) Php::native()->evaluate("return wp_tax_query_fingerprint(file_get_contents({$path}), {$path});");
}

/** @return array<string, string> By fingerprint, the first release that has it. Oldest first. */
function known(string $list): array
{
    $source = (string) file_get_contents(__DIR__ . '/../src/releases/known.rs');
    $entries = explode('];', explode("const {$list}:", $source)[1])[0];
    $matches = [];
    preg_match_all('/release\(\((\d+), (\d+)\).*"(\w+)"/', $entries, $matches, PREG_SET_ORDER);
    $known = [];
    foreach ($matches as [, $major, $minor, $fingerprint]) {
        $known[$fingerprint] = "{$major}.{$minor}";
    }

    return $known;
}

/** Code that has the extension, where it is loaded, take a file for the one with that fingerprint. */
function disguise(string $file, string $fingerprint): string
{
    return sprintf(
        '<?php extension_loaded("wp_tax_query") && WpTaxQuery\Internal\announce("%s", false) or require %s;',
        $fingerprint,
        var_export($file, true),
    );
}

/** Prints the tree's fingerprints, and gives a copy of it in which all code passes for known. */
function overlay(WordPress $tree): string
{
    $overlay = Scratch::directory('overlay');
    $tree->copyTo($overlay);
    foreach (FILES as $list => $name) {
        $file = "{$tree->path}/wp-includes/{$name}";
        $fingerprint = fingerprint($file);
        $known = known($list);
        $isNotNewer = static fn(string $first): bool => version_compare("{$first}-alpha", $tree->version, '<=');
        $nearest = array_key_last(array_filter($known, $isNotNewer));
        $verdict = isset($known[$fingerprint]) ? "known since {$known[$fingerprint]}" : 'unknown';
        if (!isset($known[$fingerprint]) && $nearest !== null) {
            Scratch::write("{$overlay}/wp-includes/{$name}", disguise($file, $nearest));
            $verdict .= ", tested as the code known since {$known[$nearest]}";
        }
        printf("%-24s %s  %s\n", $name, $fingerprint, $verdict);
    }

    return $overlay;
}

/** @param list<string> $arguments For PHPUnit. */
function main(WordPress $tree, array $arguments): int
{
    echo "WordPress {$tree->version} in {$tree->path}\n";
    putenv('WPTQ_WORDPRESS=' . overlay($tree));
    $command = [__DIR__ . '/test', ...($arguments ?: ['--filter', '/Tests.(Parity|Lookup|Page)Test::/'])];
    $status = 1;
    passthru(implode(' ', array_map(escapeshellarg(...), $command)), $status);
    echo $status === 0 ? "\nParity holds.\n" : "\nParity does not hold. See docs/new-release.md.\n";

    return $status;
}

if (count($argv) < 2) {
    fwrite(STDERR, "Usage: make fingerprint ARGS=/path/to/wordpress\n");
    exit(2);
}

try {
    exit(main(WordPress::from($argv[1]), array_values(array_slice($argv, 2))));
} catch (\RuntimeException $error) {
    fwrite(STDERR, "{$error->getMessage()}\n");
    exit(2);
}
