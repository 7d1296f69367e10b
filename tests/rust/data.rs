//! A small, untidy site: stale counts, orphaned rows, repeated keys, objects without terms or meta,
//! and a table whose id column is signed, repeated and nullable.

use fastrand::Rng;

use crate::server::Connection;

pub const POSTS: u32 = 80;
/// Terms from 1 to this have relationships, the low ones most. The last has no row of its own.
pub const TERMS: u32 = 12;
pub const TAXONOMIES: [&str; 3] = ["category", "post_tag", "unused"];
pub const KEYS: [&str; 5] = ["price", "colour", "it\\'s", "100%", "a_b"];
pub const VALUES: [&str; 10] = ["", "0", "5", "17", "5.50", "red", "RED", "o\\'clock", "50%_é", "2024-02-03"];

const SCHEMA: &str = "\
    CREATE TABLE wp_posts (ID bigint unsigned PRIMARY KEY, post_type varchar(20) NOT NULL, post_status varchar(20) NOT NULL,
        post_date datetime NOT NULL, post_title text NOT NULL, menu_order int NOT NULL,
        KEY (post_type, post_status, post_date, ID)); \
    CREATE TABLE wp_term_taxonomy (term_taxonomy_id bigint unsigned PRIMARY KEY, taxonomy varchar(32) NOT NULL,
        count bigint NOT NULL, KEY (taxonomy)); \
    CREATE TABLE wp_term_relationships (object_id bigint unsigned, term_taxonomy_id bigint unsigned,
        term_order int NOT NULL DEFAULT 0, PRIMARY KEY (object_id, term_taxonomy_id), KEY (term_taxonomy_id)); \
    CREATE TABLE wp_postmeta (meta_id bigint unsigned AUTO_INCREMENT PRIMARY KEY, post_id bigint unsigned NOT NULL,
        meta_key varchar(255), meta_value longtext, KEY (post_id), KEY (meta_key(191))); \
    CREATE TABLE things (id int PRIMARY KEY, main_id bigint, label varchar(20), KEY (main_id)); \
    CREATE TABLE notes (post bigint unsigned NOT NULL, stars int NOT NULL, KEY (post))";

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn site(name: &str, seed: u64) -> Connection {
    let mut connection = Connection::open(name);
    connection.execute(SCHEMA);
    let rng = &mut Rng::with_seed(seed);
    let mut fill = |table: &str, count: u32, row: &dyn Fn(&mut Rng, u32) -> String| {
        let rows: Vec<_> = (1..=count).map(|number| format!("({})", row(rng, number))).collect();
        connection.execute(&format!("INSERT IGNORE INTO {table} VALUES {}", rows.join(",")));
    };
    // Some rows belong to no post, and the first posts have none.
    let owner = |rng: &mut Rng| {
        if rng.u8(..40) == 0 { 0 } else { rng.u32(8..POSTS + 6) }
    };

    fill("wp_posts", POSTS, &|rng, id| {
        let (kind, status) =
            (pick(rng, &["post", "post", "post", "page"]), pick(rng, &["publish", "publish", "draft"]));
        format!("{id}, '{kind}', '{status}', '2024-01-{}', 'title {}', {}", rng.u8(1..=28), rng.u8(..), rng.u8(..4))
    });
    fill("wp_term_taxonomy", TERMS - 1, &|rng, id| {
        format!("{id}, '{}', {}", TAXONOMIES[usize::from(id > 3)], pick(rng, &[0, 3, 900_000]))
    });
    fill("wp_term_relationships", POSTS * 4, &|rng, _| {
        format!("{}, {}, 0", owner(rng), rng.u32(1..=TERMS).min(rng.u32(1..=TERMS)))
    });
    fill("wp_term_relationships", TERMS * 2, &|_, number| {
        format!("{}, {}, 0", 20 + number / TERMS, 1 + number % TERMS)
    });
    fill("wp_postmeta", POSTS * 3, &|rng, id| {
        let (key, value) = (format!("'{}'", pick(rng, &KEYS)), format!("'{}'", pick(rng, &VALUES)));
        let nullable = |rng: &mut Rng, text| {
            if rng.u8(..25) == 0 { "NULL".to_owned() } else { text }
        };
        format!("{id}, {}, {}, {}", owner(rng), nullable(rng, key), nullable(rng, value))
    });
    fill("things", POSTS, &|rng, number| {
        let main_id = if rng.u8(..6) == 0 { "NULL".to_owned() } else { rng.i32(-3..60).to_string() };
        format!("{}, {main_id}, 'label {}'", i64::from(number) - 4, rng.u8(..9))
    });
    fill("notes", POSTS, &|rng, _| format!("{}, {}", owner(rng), rng.u8(1..=5)));
    connection
}
