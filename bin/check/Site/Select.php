<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** A SELECT, cut at its own ORDER BY and LIMIT. It shares no code with the extension, whose reading it checks. */
final class Select
{
    private const OPAQUE = <<<'REGEX'
        ~'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+"|`[^`]*+`|/\*.*?\*/|(?:\#|--\s)[^\n]*+~s
        REGEX;

    /** All before the order and the limit. */
    public readonly string $body;

    /** @var null|list<array{string, string}> Each sort key, and its direction. */
    public readonly ?array $order;

    public readonly int $offset;
    public readonly string $limit;
    public readonly bool $grouped;
    public readonly bool $distinct;

    public function __construct(
        public readonly string $sql,
    ) {
        $outline = rtrim(self::outline($sql), "; \t\r\n");
        [$limit, $order] = [[], []];
        preg_match('/\bLIMIT\s+(?:(\d+)\s*,\s*)?\d+(?:\s+OFFSET\s+(\d+))?$/i', $outline, $limit);
        $this->limit = $limit[0] ?? '';
        $this->offset = (int) ($limit[2] ?? $limit[1] ?? 0);
        $outline = substr($outline, 0, strlen($outline) - strlen($this->limit));
        preg_match('/\bORDER\s+BY\b(.*)$/is', $outline, $order);
        $this->body = substr($sql, 0, strlen($outline) - strlen($order[0] ?? ''));
        $this->order = $order === [] ? null : $this->keys($order[1], strlen($outline) - strlen($order[1]));
        $this->grouped = preg_match('/\bGROUP\s+BY\b/i', $outline) === 1;
        $this->distinct = preg_match('/\bDISTINCT\b/i', $outline) === 1;
    }

    /**
     * The statement without its order and limit, and with a last column that is 1 where a group's rows have one value for a column.
     *
     * @return null|string Null if the column cannot be told from the text, as behind a `*`.
     */
    public function withSameness(int $column, int $columns): ?string
    {
        $found = [];
        preg_match('/^(\s*SELECT(?:\s+(?:DISTINCT|SQL_\w+)\b)*)(.*?)\bFROM\b/is', self::outline($this->body), $found);
        [$start, $items] = [strlen($found[1] ?? ''), explode(',', $found[2] ?? '')];
        if ($found === [] || count($items) !== $columns) {
            return null;
        }
        $before = $start + $column + strlen(implode('', array_slice($items, 0, $column)));
        $item = substr(
            $this->body,
            $before,
            strlen((string) preg_replace('/\sAS\s+\S+\s*$/i', '', $items[$column] ?? '')),
        );
        $same = "MIN({$item}\n) <=> MAX({$item}\n) AND COUNT({$item}\n) IN (0, COUNT(*))";
        return substr_replace($this->body, "\n, {$same} AS wtq_same ", $start + strlen($found[2] ?? ''), 0);
    }

    public static function asksForTotal(string $sql): bool
    {
        $code = stripos($sql, 'FOUND_ROWS(') === false ? '' : self::outline($sql);
        return preg_match('/^\s*SELECT\s+FOUND_ROWS\?+\s*;?\s*$/i', $code) === 1;
    }

    /** @return list<array{string, string}> */
    private function keys(string $outline, int $start): array
    {
        $keys = [];
        foreach (explode(',', $outline) as $key) {
            $bare = (string) preg_replace('/\s*(\b(ASC|DESC)\s*)?$/i', '', $key);
            $keys[] = [substr($this->sql, $start, strlen($bare)), strtoupper(trim(substr($key, strlen($bare))))];
            $start += strlen($key) + 1;
        }
        return $keys;
    }

    /** The statement at its own length, with comments blanked, and quoted and bracketed text filled in. */
    private static function outline(string $sql): string
    {
        $plain = (string) preg_replace_callback(
            self::OPAQUE,
            static fn(array $part): string => str_repeat(
                str_contains('/#-', $part[0][0]) ? ' ' : '?',
                strlen($part[0]),
            ),
            $sql,
        );
        [$outline, $depth] = ['', 0];
        foreach (preg_split('/([()])/', $plain, flags: PREG_SPLIT_DELIM_CAPTURE) ?: [] as $part) {
            $depth += (int) ($part === '(');
            $outline .= $depth > 0 ? str_repeat('?', strlen($part)) : $part;
            $depth -= (int) ($part === ')');
        }
        return $outline;
    }
}
