<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Each hook on the way to a term: how often it is called, with what, and to what effect.

$exclude = static fn(string $sql): string => "{$sql} AND t.term_id NOT IN (11, 30)";
$setVariable = static function (\WP_Term_Query $query): void {
    $query->query_vars['include'] = [10, 12, 31];
};
$renumber = static function (\WP_Term $term): \WP_Term {
    $term->term_taxonomy_id += 5000;

    return $term;
};
$children = static fn() => [10 => [6], 6 => [15]];
$argument = static fn(array $more): \Closure => static fn(array $arguments): array => $more + $arguments;
$piece = static fn(string $name, string $more): \Closure => static fn(array $clauses): array => [
    $name => $clauses[$name] . $more,
] + $clauses;

$effects = [
    'get_terms_defaults' => [
        'excludes' => $argument(['exclude' => [11, 30]]),
        'searches' => $argument(['search' => 'r']),
    ],
    'parse_term_query' => ['sets a variable' => $setVariable],
    'pre_get_terms' => [
        'sets a variable' => $setVariable,
        'adds a taxonomy' => static fn(\WP_Term_Query $query) => $query->query_vars['taxonomy'][] = 'colour',
        'asks for term meta' => static fn(\WP_Term_Query $query) => $query->query_vars['meta_key'] = 'featured',
    ],
    'get_terms_args' => [
        'excludes' => $argument(['exclude' => [11, 30]]),
        'excludes a tree' => static fn(array $arguments) => ['exclude_tree' => $arguments['child_of'] ? [] : 11]
        + $arguments,
        'orders' => $argument(['orderby' => 'slug', 'order' => 'DESC']),
        'limits' => $argument(['number' => 1, 'offset' => 1]),
        'limits a hierarchy' => $argument(['number' => 1, 'offset' => 1, 'hierarchical' => true]),
        'hides empty terms' => $argument(['hide_empty' => true]),
        'hides empty branches' => $argument(['hide_empty' => true, 'hierarchical' => true]),
        'asks for descendants' => $argument(['child_of' => 10]),
        'asks for children' => $argument(['parent' => 10]),
        'asks for leaves' => $argument(['childless' => true]),
        'asks for ids' => $argument(['fields' => 'ids']),
        'asks for a count' => $argument(['fields' => 'count']),
        "asks for posts' terms" => $argument(['fields' => 'all_with_object_id', 'object_ids' => range(4, 20)]),
        'pads counts' => $argument(['pad_counts' => true]),
        'turns the cache off' => $argument(['cache_results' => false]),
        'primes term meta' => $argument(['update_term_meta_cache' => true]),
    ],
    'get_terms_orderby' => ['orders' => static fn() => 't.slug DESC, t.term_id'],
    'list_terms_exclusions' => ['excludes' => $exclude],
    'get_terms_fields' => [
        'adds a column' => static fn(array $fields) => [...$fields, 't.name'],
        'selects everything' => static fn() => ['tt.*', 't.*'],
        'puts another column first' => static fn(array $fields) => ['tt.parent', ...$fields],
        'selects another id' => static fn() => ['tt.parent AS term_id'],
        'selects no id' => static fn() => ['t.name'],
    ],
    'terms_clauses' => [
        'adds a condition' => $piece('where', ' AND t.term_id NOT IN (11, 30)'),
        'widens to other taxonomies' => $piece('where', ' OR t.term_id IN (64, 72)'),
        'joins a table that repeats rows' => $piece('join', ' JOIN (SELECT 1 UNION SELECT 2) AS twice'),
        'matches nothing' => $piece('where', ' AND 0 = 1'),
    ],
    'get_meta_sql' => ['returns other SQL' => static fn() => ['join' => '', 'where' => ' AND 0 = 1']],
    'terms_pre_query' => [
        'answers' => static fn() => [7 => get_term(14), 'key' => get_term(31)],
        'answers with arrays' => static fn() => [['term_id' => 10, 'term_taxonomy_id' => '1) OR (1']],
        'answers with nothing' => static fn() => [],
        'answers with an error' => static fn() => new \WP_Error('refused', 'Refused.'),
    ],
    'get_term' => [
        'renumbers' => $renumber,
        'hides a term' => static fn(\WP_Term $term) => in_array($term->term_id, [11, 30], true) ? null : $term,
    ],
    'get_category' => ['renumbers' => $renumber],
    'get_post_tag' => ['renumbers' => $renumber],
    'sanitize_title' => [
        'translates' => static fn(string $slug) => ['red' => 'blue', 'parent' => 'other'][$slug] ?? $slug,
    ],
    'sanitize_key' => [
        'picks another field' => static fn(string $key) => $key === 'term_taxonomy_id' ? 'parent' : $key,
    ],
    'pre_term_name' => ['translates' => static fn(string $name) => $name === 'Blue' ? 'Green' : $name],
    'pre_post_tag_name' => ['translates' => static fn() => 'Red'],
    'sanitize_text_field' => ['translates' => static fn() => 'Red'],
    'pre_kses' => ['translates' => static fn() => 'Red'],
    'pre_option_category_children' => ['answers' => $children],
    'option_category_children' => ['answers' => $children],
    'pre_option' => [
        'answers' => static fn(mixed $value, string $option) => $option === 'category_children' ? $children() : $value,
    ],
];

$cases = [];

