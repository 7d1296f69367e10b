<?php

declare(strict_types=1);

// Puts long comments around every statement, as some hosts do with the page's address. WordPress's own wpdb stays.

add_filter('query', static function (string $sql): string {
    $comment = '/* ' . str_repeat("/shop/page/2/?select=it's&set=values&order=limit ", 12) . '*/';

    // WordPress keeps an insert's id only if the statement starts with its verb.
    $verb = preg_match('/^\s*(INSERT|REPLACE)\s/i', $sql, $found) === 1 ? $found[0] : '';

    return $sql === '' ? '' : "{$verb}{$comment}\n" . substr($sql, strlen($verb)) . "\n{$comment} -- {$comment}";
});
