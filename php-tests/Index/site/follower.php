<?php

declare(strict_types=1);

// The model check's writer that goes through $wpdb, in the forms that WordPress and a shop use. See reader.php for the files.

/** One of the newest products, or one from the middle of the order by title. */
function some_product(): int
{
    $order = ['post_date DESC LIMIT 1 OFFSET ' . mt_rand(0, 30), 'post_title LIMIT 1 OFFSET ' . mt_rand(700, 1000)];

    return (int) other()
        ->query("SELECT ID FROM wp_posts WHERE post_type = 'product' ORDER BY {$order[mt_rand(0, 1)]}")
        ->fetch_column();
}

/** @return list<string> */
function seeded_writes(): array
{
    [$id, $other, $price] = [some_product(), some_product(), mt_rand(1, 900)];
    $value = static fn(string $sql) => (int) other()->query($sql)->fetch_column();
    $slug = ['red', 's'][$price % 2];
    $term = $value(
        "SELECT term_taxonomy_id FROM wp_terms JOIN wp_term_taxonomy USING (term_id) WHERE slug = '{$slug}'",
    );
    $row = $value("SELECT meta_id FROM wp_postmeta WHERE post_id = {$id} AND meta_key = '_price'");
    $unique = hrtime(true) % 1_000_000_000;
    $date = "'2040-01-01' + INTERVAL {$unique} SECOND";

    return match (mt_rand(0, 11)) {
        0 => [
            "UPDATE `wp_posts` SET `post_status` = IF(post_status = 'publish', 'draft', 'publish') WHERE `ID` = {$id}",
        ],
        1 => [
            "UPDATE wp_posts SET post_title = '"
                . ['A', 'Z'][$price % 2]
                . " {$unique}', post_date = {$date} WHERE ID = {$id}",
        ],
        2 => [
            "INSERT INTO wp_term_relationships (object_id, term_taxonomy_id) VALUES ({$id}, {$term}), ({$other}, {$term})
            ON DUPLICATE KEY UPDATE term_order = VALUES(term_order)",
        ],
        3 => ["DELETE FROM wp_term_relationships WHERE object_id = {$id} AND term_taxonomy_id IN ('{$term}')"],
        4 => ["UPDATE wp_postmeta SET meta_value = '{$price}' WHERE post_id = {$id} AND meta_key = '_price'"],
        5 => ["UPDATE wp_postmeta SET meta_value = meta_value + 100 WHERE meta_id = {$row}"],
        6 => [
            "DELETE FROM wp_postmeta WHERE meta_id IN( {$row} )",
            "INSERT INTO wp_postmeta (post_id, meta_key, meta_value) VALUES ({$id}, '_price', '{$price}')",
        ],
        7 => [
            "REPLACE INTO wp_wc_product_meta_lookup (product_id, min_price, max_price) VALUES ({$id}, -{$price}, {$price}00)",
        ],
        8 => [
            "INSERT INTO wp_posts (post_type, post_title, post_date) VALUES ('product', 'N {$unique}', {$date})",
            "INSERT INTO wp_term_relationships (object_id, term_taxonomy_id) VALUES ({new}, {$term})",
        ],
        9 => ["UPDATE IGNORE wp_term_relationships SET object_id = {$other} WHERE object_id = {$id}"],
        10 => [
            "UPDATE wp_posts SET post_parent = {$id} WHERE ID = {$other}",
            "UPDATE wp_posts SET post_status = 'draft' WHERE post_parent = {$id}",
        ],
        11 => ["UPDATE wp_term_taxonomy SET count = {$price} WHERE term_taxonomy_id = {$term}"],
    };
}

function write_and_tell(string $run, string $sql, bool $isSeenAtOnce): void
{
    global $wpdb;

    $isSeenAtOnce && file_put_contents("{$run}/begun", '.', FILE_APPEND);
    $wpdb->query(str_replace('{new}', (string) $wpdb->insert_id, $sql));
    $isSeenAtOnce && file_put_contents("{$run}/ended", '.', FILE_APPEND);
}

/** Single writes, and transactions that commit late or roll back. One writer in three is killed at its end. */
function write_through_wpdb(string $run, int $seed): void
{
    mt_srand($seed);
    // Two transactions could wait for each other.
    $turn = fopen("{$run}/turn", 'c');
    for ($left = mt_rand(4, 8); $left > 0; $left--) {
        $ending = [null, null, null, 'COMMIT', 'ROLLBACK'][mt_rand(0, 4)];
        flock($turn, $ending === null ? LOCK_SH : LOCK_EX);
        $ending === null || write_and_tell($run, 'START TRANSACTION', false);
        array_map(static fn($sql) => write_and_tell($run, $sql, $ending === null), seeded_writes());
        usleep(mt_rand(0, $ending === null ? 100_000 : 500_000));
        $ending === null || write_and_tell($run, $ending, true);
        flock($turn, LOCK_UN);
    }
    if (($seed % 3) === 0) {
        echo '{"result":null}';
        posix_kill(getmypid(), SIGKILL);
    }
}
