<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Support;

use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\WordPress;

/** Edited copies of WordPress's two class files. */
final class CoreFiles
{
    public static function source(string $release, string $kind): string
    {
        return file_get_contents(WordPress::from($release)->path . "/wp-includes/class-wp-{$kind}-query.php");
    }

    /** @return string A wp-includes folder that holds both files. */
    public static function folder(string $release, ?\Closure $edit = null, array $kinds = ['tax', 'meta']): string
    {
        $folder = Scratch::path('core') . '/wp-includes';
        foreach (['tax', 'meta'] as $kind) {
            $source = self::source($release, $kind);
            Scratch::write(
                "{$folder}/class-wp-{$kind}-query.php",
                $edit !== null && in_array($kind, $kinds, true) ? $edit($source) : $source,
            );
        }

        return $folder;
    }

    /** @return array<string, \Closure(string): string> Edits that leave the code as it is. */
    public static function sameCode(): array
    {
        $comments = [T_COMMENT, T_DOC_COMMENT];

        return [
            'as shipped' => static fn(string $source): string => $source,
            'without comments' => self::tokens($comments, ''),
            'with other comments' => self::tokens($comments, "/* it's \"1\" ?> */ # \$a = 'b\n// /* {\n"),
            'with other spacing' => self::tokens([T_WHITESPACE], "\n \t"),
            'with spaces around commas' => self::tokens([','], ' , '),
            'minified' => static fn(string $source): string => php_strip_whitespace(Scratch::file(
                'source.php',
                $source,
            )),
            'with CRLF line ends' => self::replacing("\n", "\r\n"),
        ];
    }

    /** @return array<string, \Closure(string): string> */
    public static function otherCode(): array
    {
        return [
            'a fix' => self::replacing("\$this->relation = 'AND';", "\$this->relation = 'AND'; \$this->fixed = true;"),
            'another operator' => self::replacing("'OR' === strtoupper", "'OR' !== strtoupper"),
            'other spacing in a string' => self::replacing("' AND '", "'  AND '"),
            'a comment in a string' => self::replacing("' AND '", "' AND /* */'"),
            'another letter case' => self::replacing("'relation'", "'Relation'"),
            'an attribute turned into a comment' => self::replacing('#[', '# ['),
            'a statement after the class' => static fn(string $source): string => "{$source}echo 'more';",
            'a statement behind a closing tag in a comment' =>
                static fn(string $source): string => "{$source}// ?><?php echo 'more';",
            'a statement behind a carriage return in a comment' =>
                static fn(string $source): string => "{$source}// \recho 'more';",
            'a byte order mark' => static fn(string $source): string => "\u{FEFF}{$source}",
            'a space before the opening tag' => static fn(string $source): string => " {$source}",
            'two words run together' => self::replacing('public function', 'publicfunction'),
            'an operator split in two' => self::replacing(' === ', ' == = '),
            'a comment that never ends' => static fn(string $source): string => "{$source}/*",
            'half a file' => static fn(string $source): string => substr($source, 0, 9000),
            'an empty file' => static fn(): string => '',
        ];
    }

    private static function replacing(string $old, string $new): \Closure
    {
        return static fn(string $source): string => str_replace($old, $new, $source);
    }

    private static function tokens(array $kinds, string $new): \Closure
    {
        return static fn(string $source): string => implode('', array_map(
            static fn(\PhpToken $token): string => $token->is($kinds) ? $new : $token->text,
            \PhpToken::tokenize($source),
        ));
    }
}
