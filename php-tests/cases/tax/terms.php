<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Which terms a look-up finds, and in which order. Each runs cold, then warm.

$clauses = [
    'a whole tree' => clause('product_cat', 'term_id', 100),
    'overlapping trees' => clause('product_cat', 'term_id', [105, 101, 100]),
    'overlapping trees under AND' => clause('category', 'slug', ['parent', 'child'], 'AND'),
    'slugs in another order than their ids' => clause('product_cat', 'slug', [
        'shelf-041',
        'shelf-131',
        'shelf-221',
        'shelf-481',
    ]),
    'a child older than its parent' => clause('category', 'slug', 'younger'),
    'a term whose parent is gone' => clause('category', 'term_id', [24, 9999]),
    'the missing parent of a term' => clause('category', 'term_id', 9999),
    'children by term_taxonomy_id' => clause('category', 'term_taxonomy_id', 1010),
    'an id from another taxonomy' => clause('category', 'term_id', [30, 14]),
    'a term_taxonomy_id from another taxonomy' => clause('post_tag', 'term_taxonomy_id', 1010),
    'an id of zero' => clause('post_tag', 'term_id', [0, 30], 'AND'),
    'a negative id' => clause('post_tag', 'term_id', -30),
    'one name three times, under a limit of one' => clause('post_tag', 'name', 'Twin'),
    'one name three times, under a limit of two' => clause('post_tag', 'name', ['Twin', 'Red']),
    'one name three times hides a missing term' => clause('post_tag', 'name', ['Twin', 'Missing'], 'AND'),
    'one name twice, with no limit' => clause('category', 'name', 'Twin', 'AND'),
    'one slug twice' => clause('post_tag', 'slug', 'double'),
    'one slug twice, with room for both' => clause('post_tag', 'slug', ['double', 'missing']),
    'a name in another case' => clause('post_tag', 'name', 'RED'),
    'a name without its accents' => clause('category', 'name', 'cafe'),
    'names that the collation calls equal' => clause('post_tag', 'name', ['résumé', 'RESUME'], 'AND'),
    'a name with spaces around it' => clause('post_tag', 'name', '  Red '),
    'a name with markup' => clause('post_tag', 'name', '<b>Red</b>'),
    'a name with a percent sign' => clause('post_tag', 'name', '100%'),
    'a name with a backslash' => clause('post_tag', 'name', ['back\\slash', 'back\\\\slash']),
    'an emoji' => clause('post_tag', 'name', ['🙂', '🙃']),
    'a slug stored in upper case' => clause('post_tag', 'slug', 'upper'),
    'slugs that sanitise to one' => clause('post_tag', 'slug', ['Red', 'red', 'RED!'], 'AND'),
    'a slug that sanitises to nothing' => clause('post_tag', 'slug', '!!!'),
    'a name that sanitises to nothing' => clause('post_tag', 'name', '<br>'),
    'slugs with odd hyphens' => clause('category', 'slug', ['-parent-', 'salt--pepper', 'a_b_c', 'a.b.c']),
    'a slug in another script' => clause('category', 'slug', ['日本', '%E6%97%A5%E6%9C%AC']),
    'a numeric slug' => clause('category', 'slug', [2024, '2024']),
    'the slug zero' => clause('post_tag', 'slug', ['0', 'red'], 'AND'),
    'bytes that are not UTF-8' => clause('category', 'name', ["Caf\xE9", 'Other']),
    'terms with string keys' => clause('post_tag', 'slug', ['b' => 'green', "\xFF" => 'red', 5 => 'blue']),
    'post formats, which WordPress itself filters' => clause('post_format', 'name', ['Quote', 'post-format-aside']),
    'a shared term in its first taxonomy' => clause('genre', 'slug', 'shared'),
    'a shared term in its second taxonomy' => clause('colour', 'slug', 'shared'),
    'a shared term by id' => clause('colour', 'term_id', [60, 63, 64]),
    'a shared term by term_taxonomy_id' => clause('genre', 'term_taxonomy_id', 1063),
    'a term shared with an unregistered taxonomy' => clause('colour', 'slug', ['half-shared', 'red'], 'AND'),
    'a shared and an orphaned child' => clause('genre', 'slug', 'fiction'),
    'a shared and an orphaned child under AND' => clause('genre', 'slug', 'fiction', 'AND'),
    'a term with no taxonomy row' => clause('genre', 'term_id', [70, 71]),
    'an unregistered taxonomy' => clause('unregistered', 'slug', 'stray'),
    'a taxonomy in another case' => clause('Category', 'slug', 'parent'),
    'EXISTS ignores terms that it has looked up' => clause('category', 'slug', 'parent', 'EXISTS'),
];

