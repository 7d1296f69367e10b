<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** Makes a request that of a user, with no cookie and no session, which would have to be written. */
final class Login
{
    /** @return array<string, callable> The filters to add before WordPress loads. */
    public static function as(string $login): array
    {
        require __DIR__ . '/pluggable.php';
        return ['determine_current_user' => static fn(): int => self::id($login)];
    }

    /** 0 if there is no such user. */
    public static function id(string $login): int
    {
        return (int) username_exists($login);
    }

    /** @return null|string The file below the site's folder, if the address is that of an admin page. */
    public static function adminScript(string $url, string $folder): ?string
    {
        $found = [];
        preg_match(
            '~/(wp-admin(?:/network|/user)?)(?:/([\w-]+\.php)?)?$~',
            (string) parse_url($url, PHP_URL_PATH),
            $found,
        );
        $script = $found === [] ? null : "/{$found[1]}/" . ($found[2] ?? 'index.php');
        return $script !== null && is_file($folder . $script) ? $script : null;
    }

    /** @return list<string> The lists of posts, and on a shop the orders and a report. */
    public static function pages(): array
    {
        $sizes = [];
        foreach (array_diff(
            array_keys(get_post_types(['public' => true, 'show_ui' => true])),
            ['post', 'attachment'],
        ) as $type) {
            $sizes[$type] = (int) (wp_count_posts((string) $type)->publish ?? 0);
        }
        arsort($sizes);
        // WooCommerce redirects the list of orders to its own page, where it keeps them in its own tables.
        $isShop = post_type_exists('shop_order');
        $types = ['post', ...array_slice(array_keys(array_filter($sizes)), 0, 1), ...($isShop ? ['shop_order'] : [])];
        $pages = array_map(static fn(int|string $type): string => admin_url("edit.php?post_type={$type}"), $types);
        $year = ['interval' => 'month', 'after' => gmdate('Y-m-d\TH:i:s', time() - (365 * 86_400))];
        return $isShop ? [...$pages, add_query_arg($year, rest_url('wc-analytics/reports/revenue/stats'))] : $pages;
    }
}
