<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Look-ups between edits, flushes, hooks and WordPress's own readers of the caches that both share.

$step = static function (Dice $dice): void {
    $taxonomy = $dice->pick(['category', 'post_tag']);
    $slug = static fn(): string => $dice->pick(['parent', 'child', 'other', 'red', 'green', 'new-1', 'new-2']);
    $id = static fn(): int => get_term_by('slug', $slug(), $taxonomy)->term_id ?? 0;
    $parent = static fn(): int => $taxonomy === 'category' ? $id() : 0;
    $exclusion = static fn(string $sql): string => "{$sql} AND t.slug <> 'child'";
    $ids = static function (string $field, array $terms) use ($taxonomy, $dice): array {
        $clause = clause($taxonomy, $field, $terms, more: ['include_children' => $dice->chance(70)]);
        (new \WP_Tax_Query([]))->get_sql_for_clause($clause, []);
        // While rows come and go, the database may change its plan, and with it their order.
        sort($clause['terms']);

        return $clause;
    };
    $actions = [
        'insert' => static fn() => wp_insert_term($slug(), $taxonomy, ['parent' => $parent()]),
        'rename' => static fn() => wp_update_term($id(), $taxonomy, array_fill_keys(['name', 'slug'], $slug())),
        'move' => static fn() => wp_update_term($id(), $taxonomy, ['parent' => $parent()]),
        'delete' => static fn() => wp_delete_term($id(), $taxonomy),
        'flush' => wp_cache_flush(...),
        'clean' => static fn() => clean_term_cache($id(), $taxonomy),
        'hook' => static fn() => add_filter('list_terms_exclusions', $exclusion),
        'unhook' => static fn() => remove_all_filters('list_terms_exclusions'),
    ];
    $readers = [
        'by slug' => static fn() => $ids('slug', $dice->several(1, 2, $slug)),
        'by id' => static fn() => $ids('term_id', $dice->several(1, 2, $id)),
        'get_term_by' => static fn() => get_term_by('slug', $slug(), $taxonomy),
        'get_term' => static fn() => get_term($id()),
    ];
    $choices = $dice->chance(20) ? $actions : $readers;
    $name = $dice->pick(array_keys($choices));
    attempt("{$name} in {$taxonomy}", $choices[$name]);
};

$cases = [];

foreach (range(1, 40) as $seed) {
    $cases["seed {$seed}"] = static function () use ($seed, $step): void {
        $dice = new Dice($seed);
        $dice->several(50, 50, static fn() => $step($dice));
    };
}

return $cases;
