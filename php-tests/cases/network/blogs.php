<?php

declare(strict_types=1);

namespace WpTaxQuery\Tests\Probe;

// Two sites of a network have the same slugs under other ids.

return [
    'each blog has its own terms' => static function (): void {
        foreach ([1, 2, 1, 2] as $blog) {
            switch_to_blog($blog);
            look_up_terms();
            expect(str_contains(tax([clause('post_tag', 'slug', 'red')])['where'], $blog === 1 ? '1030' : '1031'));
            restore_current_blog();
        }
    },
    'the blogs have the same last_changed' => static function (): void {
        foreach ([1, 2] as $blog) {
            switch_to_blog($blog);
            wp_cache_set('last_changed', 'same', 'terms');
            look_up_terms();
            restore_current_blog();
        }
    },
    'the blog is switched between the constructor and get_sql' => static function (): void {
        $query = new \WP_Tax_Query([clause('category', 'slug', 'parent'), clause('post_tag', 'slug', [], 'EXISTS')]);
        sql_of(clone $query);
        switch_to_blog(2);
        attempt('get_sql', static fn() => $query->get_sql('u', 'ID'));
        restore_current_blog();
        sql_of($query);
    },
    'a term is edited on the other blog' => static function (): void {
        foreach ([static fn() => null, static fn() => wp_insert_term('Fresh', 'post_tag')] as $edit) {
            switch_to_blog(2);
            $edit();
            look_up_terms();
            restore_current_blog();
            look_up_terms();
        }
    },
    'a hook switches blog during the look-up' => static function (): void {
        $hook = watch('get_terms_args', static function (array $arguments) use (&$hook): array {
            remove_filter('get_terms_args', $hook);
            switch_to_blog(2);

            return $arguments;
        });
        look_up_terms();
        restore_current_blog();
        look_up_terms();
    },
    'both blogs have hooks on the query' => static function (): void {
        watch('terms_clauses');
        foreach ([1, 2, 1] as $blog) {
            switch_to_blog($blog);
            look_up_terms();
            restore_current_blog();
        }
    },
    'meta tables follow the blog, but for users' => static function (): void {
        $query = new \WP_Meta_Query([['key' => 'price', 'compare_key' => '!=']]);
        switch_to_blog(2);
        sql_of($query);
        attempt('users', static fn() => $query->get_sql('user', 'u', 'ID'));
        attempt('blogs', static fn() => $query->get_sql('blog', 'b', 'blog_id'));
        restore_current_blog();
    },
];
