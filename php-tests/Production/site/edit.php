<?php

declare(strict_types=1);

// ?do=add|rename|move|delete&slug=SLUG&to=SLUG edits a category as the dashboard does.

require __DIR__ . '/boot.php';

$id = static fn(string $slug) => get_term_by('slug', $slug, 'category')->term_id;
['slug' => $slug, 'to' => $to] = $_GET;

$result = match ($_GET['do']) {
    'add' => wp_insert_term("Category {$slug}", 'category', ['slug' => $slug, 'parent' => $id($to)]),
    'rename' => wp_update_term($id($slug), 'category', ['name' => "Category {$to}", 'slug' => $to]),
    'move' => wp_update_term($id($slug), 'category', ['parent' => $id($to)]),
    'delete' => wp_delete_term($id($slug), 'category'),
};

echo json_encode(['answer' => $result && !is_wp_error($result)]);
