<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Past a thousand terms the extension may leave the term cache alone, and past a few megabytes it forgets its answers.

$addChildren = static function (): void {
    $wpdb = $GLOBALS['wpdb'];
    $rows = static fn(\Closure $row): string => implode(',', array_map($row, range(5001, 6200)));
    $wpdb->query(
        "INSERT INTO {$wpdb->terms} (term_id, name, slug) VALUES "
            . $rows(static fn(int $id) => "({$id}, '{$id}', 's{$id}')"),
    );
    $wpdb->query(
        "INSERT INTO {$wpdb->term_taxonomy} (term_taxonomy_id, term_id, taxonomy, description, parent) VALUES "
            . $rows(static fn(int $id) => "(20000 - {$id}, {$id}, 'category', '', 14)"),
    );
    clean_taxonomy_cache('category');
    wp_cache_flush();
};
$insertRow = static fn(int $id, string $taxonomy) => $GLOBALS['wpdb']->insert($GLOBALS['wpdb']->term_taxonomy, [
    'term_taxonomy_id' => 4000,
    'term_id' => $id,
    'taxonomy' => $taxonomy,
    'description' => '',
    'parent' => 14,
]);

$circumstances = [
    'outside a page' => static fn() => null,
    'in a page' => static fn() => add_filter('wp_using_themes', '__return_true'),
    'with one of them shared' => static fn() => $insertRow(5500, 'colour'),
    'with one of them orphaned' => static fn() => $GLOBALS['wpdb']->delete($GLOBALS['wpdb']->terms, [
        'term_id' => 5500,
    ]),
    'with one of them cached' => static fn() => get_term(5500),
    'with a hook on the query' => static fn() => add_filter(
        'list_terms_exclusions',
        static fn() => 't.term_id <> 5500',
    ),
];

$cases = [];

foreach ($circumstances as $name => $arrange) {
    $cases["1,200 children {$name}"] = static function () use ($addChildren, $arrange): void {
        $addChildren();
        $arrange();
        foreach (['IN', 'AND', 'IN'] as $operator) {
            $where = (new \WP_Tax_Query([clause('category', 'slug', 'other', $operator)]))->get_sql('p', 'ID')['where'];
            expect($operator === 'AND' || substr_count($where, ',') > 1000);
            // With so many new rows, the database's plan and thus their order is its own choice.
            $ids = preg_split('/\D+/', $where);
            sort($ids);
            note($operator, implode(' ', $ids));
        }
        note('afterwards', get_term(5500), get_term_by('slug', 's6000', 'category'));
    };
}

$cases['more answers than are kept'] = static function (): void {
    look_up_terms();
    foreach (range(1, 500) as $id) {
        (new \WP_Tax_Query([clause('post_tag', 'slug', ['red', str_repeat("s{$id}", 2500)])]))->get_sql('p', 'ID');
    }
    look_up_terms();
    note('afterwards', get_term_by('slug', 'red', 'post_tag'));
};

return $cases;
