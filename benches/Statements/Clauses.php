<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Statements;

/** Cuts a `SELECT` at its own keywords, and not at those of its subqueries. */
final class Clauses
{
    private const KEYWORDS = <<<'REGEX'
        /(?(DEFINE)(?<text>'(?:[^'\\]|\\.)*+')(?<group>\((?:[^()']++|(?&text)|(?&group))*+\)))
        (?:(?&text)|(?&group))(*SKIP)(*FAIL)
        |\b(?=FROM\b|WHERE\b|GROUP\ BY\b|ORDER\ BY\b|LIMIT\b)/sx
        REGEX;

    /** @return array<string, string> What follows each keyword, by the keyword's first word. */
    public static function of(string $sql): array
    {
        $clauses = [];
        foreach (preg_split(self::KEYWORDS, trim($sql)) ?: [] as $clause) {
            [$keyword, $text] = preg_split('/\s+(?:BY\s+)?/', $clause, 2) ?: [];
            $clauses[$keyword] = trim($text);
        }
        return $clauses;
    }
}
