<?php

declare(strict_types=1);

// Puts long comments around every statement, as some hosts do with the page's address. WordPress's own wpdb stays.

add_filter('query', static function (string $sql): string {
    $comment = '/* ' . str_repeat("/shop/page/2/?select=it's&set=values&order=limit ", 12) . '*/';

    return $sql === '' ? '' : "{$comment}\n{$sql}\n{$comment} -- {$comment}";
});
