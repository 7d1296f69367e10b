<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Site\Probe;

/**
 * A PHP process that has loaded the site. Its methods are those of the `Probe` in there.
 *
 * @phpstan-import-type Description from Probe
 * @phpstan-import-type Answer from Probe
 * @phpstan-import-type Variation from Site\Variants
 *
 * @method Description describe()
 * @method array<string, array> queries()
 * @method list<string> pages(bool $asUser)
 * @method int user(string $login)
 * @method Variation variants(string $url, int $count)
 * @method Answer run(array $arguments, list<string> $modes)
 * @method float time(string $measure, array $arguments)
 */
final class SiteProcess
{
    /** @var resource */
    private readonly mixed $process;

    private readonly Channel $channel;

    /**
     * @param string $name How messages describe this process, such as "without the extension".
     * @param list<string> $php
     * @param null|array<string, string> $desk What to make a `Desk` from, if there is to be one in the probe's place.
     */
    public function __construct(
        private readonly string $name,
        array $php,
        private readonly Options $options,
        ?array $desk = null,
        private readonly int $patience = 60,
    ) {
        if (!function_exists('proc_open')) {
            throw new Failure(
                'proc_open() is disabled. Run: php -d disable_functions= "$(command -v wp-tax-query)" ...',
            );
        }
        // What plugins print is dropped; messages have descriptors of their own.
        $descriptors = [
            ['file', '/dev/null', 'r'],
            ['file', '/dev/null', 'w'],
            ['file', '/dev/null', 'w'],
            ['pipe', 'r'],
            ['pipe', 'w'],
        ];
        $pipes = [];
        // @mago-expect analysis:possibly-invalid-argument Its stub allows three descriptors only.
        $this->process = proc_open([...$php, __DIR__ . '/site.php'], $descriptors, $pipes)
        ?: throw new Failure('Cannot start PHP.');
        /** @var array<int, resource> $pipes */
        $this->channel = new Channel($pipes[4], $pipes[3]);
        $this->exchange([$options->path, $options->url, $options->timeout, $desk]);
    }

    /** The process is ended before plugins' shutdown hooks can do their work. */
    public function __destruct()
    {
        proc_terminate($this->process);
        proc_close($this->process);
    }

    public function __call(string $method, array $arguments): mixed
    {
        return $this->exchange([$method, $arguments]);
    }

    private function exchange(array $message): mixed
    {
        $this->channel->send($message);
        $patience = $this->patience + (int) (10 * $this->options->timeout);
        $reply = $this->channel->answersWithin($patience)
            ? $this->channel->receive()
            : ['error' => "The site did not answer in {$patience} seconds."];
        $error = (string) ($reply['error'] ?? 'PHP ended without a word.');
        return $reply['value'] ?? throw new Failure(
            $this->name === '' ? $error : "{$error} (It was loaded {$this->name}.)",
        );
    }
}
