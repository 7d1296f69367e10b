<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** `wp-tax-query`: arguments in, a report and an exit status out. */
final class Command
{
    /** @param list<string> $arguments */
    public static function run(array $arguments): int
    {
        if (array_intersect($arguments, ['--help', '-h']) !== []) {
            echo Options::USAGE;
            return 0;
        }
        try {
            $options = Options::parse($arguments);
            $report = Check::run($options);
        } catch (Failure $failure) {
            fwrite(STDERR, TextReport::printable("wp-tax-query: {$failure->getMessage()}\n"));
            if (in_array('--json', $arguments, true)) {
                echo self::json(['error' => $failure->getMessage()]);
            }
            return 2;
        }
        echo $options->json ? self::json($report) : TextReport::render($report);
        return $report['mismatches'] === [] ? 0 : 1;
    }

    private static function json(array $value): string
    {
        $flags = JSON_THROW_ON_ERROR | JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES | JSON_INVALID_UTF8_SUBSTITUTE;
        return json_encode($value, $flags) . "\n";
    }
}
