<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use Closure;

/**
 * Renders one page on any side, and keeps what the renderings have shown about its statements.
 *
 * @phpstan-import-type Mismatch from Comparison
 * @phpstan-import-type Order from Site\Visit
 * @phpstan-import-type Rendering from Site\Visit
 */
final class Visits
{
    /** From best to worst. A statement keeps its worst. */
    private const OUTCOMES = ['same', 'timed_out', 'unstable', 'different'];

    private const REDIRECTS = 3;

    /** Seconds for a statement of a rendering that is only there to compile the page's code. */
    private const GLANCE = 0.1;

    /** The side that was asked last. */
    public string $side = 'stock';

    /** Another address of the same kind, which is rendered in the page's place. */
    public ?string $variant = null;

    /** @var array<string, Mismatch> By statement, for the first side that had it. */
    public array $mismatches = [];

    /** @var array<string, string> The outcome of each changed statement. */
    public array $outcomes = [];

    /** @var array<string, string> Answers that have been judged, so that no slow statement is sent for them again. */
    private array $known = [];

    /** @var array<string, string> */
    private array $stamps = [];

    /** @param Closure(string): PageServer $server */
    public function __construct(
        private readonly Closure $server,
        public string $url,
        private readonly string $step,
        private readonly Options $options,
        private readonly Writes $writes,
    ) {}

    /**
     * Fills the opcache and the planner's hints, and follows the site's redirects.
     *
     * @return Rendering The first that counts, of stock WordPress.
     */
    public function open(): array
    {
        return $this->follow(function (): array {
            $this->renders('stock', min(self::GLANCE, $this->options->timeout));
            // This also brings the tables into the server's memory, which stock would otherwise pay for.
            $this->renders('planner');
            return $this->render('stock', 'timing');
        });
    }

    /** @return list<string> */
    public function slowStatements(): array
    {
        return $this->follow(fn(): array => $this->request(
            'planner',
            'rendering',
            'glance',
            $this->options->timeout,
        ))['slow'];
    }

    /**
     * @param Closure(): Rendering $render
     * @return Rendering
     */
    private function follow(Closure $render): array
    {
        for ($followed = 0; $followed <= self::REDIRECTS; $followed++) {
            $rendering = $render();
            $location = $rendering['location'];
            if ($location === null) {
                return $rendering;
            }
            $this->url = PageAddress::resolve($location, self::origin($this->url)) ?? throw new PageFailure(
                "it redirects to {$location}",
            );
        }
        throw new PageFailure('it keeps redirecting');
    }

    /**
     * Turns to another address of the same kind.
     *
     * @return null|Rendering Stock WordPress's. Null if it has no such page, or redirects it.
     */
    public function openVariant(string $url): ?array
    {
        $this->variant = $url;
        $this->renders('planner');
        try {
            $rendering = $this->render('stock', 'timing');
        } catch (PageFailure) {
            return null;
        }
        return $rendering['location'] === null ? $rendering : null;
    }

    /**
     * Lets the index load what the page lacks, or what another address does.
     *
     * @return null|Rendering Null if that other address is not rendered.
     */
    public function warm(string $side, ?string $variant): ?array
    {
        $this->variant = $variant;
        try {
            return $this->render($side, 'warming');
        } catch (PageFailure $failure) {
            return $variant === null ? throw $failure : null;
        } finally {
            $this->variant = null;
        }
    }

    /** Whether the page comes without an error. Nothing is compared. */
    public function renders(string $side, ?float $timeout = null): bool
    {
        try {
            $this->request($side, 'warming', 'glance', $timeout ?? $this->options->timeout);
            return true;
        } catch (PageFailure) {
            return false;
        }
    }

    /**
     * @param 'timing'|'warming' $purpose
     * @return Rendering
     */
    public function render(string $side, string $purpose): array
    {
        $rendering = $this->request(
            $side,
            $purpose,
            $purpose === 'warming' ? 'warm' : 'judge',
            $this->options->timeout,
        );
        $this->known = $rendering['known'];
        $this->stamps += $rendering['stamps'];
        $this->writes->observe($rendering['stamps'], $rendering['attempted']);
        $rank = array_flip(self::OUTCOMES);
        foreach ($rendering['outcomes'] as $sql => $outcome) {
            $this->outcomes[$sql] = self::OUTCOMES[max($rank[$outcome], $rank[$this->outcomes[$sql] ?? 'same'])];
        }
        foreach ($rendering['differences'] as $sql => $difference) {
            $this->mismatches[$sql] ??= [
                'query' => PageAddress::target($this->variant ?? $this->url),
                'setting' => $side,
                'differs' => 'rows',
                'wordpress' => $difference['wordpress'],
                'extension' => $difference['extension'],
                'statement' => $sql,
            ];
        }
        return $rendering;
    }

    /** @return list<string> Those of the page's tables that have been seen written. */
    public function written(): array
    {
        return $this->writes->among(array_keys($this->stamps));
    }

    /**
     * @param 'glance'|'judge'|'warm' $task
     * @return Rendering
     */
    private function request(string $side, string $purpose, string $task, float $timeout): array
    {
        $this->side = $side;
        $url = $this->variant ?? $this->url;
        Progress::show("{$this->step} {$purpose} {$side}: " . PageAddress::target($url));
        return ($this->server)($side)->render([
            'path' => $this->options->path,
            'url' => $url,
            'timeout' => $timeout,
            'user' => $this->options->user,
            'task' => $task,
            'known' => $this->known,
            'tables' => array_keys($this->stamps),
        ]);
    }

    private static function origin(string $url): string
    {
        return (string) preg_replace('~^(\w+://[^/?]*).*~s', '$1', $url);
    }
}