foreach ($effects as $hook => $changes) {
    $cases["{$hook} only watches"] = static function () use ($hook): void {
        watch($hook);
        look_up_terms();
    };
    foreach ($changes as $name => $change) {
        $cases["{$hook} {$name}, added and removed mid-request"] = static function () use ($hook, $change): void {
            look_up_terms();
            $callback = watch($hook, $change);
            look_up_terms();
            remove_filter($hook, $callback);
            look_up_terms();
        };
        $cases["{$hook} {$name} on every third call"] = static function () use ($hook, $change): void {
            $calls = 0;
            watch($hook, static function (mixed ...$arguments) use (&$calls, $change): mixed {
                return (++$calls % 3) === 0 ? $change(...$arguments) : $arguments[0];
            });
            look_up_terms();
        };
    }
}

foreach (['get_term' => $renumber, 'terms_pre_query' => static fn() => [get_term(14)]] as $hook => $change) {
    foreach (['get_terms_args', 'terms_clauses', 'sanitize_title'] as $earlier) {
        $cases["{$earlier} adds a last {$hook} callback during the look-up"] = static function () use (
            $earlier,
            $hook,
            $change,
        ): void {
            $adder = watch($earlier, static function (mixed $value) use ($earlier, $hook, $change, &$adder): mixed {
                remove_filter($earlier, $adder);
                watch($hook, $change, PHP_INT_MAX);

                return $value;
            });
            look_up_terms();
        };
    }
}

$cases['all sees the same hooks'] = static function (): void {
    add_action('all', static fn(string $hook) => Trace::add($hook));
    look_up_terms();
};

$cases['alloptions supplies the hierarchy'] = static function () use ($children): void {
    look_up_terms();
    add_filter('alloptions', static fn(array $options) => ['category_children' => serialize($children())] + $options);
    look_up_terms();
};

$cases['default_option supplies a missing hierarchy'] = static function () use ($children): void {
    delete_option('category_children');
    watch('default_option_category_children', $children);
    look_up_terms();
};

$cases['gettext translates the errors'] = static function (): void {
    watch('gettext', static fn(string $text) => strrev($text));
    watch('wp_error_added');
    tax([
        clause('missing', 'slug', 'red'),
        clause('', 'slug', 'red'),
        clause('post_tag', 'slug', ['red', 'missing'], 'AND'),
    ]);
};

$cases['a callback is put straight into the table of hooks'] = static function () use ($exclude): void {
    look_up_terms();
    $GLOBALS['wp_filter']['list_terms_exclusions'] = new \WP_Hook();
    $GLOBALS['wp_filter']['list_terms_exclusions']->add_filter('', $exclude, 10, 1);
    look_up_terms();
};

$cases["a callback takes the place of WordPress's own"] = static function (): void {
    look_up_terms();
    remove_filter('sanitize_title', 'sanitize_title_with_dashes');
    add_filter('sanitize_title', 'strrev');
    tax([clause('post_tag', 'slug', ['der', 'green'])]);
};

$cases['a callback runs a term query of its own'] = static function (): void {
    watch('terms_clauses', static function (array $clauses, array $taxonomies): array {
        if ($taxonomies !== ['colour']) {
            note('inner terms', get_terms(['taxonomy' => 'colour', 'slug' => 'red', 'hide_empty' => false]));
        }

        return $clauses;
    });
    look_up_terms();
};

$cases['a callback keeps the term query and runs it again'] = static function (): void {
    add_action('pre_get_terms', static function (\WP_Term_Query $query) use (&$kept): void {
        $kept = $query;
    });
    tax([clause('post_tag', 'slug', 'red')]);
    note('terms', $kept->get_terms());
};

$cases['a callback keeps the term query and reads its terms afterwards'] = static function (): void {
    add_action('pre_get_terms', static function (\WP_Term_Query $query) use (&$kept): void {
        $kept = $query;
    });
    tax([clause('post_tag', 'slug', 'red')]);
    note('terms', $kept->terms);
};

$cases['a query filter rewrites each statement'] = static function (): void {
    add_filter('query', static fn(string $sql) => str_replace("'red'", "'blue'", $sql));
    look_up_terms();
};

$cases['is_wp_error_instance counts the same errors'] = static function (): void {
    watch('is_wp_error_instance');
    tax([
        clause('missing', 'slug', 'red'),
        clause('category', 'slug', ['parent', 'missing'], 'AND'),
        clause('genre', 'slug', 'fiction'),
    ]);
};

$cases['no callback is left behind'] = static function (): void {
    watch('get_terms_args');
    look_up_terms();
    add_filter('terms_clauses', static fn() => throw new \DomainException());
    look_up_terms();
    remove_all_filters('terms_clauses');
    note('hooked', has_filter('terms_pre_query'));
    note('terms', get_terms(['taxonomy' => 'post_tag', 'slug' => 'red']));
};

$cases['the hierarchy is read through _get_term_hierarchy'] = static function (): void {
    watch('option_category_children', static function (array $hierarchy): array {
        expect(in_array('_get_term_hierarchy', array_column(debug_backtrace(), 'function'), true));

        return $hierarchy;
    });
    expect(tax([clause('category', 'slug', 'parent')]) !== null);
};

$cases['a hook finds the class in the call stack'] = static function (): void {
    watch('get_terms_args', static function (array $arguments): array {
        $frames = array_filter(
            debug_backtrace(),
            static fn(array $frame): bool => ($frame['class'] ?? '') === 'WP_Tax_Query',
        );
        note('outermost', end($frames)['function']);

        return $arguments;
    });
    look_up_terms();
};

return $cases;
