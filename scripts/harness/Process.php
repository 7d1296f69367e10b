<?php

declare(strict_types=1);

namespace WpTaxQuery\Harness;

/** A child process, run without a shell, that never outlives this one. */
final class Process
{
    private ?int $status = null;

    /** @param resource $handle */
    private function __construct(
        private readonly mixed $handle,
        public readonly int $pid,
        private readonly string $command,
        private readonly string $files,
    ) {}

    /**
     * @param list<string> $command
     * @param array<string, string> $environment Added to this process's own.
     */
    public static function start(array $command, array $environment = []): self
    {
        $files = Scratch::path('process');
        $pipes = [];
        // The kernel's parent-death signal covers a SIGKILL, which no handler of ours sees.
        $handle = proc_open(
            ['setpriv', '--pdeathsig', 'TERM', ...$command],
            [
                ['file', '/dev/null',    'r'],
                ['file', "{$files}.out", 'w'],
                ['file', "{$files}.err", 'w'],
            ],
            $pipes,
            env_vars: $environment + getenv(),
        );
        if ($handle === false) {
            throw new \RuntimeException('Cannot start ' . implode(' ', $command));
        }
        $state = proc_get_status($handle);
        $process = new self($handle, $state['pid'], implode(' ', $command), $files);
        $process->status = self::statusIn($state);
        Cleanup::add($process->stop(...));

        return $process;
    }

    /**
     * @param list<string> $command
     * @param array<string, string> $environment
     */
    public static function run(array $command, array $environment = []): Output
    {
        return self::start($command, $environment)->wait();
    }

    public function isRunning(): bool
    {
        $this->status ??= self::statusIn(proc_get_status($this->handle));

        return $this->status === null;
    }

    /** Waits for the end, and kills a process that takes longer than allowed. */
    public function wait(float $seconds = 3600): Output
    {
        $deadline = microtime(true) + $seconds;
        while ($this->isRunning()) {
            if (microtime(true) > $deadline) {
                $this->signal(SIGKILL);
            }
            usleep(5000);
        }

        return $this->output();
    }

    /** Waits until this server accepts connections at an address, such as unix:///run/fpm. */
    public function awaitListening(string $address): void
    {
        $deadline = microtime(true) + 300;
        set_error_handler(static fn(): bool => true);
        try {
            while (stream_socket_client($address) === false) {
                if (!$this->isRunning() || microtime(true) > $deadline) {
                    throw new \RuntimeException("{$this->command} did not start:\n{$this->output()->stderr}");
                }
                usleep(20_000);
            }
        } finally {
            restore_error_handler();
        }
    }

    public function signal(int $signal): void
    {
        if ($this->isRunning()) {
            proc_terminate($this->handle, $signal);
        }
    }

    public function stop(): void
    {
        $this->signal(SIGTERM);
        $this->signal(SIGCONT);
        $this->wait(120);
    }

    /** The output so far. The status is -1 while the process runs. */
    public function output(): Output
    {
        return new Output(
            $this->command,
            $this->status ?? -1,
            (string) file_get_contents("{$this->files}.out"),
            (string) file_get_contents("{$this->files}.err"),
        );
    }

    /**
     * PHP reports a child's status only once.
     *
     * @param array{running: bool, signaled: bool, termsig: int, exitcode: int, ...} $state
     */
    private static function statusIn(array $state): ?int
    {
        if ($state['running']) {
            return null;
        }

        return $state['signaled'] ? 128 + $state['termsig'] : $state['exitcode'];
    }
}
