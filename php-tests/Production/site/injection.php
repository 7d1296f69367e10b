<?php

declare(strict_types=1);

// ?path=PATH&session=NAME puts hostile text in each place of a query. The database is the judge:
// text that escapes its literal either sets @escaped or breaks the statement.

require __DIR__ . '/boot.php';
require __DIR__ . '/plugin.php';

$wpdb->suppress_errors();
match ($_GET['session']) {
    'default' => null,
    'gbk' => $wpdb->set_charset($wpdb->dbh, $wpdb->charset = 'gbk', $wpdb->collate = 'gbk_chinese_ci'),
    default => $wpdb->query("SET sql_mode = '{$_GET['session']}'"),
};
take_path($_GET['path']);

$texts = [
    '1) OR (@escaped:=1',
    '1 OR @escaped:=1',
    "x' OR @escaped:='1",
    "x') OR (@escaped:='1",
    "x\\' OR (@escaped:=1)) -- ",
    "x\xbf' OR (@escaped:=1)) -- ",
    'x" OR @escaped:="1',
    'x` OR @escaped:=`ID',
    'x\\',
    "x\0'",
    "%s%1\$s%d_%'",
    '*/ OR (@escaped:=1) /*',
    "\n) OR (@escaped:=1) #",
];

function places(string $text): iterable
{
    $tag = ['taxonomy' => 'post_tag', 'field' => 'slug', 'terms' => ['t0', 't1']];
    foreach (['category', 'post_tag'] as $taxonomy) {
        foreach (['term_id', 'slug', 'name'] as $field) {
            yield "{$taxonomy} {$field}" => [
                [['taxonomy' => $taxonomy, 'field' => $field, 'terms' => [$text, $text . $text]]],
                [],
            ];
        }
    }
    // The shape of CVE-2022-21661.
    foreach (['IN', 'NOT IN', 'AND'] as $operator) {
        $clause = ['field' => 'term_taxonomy_id', 'terms' => [2, $text], 'operator' => $operator];
        yield "term_taxonomy_id {$operator}" => [[$clause], []];
        yield "category term_taxonomy_id {$operator}" => [[$clause + ['taxonomy' => 'category']], []];
    }
    yield 'taxonomy' => [[['taxonomy' => $text] + $tag], []];
    yield 'taxonomy EXISTS' => [[['taxonomy' => $text, 'operator' => 'EXISTS']], []];
    yield 'field' => [[['field' => $text] + $tag], []];
    yield 'operator' => [[['operator' => $text] + $tag, $tag], []];
    yield 'relation' => [['relation' => $text, $tag, $tag], []];
    yield 'alias' => [['relation' => 'OR', ['alias' => $text] + $tag, $tag], []];

    $price = ['key' => 'price', 'value' => '50', 'compare' => '<'];
    foreach (['=', '!=', 'LIKE', 'NOT LIKE', 'IN', 'NOT IN', 'BETWEEN', 'NOT EXISTS'] as $compare) {
        $value = in_array($compare, ['IN', 'NOT IN', 'BETWEEN'], true) ? [$text, 'z'] : $text;
        yield "value {$compare}" => [[$tag], [['key' => 'colour', 'value' => $value, 'compare' => $compare]]];
        yield "key {$compare}" => [[], [['key' => $compare === 'BETWEEN' ? $text : $value, 'compare_key' => $compare]]];
    }
    yield 'missing key' => [[], ['relation' => 'OR', ['key' => $text, 'compare' => 'NOT EXISTS'], $price]];
    foreach (['compare', 'compare_key', 'type', 'type_key'] as $option) {
        yield $option => [[], [[$option => $text] + $price]];
    }
    yield 'type precision' => [[], [['type' => "DECIMAL({$text})"] + $price]];
    yield 'clause name' => [[], [$text => $price]];
    yield 'meta alias' => [[], ['relation' => 'OR', ['alias' => $text] + $price, $price]];
    yield 'meta relation' => [[], ['relation' => $text, $price, $price]];
}

/** Runs statements, and says whether any text escaped and how many of them broke. */
function judge(Closure $run): array
{
    global $wpdb, $EZSQL_ERROR;

    $EZSQL_ERROR = [];
    $result = $run();
    $verdict = [
        'result' => $result,
        'broke' => $EZSQL_ERROR !== [],
        'escaped' => $wpdb->get_var('SELECT @escaped') !== null,
    ];
    $wpdb->query('SET @escaped = NULL');

    return $verdict;
}

$answer = ['control' => judge(static fn() => $wpdb->query("SELECT ID FROM {$wpdb->posts} WHERE ID IN (0{$texts[0]})"))];
foreach ($texts as $n => $text) {
    // A taxonomy's name reaches SQL only if it is registered.
    register_taxonomy($text, 'post', ['rewrite' => false, 'query_var' => false]);
    foreach (places($text) as $place => $query) {
        $answer["{$place}, text {$n}"] = judge(static fn() => observe(...$query));
    }
    foreach (['term_id', 'slug', 'name', 'term_taxonomy_id'] as $field) {
        $answer["resulting field from {$field}, text {$n}"] = judge(static function () use ($field, $text) {
            $clause = [
                'taxonomy' => 'category',
                'field' => $field,
                'terms' => [2, 'c0', 'Category c0', $text],
                'operator' => 'IN',
            ];
            set_error_handler(static fn() => true, E_WARNING);
            (new WP_Tax_Query([]))->transform_query($clause, $text);
            restore_error_handler();

            return $clause;
        });
    }
}

respond($answer);