$cases = [];

foreach ($clauses as $name => $clause) {
    $cases[$name] = static fn() => [tax([$clause]), tax([$clause])];
}

$cases['a shared term after the other taxonomy has cached it'] = static function (): void {
    foreach (['colour', 'genre', 'colour'] as $taxonomy) {
        tax([clause($taxonomy, 'term_id', [60, 63])]);
        note('get_term', get_term(60), get_term(63, $taxonomy));
    }
};

$cases['a term that is stale in the object cache'] = static function (): void {
    $term = (object) get_term(30)->to_array();
    $term->term_taxonomy_id = 4242;
    wp_cache_set(30, $term, 'terms');
    tax([clause('post_tag', 'slug', 'red')]);
};

$hierarchies = [
    'a term that is its own child' => [10 => [10, 11], 11 => [12]],
    'ids as strings' => [10 => ['11', '13'], 11 => ['12']],
    'children with keys' => [10 => ['a' => 11, 'b' => 13], 11 => ['a' => 12]],
    'a child of two parents' => [10 => [11, 13], 11 => [12], 13 => [12]],
    'a child that is no list' => [10 => 11],
    'children of odd types' => [10 => [null, 11.5, true, 'x', -13]],
    'a child that is an array' => [10 => [[11]]],
    'children that are gone' => [10 => [8888]],
    'no children' => [10 => [], 14 => null],
    'no array' => 'broken',
];

foreach ($hierarchies as $name => $hierarchy) {
    $cases["a stored hierarchy with {$name}"] = static function () use ($hierarchy): void {
        look_up_terms();
        update_option('category_children', $hierarchy);
        look_up_terms();
        tax([clause('category', 'slug', 'parent', 'AND')]);
    };
}

$texts = [
    'a parent twice' => 'a:2:{i:10;a:1:{i:0;i:11;}i:10;a:1:{i:0;i:6;}}',
    'zeros and signs' => 'a:2:{i:010;a:1:{i:0;i:+11;}i:11;a:01:{i:00;i:006;}}',
    'a parent as a string' => 'a:1:{s:2:"10";a:1:{i:0;i:6;}}',
    'a shared branch' => 'a:2:{i:14;a:1:{i:0;i:6;}i:10;R:2;}',
    'a string that looks like a branch' => 'a:1:{i:9;a:1:{i:0;s:21:"}i:10;a:1:{i:0;i:6;}x";}}',
    'a number too large' => 'a:1:{i:10;a:1:{i:0;i:99999999999999999999;}}',
    'spaces around it' => ' a:1:{i:10;a:1:{i:0;i:6;}} ',
    'more after its end' => 'a:1:{i:10;a:1:{i:0;i:6;}}}',
    'its end cut off' => 'a:2:{i:10;a:1:{i:0;i:6;}i:11;a:1:{i:0',
    'a wrong count in the branch' => 'a:1:{i:10;a:2:{i:0;i:6;}}',
    'a wrong count in another branch' => 'a:2:{i:10;a:1:{i:0;i:6;}i:99;a:2:{i:0;i:7;}}',
];

foreach ($texts as $name => $text) {
    foreach (['autoloaded' => 'yes', 'loaded on demand' => 'no'] as $loading => $autoload) {
        $cases["a hierarchy's text with {$name}, {$loading}"] = static function () use ($text, $autoload): void {
            $wpdb = $GLOBALS['wpdb'];
            $wpdb->update(
                $wpdb->options,
                ['option_value' => $text, 'autoload' => $autoload],
                ['option_name' => 'category_children'],
            );
            wp_cache_flush();
            // WordPress reads the text again for each branch, and hides what unserialize says of it.
            set_error_handler(
                static fn(int $level, string $message): bool => (
                    str_starts_with($message, 'unserialize') || Trace::warning($level, $message)
                ),
            );
            tax([clause('category', 'slug', 'parent')]);
            tax([clause('category', 'term_id', [10, 14])]);
            restore_error_handler();
        };
    }
}

return $cases;
