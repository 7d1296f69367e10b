<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** Finds what `warm --page` is to prepare for. The pages are rendered as the check renders them, and write nothing. */
final class SlowStatements
{
    /** @return list<string> */
    public static function ofPages(Php $php, Options $options, string $home): array
    {
        $server = new PageServer($php, ['enabled' => 1, 'fast_terms' => 1, 'planner' => 1], $options);
        $statements = [];
        foreach ($options->pages ?? [] as $done => $page) {
            $url = PageAddress::resolve($page, $home) ?? throw new Failure("{$page} is not a page of {$home}.");
            $step = sprintf('[page %d/%d]', $done + 1, count($options->pages ?? []));
            try {
                $visits = new Visits(static fn(): PageServer => $server, $url, $step, $options, new Writes());
                array_push($statements, ...$visits->slowStatements());
            } catch (PageFailure $failure) {
                throw new Failure("Cannot render {$page}: {$failure->getMessage()}.");
            }
        }
        return array_values(array_unique($statements));
    }
}
