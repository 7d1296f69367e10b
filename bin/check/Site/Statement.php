<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** One statement of a page. */
final class Statement
{
    /** Whether the extension sent another in its place. */
    public bool $changed = false;

    /** What the page got. Kept only for a statement that was changed or slow. */
    public ?Result $answer = null;

    /** Kept only for a slow statement. */
    public string $sender = '';

    /**
     * @param string $sql As it reached the extension.
     * @param float $seconds With its time in the `query` filter, where the extension asks the server its questions.
     */
    public function __construct(
        public readonly string $sql,
        public readonly float $seconds,
    ) {}
}
