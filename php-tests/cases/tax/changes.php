<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// What changes between two look-ups is seen by the second.

$rename = static fn() => $GLOBALS['wpdb']->update($GLOBALS['wpdb']->terms, ['slug' => 'fresh'], ['term_id' => 30]);

$changes = [
    'a term is added' => static fn() => wp_insert_term('Fresh', 'post_tag'),
    'a child is added' => static fn() => wp_insert_term('Fresh', 'category', ['parent' => 12]),
    'a term is renamed' => static fn() => wp_update_term(32, 'post_tag', ['name' => 'Navy', 'slug' => 'fresh']),
    'a term is moved in' => static fn() => wp_update_term(6, 'category', ['parent' => 11]),
    'a term is moved out' => static fn() => wp_update_term(11, 'category', ['parent' => 14]),
    'a tag is deleted' => static fn() => wp_delete_term(31, 'post_tag'),
    'a parent is deleted' => static fn() => wp_delete_term(11, 'category'),
    'a term is added while cache invalidation is suspended' => static function (): void {
        wp_suspend_cache_invalidation();
        wp_insert_term('Fresh', 'post_tag');
        wp_suspend_cache_invalidation(false);
        clean_term_cache(30, 'post_tag');
    },
    'a row is edited and the cache is flushed' => static fn() => [$rename(), wp_cache_flush()],
    'a row is edited and the runtime cache is flushed' => static fn() => [$rename(), wp_cache_flush_runtime()],
    'a row is edited and the terms group is flushed' => static fn() => [$rename(), wp_cache_flush_group('terms')],
    'a row is edited and its cache is cleaned' => static fn() => [$rename(), clean_term_cache(30, 'post_tag')],
    'a row is edited and last_changed is deleted' => static fn() => [
        $rename(),
        wp_cache_delete('last_changed', 'terms'),
    ],
    'a row is edited and the cache object is replaced' => static fn() => [$rename(), wp_cache_init()],
    // Dropping the term alone is not enough for the extension: docs/compatibility.md lists that difference.
    'a term_taxonomy_id is edited and last_changed moves' => static function (): void {
        $GLOBALS['wpdb']->update($GLOBALS['wpdb']->term_taxonomy, ['term_taxonomy_id' => 3030], ['term_id' => 30]);
        wp_cache_delete_multiple([30, 'last_changed'], 'terms');
    },
    'a row is edited and the cached queries are flushed' => static fn() => [
        $rename(),
        wp_cache_flush_group('term-queries'),
    ],
    "WordPress's own slug filter loses its context" => static function (): void {
        tax([clause('category', 'slug', 'a/b/c')]);
        add_filter('sanitize_title', 'sanitize_title_with_dashes', 10, 1);
        tax([clause('category', 'slug', 'a/b/c')]);
    },
    'the stored hierarchy is deleted' => static fn() => delete_option('category_children'),
    'the locale is filtered' => static fn() => add_filter('locale', static fn() => 'de_DE'),
    'the locale global is set' => static fn() => $GLOBALS['locale'] = 'de_DE',
    'a taxonomy is removed' => static function (): void {
        unset($GLOBALS['wp_taxonomies']['post_tag']);
    },
    'a taxonomy becomes flat' => static fn() => register_taxonomy('category', 'post'),
    'a taxonomy becomes hierarchical' => static fn() => register_taxonomy('post_tag', 'post', ['hierarchical' => true]),
    'a taxonomy gains default arguments' => static fn() => register_taxonomy('post_tag', 'post', [
        'args' => ['exclude' => 30],
        'sort' => true,
    ]),
    "WordPress's own slug filter is removed" => static fn() => remove_all_filters('sanitize_title'),
    "WordPress's own name filters are removed" => static fn() => remove_all_filters('pre_term_name'),
    'the relationships table is renamed' => static function (): void {
        $GLOBALS['wpdb'] = clone $GLOBALS['wpdb'];
        $GLOBALS['wpdb']->term_relationships = 'other_relationships';
    },
];

$cases = [];

foreach ($changes as $name => $change) {
    $cases[$name] = static function () use ($change): void {
        look_up_terms();
        $change();
        look_up_terms();
    };
}

$cases['the locale is switched and restored'] = static function (): void {
    add_filter('get_available_languages', static fn() => ['de_DE']);
    $switcher = new \WP_Locale_Switcher();
    $switcher->init();
    $size = static fn(): string => tax([clause('post_tag', 'slug', 'Größe')])['where'];
    expect(str_contains($size(), '1039'));
    $switcher->switch_to_locale('de_DE');
    expect(str_contains($size(), '1038'));
    $switcher->restore_previous_locale();
    expect(str_contains($size(), '1039'));
};

$cases['cache additions are suspended'] = static function (): void {
    wp_suspend_cache_addition(true);
    look_up_terms();
    wp_insert_term('Fresh', 'post_tag');
    look_up_terms();
    wp_suspend_cache_addition(false);
};

$cases['a term is deleted between the constructor and get_sql'] = static function (): void {
    $query = new \WP_Tax_Query([clause('category', 'slug', 'parent')]);
    sql_of(clone $query);
    wp_delete_term(12, 'category');
    sql_of($query);
};

$cases['a term is added by a hook of the look-up'] = static function (): void {
    look_up_terms();
    $hook = watch('terms_clauses', static function (array $clauses) use (&$hook): array {
        remove_filter('terms_clauses', $hook);
        wp_insert_term('Fresh', 'category', ['parent' => 10]);

        return $clauses;
    });
    look_up_terms();
};

$cases['the database fails and the cache is flushed'] = static function (): void {
    $break = static fn(string $sql): string => str_contains($sql, 'term_taxonomy')
        ? 'SELECT * FROM no_such_table'
        : $sql;
    add_filter('query', $break);
    look_up_terms();
    remove_filter('query', $break);
    wp_cache_flush();
    look_up_terms();
};

return $cases;
