<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** Makes this process look like a request for one of a site's pages. */
final class Address
{
    public static function visit(string $url): void
    {
        /** @var array{scheme: string, host: string, port?: int, path?: string} $parts */
        $parts = parse_url($url);
        $_SERVER =
            [
                'HTTP_HOST' => $parts['host'] . (isset($parts['port']) ? ":{$parts['port']}" : ''),
                'SERVER_NAME' => $parts['host'],
                'HTTPS' => strtolower($parts['scheme']) === 'https' ? 'on' : 'off',
                'REQUEST_URI' => rtrim($parts['path'] ?? '', '/') . '/',
                'REQUEST_METHOD' => 'GET',
                'SERVER_PROTOCOL' => 'HTTP/1.1',
                'REMOTE_ADDR' => '127.0.0.1',
            ] + $_SERVER;
    }

    /** As a web server passes on a page to a script of the site, such as `/index.php`. */
    public static function visitPage(string $url, string $target, string $folder, string $script): void
    {
        self::visit($url);
        $_SERVER =
            [
                'REQUEST_URI' => $target,
                'SERVER_PORT' => (string) (parse_url($url, PHP_URL_PORT) ?? ($_SERVER['HTTPS'] === 'on' ? 443 : 80)),
                'SCRIPT_FILENAME' => $folder . $script,
                'SCRIPT_NAME' => $script,
                'PHP_SELF' => $script,
                'HTTP_USER_AGENT' => 'wp-tax-query',
            ] + $_SERVER;
        unset($_SERVER['PATH_INFO'], $_SERVER['HTTP_X_CHECK']);
    }

    /** Visits a network's main site, if wp-config.php has named one. */
    public static function visitMainSite(): void
    {
        if (defined('DOMAIN_CURRENT_SITE')) {
            $path = defined('PATH_CURRENT_SITE') ? (string) constant('PATH_CURRENT_SITE') : '/';
            self::visit('http://' . (string) constant('DOMAIN_CURRENT_SITE') . $path);
        }
    }

    /** A network answers an unknown path with its main site, which is not the one that was asked for. */
    public static function isLoaded(string $url): bool
    {
        $path = trailingslashit((string) parse_url($url, PHP_URL_PATH));
        return !is_multisite() || strcasecmp($path, (string) get_site()?->path) === 0;
    }
}
