<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** Makes this process look like a request for a site's front page. */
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
                'HTTPS' => $parts['scheme'] === 'https' ? 'on' : 'off',
                'REQUEST_URI' => rtrim($parts['path'] ?? '', '/') . '/',
                'REQUEST_METHOD' => 'GET',
                'SERVER_PROTOCOL' => 'HTTP/1.1',
                'REMOTE_ADDR' => '127.0.0.1',
            ] + $_SERVER;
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
