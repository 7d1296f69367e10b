<?php

declare(strict_types=1);

// The model check's writer: a client that knows nothing of the index. See reader.php for the files.

/** A change to one of the newest products, which are on the first pages. */
function seeded_change(): string
{
    $id = other()
        ->query('SELECT ID FROM wp_posts ORDER BY post_date DESC LIMIT 1 OFFSET ' . mt_rand(1, 30))
        ->fetch_row()[0];
    $price = mt_rand(1, 900);
    $slug = ['red', 's'][$price % 2];
    $term = "(SELECT term_taxonomy_id FROM wp_terms JOIN wp_term_taxonomy USING (term_id) WHERE slug = '{$slug}')";

    return match (mt_rand(0, 6)) {
        0 => "UPDATE wp_posts SET post_status = IF(post_status = 'publish', 'draft', 'publish') WHERE ID = {$id}",
        1
            => "UPDATE wp_posts SET post_title = 'Z {$price} {$id}', post_date = post_date - INTERVAL 1 SECOND WHERE ID = {$id}",
        2 => "INSERT IGNORE wp_term_relationships VALUES ({$id}, {$term}, 0)",
        3 => "DELETE FROM wp_term_relationships WHERE object_id = {$id}",
        4 => "UPDATE wp_postmeta SET meta_value = '{$price}' WHERE post_id = {$id} AND meta_key = '_price'",
        5 => "UPDATE wp_postmeta SET meta_value = IF(meta_value = 'instock', 'outofstock', 'instock')
            WHERE post_id = {$id} AND meta_key = '_stock_status'",
        6 => "UPDATE wp_wc_product_meta_lookup SET max_price = max_price + {$price} WHERE product_id = {$id}",
    };
}

function announced(string $run, string $sql): void
{
    file_put_contents("{$run}/begun", '.', FILE_APPEND);
    other()->query($sql);
    file_put_contents("{$run}/ended", '.', FILE_APPEND);
}

/** Single writes and short transactions, several in a second. */
function write_burst(string $run, int $seed): void
{
    mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
    mt_srand($seed);
    for ($left = mt_rand(3, 6); $left > 0; $left--) {
        $ending = [null, null, 'COMMIT', 'ROLLBACK'][mt_rand(0, 3)];
        if ($ending !== null) {
            other()->query('START TRANSACTION');
            other()->query(seeded_change());
        }
        usleep(mt_rand(0, 150_000));
        announced($run, $ending ?? seeded_change());
    }
}

/** A transaction that stays open for longer than a stamp takes to settle. */
function write_slowly(string $run, int $seed): void
{
    mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
    mt_srand($seed);
    other()->query('START TRANSACTION');
    array_map(static fn() => other()->query(seeded_change()), range(1, 8));
    usleep(mt_rand(2_000_000, 2_500_000));
    announced($run, 'COMMIT');
}
