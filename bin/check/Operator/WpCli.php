<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Operator;

use Closure;
use WpTaxQuery\Check\Failure;

/** `wp tax-query`. The extension compiles these files itself, and calls `register`. */
final class WpCli
{
    public static function register(): void
    {
        self::add(
            'status',
            'Shows whether the index is working, what it has saved, and what is still slow.',
            '[--format=<format>] [--prometheus]',
            static fn(Actions $actions, array $options): array => $actions->status(
                // WP-CLI turns --json into --format=json.
                match ($options['format'] ?? (isset($options['prometheus']) ? 'prometheus' : 'text')) {
                    'text' => 'text',
                    'json' => 'json',
                    'prometheus' => 'prometheus',
                    default => throw new Failure('--format needs text, json or prometheus.'),
                },
            ),
        );
        self::add(
            'warm',
            'Renews the pieces that the site has used, in a share of one connection\'s time.',
            '[--share=<percent>]',
            static fn(Actions $actions, array $options): array => $actions->warm(
                null,
                Actions::share((string) ($options['share'] ?? Actions::SHARE)),
            ),
        );
        self::add('clear', 'Empties the index.', '', static fn(Actions $actions, array $_): array => $actions->clear());
    }

    /** @param Closure(Actions, array): array{string, int} $action */
    private static function add(string $name, string $description, string $synopsis, Closure $action): void
    {
        $command = static function (array $_, array $options) use ($action): void {
            $progress = static fn(string $step): mixed => fwrite(STDERR, Words::printable(ltrim("{$step}\n")));
            try {
                [$text, $status] = $action(new Actions(new Desk(), $progress), $options);
                echo $text;
            } catch (Failure $failure) {
                $progress("Error: {$failure->getMessage()}");
                $status = 2;
            }
            if ($status !== 0) {
                self::call('halt', $status);
            }
        };
        self::call('add_command', "tax-query {$name}", $command, [
            'shortdesc' => $description,
            'synopsis' => $synopsis,
        ]);
    }

    private static function call(string $method, mixed ...$arguments): void
    {
        (new \ReflectionMethod('WP_CLI', $method))->invokeArgs(null, $arguments);
    }
}
