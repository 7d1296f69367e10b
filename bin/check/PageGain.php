<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/**
 * What one side gains over another on a page.
 *
 * @phpstan-import-type Page from PageTrial
 * @phpstan-import-type Time from PageTrial
 */
final class PageGain
{
    /** The seconds of database time that a page must save. Less is noise, or nothing that a visitor would feel. */
    private const NOTICEABLE = 0.02;

    /**
     * @param Time $without
     * @param Time $with
     */
    private function __construct(
        public readonly string $page,
        private readonly array $without,
        private readonly array $with,
    ) {}

    /**
     * @param list<Page> $pages
     * @return list<self> For the pages on which the side did something, the greatest saving first.
     */
    public static function all(array $pages, string $without, string $with): array
    {
        $gains = [];
        foreach ($pages as ['page' => $page, 'times' => $times]) {
            if (($times[$with][$with === 'index' ? 'answered' : 'changed'] ?? 0) > 0) {
                $gains[] = new self($page, $times[$without], $times[$with]);
            }
        }
        usort($gains, static fn(self $one, self $other): int => $other->saved() <=> $one->saved());
        return $gains;
    }

    /**
     * @param list<Page> $pages
     * @return null|self The greatest that a visitor would notice.
     */
    public static function best(array $pages, string $without, string $with): ?self
    {
        return (
            current(array_filter(
                self::all($pages, $without, $with),
                static fn(self $gain): bool => (
                    $gain->saved() >= self::NOTICEABLE
                    && $gain->share() >= Advice::WORTHWHILE
                ),
            )) ?: null
        );
    }

    public function isHarm(): bool
    {
        return -$this->saved() >= self::NOTICEABLE && $this->share() < Advice::TOLERABLE;
    }

    public function __toString(): string
    {
        return sprintf(
            '%s takes %s instead of %s%s (%.1Fx)',
            $this->page,
            PagesText::time($this->with['page']),
            $this->without['stopped'] > 0 ? 'over ' : '',
            PagesText::time($this->without['page']),
            $this->without['page'] / $this->with['page'],
        );
    }

    private function saved(): float
    {
        return $this->without['database'] - $this->with['database'];
    }

    /** The page's gain from its database time alone. PHP's time is the same on both sides, but for noise. */
    private function share(): float
    {
        $php = min($this->without['page'] - $this->without['database'], $this->with['page'] - $this->with['database']);
        return ($php + $this->without['database']) / ($php + $this->with['database']);
    }
}
