<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

/** Addresses of the site's pages. They are handed to WordPress, and never requested over a network. */
final class PageAddress
{
    /**
     * @param string $page A whole address, or a path with or without the folder that the site is in.
     * @return null|string Null if the page is on another host.
     */
    public static function resolve(string $page, string $home): ?string
    {
        $page = explode('#', $page)[0];
        if (preg_match('~^https?://~i', $page) === 1) {
            $host = static fn(string $url): string => strtolower((string) parse_url($url, PHP_URL_HOST));
            return $host($page) === $host($home) ? self::escape($page) : null;
        }
        $path = '/' . ltrim($page, '/');
        $folder = rtrim((string) parse_url($home, PHP_URL_PATH), '/');
        $inside = preg_match('~^' . preg_quote($folder, '~') . '([/?]|$)~', $path) === 1;
        return self::escape(rtrim($home, '/') . ($inside ? substr($path, strlen($folder)) : $path));
    }

    /** The path and the query string. */
    public static function target(string $url): string
    {
        return '/' . (string) preg_replace('~^\w+://[^/?]*/?~', '', $url);
    }

    private static function escape(string $url): string
    {
        return (string) preg_replace_callback(
            '/[^\x21-\x7e]/',
            static fn(array $byte): string => rawurlencode($byte[0]),
            $url,
        );
    }
}
