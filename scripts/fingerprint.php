<?php

declare(strict_types=1);

namespace WpTaxQuery\Fingerprint;

use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

require __DIR__ . '/harness/autoload.php';

const FILES = [
    'WP_Tax_Query' => 'wp-includes/class-wp-tax-query.php',
    'WP_Meta_Query' => 'wp-includes/class-wp-meta-query.php',
];

/** @return array{string, ?string} The file's fingerprint, and the releases that have it if it is known. */
function identify(string $class, string $file): array
{
    /** @var array{string, ?string} */
    return Php::native(['wp_tax_query.meta_query' => 1])->evaluate(sprintf(
        'require %1$s;
        return [wp_tax_query_fingerprint(file_get_contents(%1$s)), wp_tax_query_status()["classes"]["%2$s"]["release"]];',
        var_export($file, true),
        $class,
    ));
}

/** Makes a file of the overlay load known code where the extension is, and the tree's own elsewhere. */
function stand_in(string $overlay, string $file, WordPress $tree, WordPress $known): void
{
    Scratch::write(
        "{$overlay}/{$file}",
        sprintf(
            '<?php require extension_loaded("wp_tax_query") ? %s : %s;',
            var_export("{$known->path}/{$file}", true),
            var_export("{$tree->path}/{$file}", true),
        ),
    );
}

/** @param list<string> $arguments For PHPUnit. */
function main(WordPress $tree, array $arguments): int
{
    echo "WordPress {$tree->version} in {$tree->path}\n";
    $overlay = Scratch::directory('overlay');
    $tree->copyTo($overlay);
    foreach (FILES as $class => $file) {
        [$fingerprint, $releases] = identify($class, "{$tree->path}/{$file}");
        $verdict = "known as {$releases}";
        if ($releases === null) {
            $known = WordPress::newest();
            stand_in($overlay, $file, $tree, $known);
            $verdict = "unknown: comparing it with the native class of {$known->version}";
        }
        printf("%-14s %s  %s\n", $class, $fingerprint, $verdict);
    }

    putenv("WPTQ_WORDPRESS={$overlay}");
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
