<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Operator\Actions;
use WpTaxQuery\Check\Operator\Metrics;
use WpTaxQuery\Check\Operator\Words;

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
            [$text, $status] = $options->command === 'check' ? self::check($options) : self::operate($options);
        } catch (Failure $failure) {
            fwrite(STDERR, Words::printable("wp-tax-query: {$failure->getMessage()}\n"));
            $status = 2;
            $text = match (true) {
                in_array('--json', $arguments, true) => Words::json(['error' => $failure->getMessage()]),
                in_array('--prometheus', $arguments, true) => Metrics::health($status),
                default => '',
            };
        }
        echo $text;
        return $status;
    }

    /** @return array{string, int} */
    private static function check(Options $options): array
    {
        $report = Check::run($options);
        $text = $options->format === 'json' ? Words::json($report) : TextReport::render($report);
        return [$text, $report['mismatches'] === [] ? 0 : 1];
    }

    /** @return array{string, int} */
    private static function operate(Options $options): array
    {
        $php = new Php($options->extension);
        $desk = new DeskProcess($php, $options);
        $actions = new Actions($desk, Progress::show(...));
        return match ($options->command) {
            'status' => $actions->status($options->format),
            'clear' => $actions->clear(),
            default => $actions->warm(
                $options->pages ? SlowStatements::ofPages($php, $options, $desk->home()) : null,
                $options->share,
            ),
        };
    }
}
