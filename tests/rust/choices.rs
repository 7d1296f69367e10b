//! Statements for which a plan is easily slower than none. Work is counted in rows read, not timed.

use wp_tax_query::rewriter::{Decline, Plan, Rewriter};

use crate::server::Connection;
use crate::trial::PLANNING;

/// Each of 20,000 objects is a post, a user and a comment. `n` numbers them from 1.
const NUMBERS: &str = "\
    CREATE TABLE digits (d int NOT NULL); INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9); \
    CREATE TABLE numbers (n int PRIMARY KEY); \
    INSERT INTO numbers SELECT 1 + a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d \
        FROM digits a, digits b, digits c, digits d, digits e WHERE e.d < 2";

/// Half are products, and one in a hundred is a draft. Every fourth has the only term.
const POSTS: &str = "\
    CREATE TABLE posts (ID bigint unsigned PRIMARY KEY, post_type varchar(20) NOT NULL, post_status varchar(20) NOT NULL,
        post_date datetime NOT NULL, KEY (post_type, post_status, post_date, ID)); \
    INSERT INTO posts SELECT n, IF(n > 10000, 'product', 'post'), IF(n % 100, 'publish', 'draft'),
        '2025-01-01' + INTERVAL n MINUTE FROM numbers; \
    CREATE TABLE terms (object_id bigint unsigned, term bigint unsigned, PRIMARY KEY (object_id, term), KEY (term)); \
    INSERT INTO terms SELECT n, 1 FROM numbers WHERE n % 4 = 1; \
    ANALYZE TABLE posts, terms";

const USERS: &str = "\
    CREATE TABLE users (ID bigint unsigned PRIMARY KEY, login varchar(60) NOT NULL, name varchar(250) NOT NULL, KEY (login)); \
    INSERT INTO users SELECT n, n, CRC32(n) FROM numbers; \
    ANALYZE TABLE users";

/// They are spread over all posts. Nine in ten are notes.
const COMMENTS: &str = "\
    CREATE TABLE comments (comment_ID bigint unsigned PRIMARY KEY, post bigint unsigned NOT NULL, kind varchar(20) NOT NULL,
        approved varchar(20) NOT NULL, written datetime NOT NULL, karma int NOT NULL, KEY (post), KEY (approved, written)); \
    INSERT INTO comments SELECT n, 1 + CRC32(n) % 20000, IF(n % 10, 'note', 'comment'), n % 20 > 0,
        '2025-01-01' + INTERVAL n MINUTE, 0 FROM numbers; \
    ANALYZE TABLE comments";

/// Every object has five keys, and one in twenty has a rank.
const META: &str = "\
    CREATE TABLE meta (meta_id bigint unsigned AUTO_INCREMENT PRIMARY KEY, object bigint unsigned NOT NULL,
        meta_key varchar(191) NOT NULL, meta_value longtext, KEY object (object), KEY meta_key (meta_key)); \
    INSERT INTO meta SELECT NULL, n, ELT(1 + d, 'role', 'stars', 'a', 'b', 'c', 'rank'), IF(d = 0, 'reader', n % 97) \
        FROM numbers, digits WHERE d < 5 OR d = 5 AND n % 20 = 1 ORDER BY n, d; \
    ANALYZE TABLE meta";

/// As tuning plugins set them.
const TUNED_KEYS: &str = "\
    ALTER TABLE meta DROP PRIMARY KEY, DROP KEY object, DROP KEY meta_key, ADD UNIQUE KEY (meta_id),
        ADD PRIMARY KEY (object, meta_key, meta_id), ADD KEY by_key (meta_key, meta_value(32), object, meta_id); \
    ANALYZE TABLE meta";

/// Every comment has two keys, and one in twenty a third. Tuning plugins keep these rows in the order of their keys.
const REVIEW_META: &str = "\
    CREATE TABLE meta (meta_id bigint unsigned AUTO_INCREMENT UNIQUE, object bigint unsigned NOT NULL,
        meta_key varchar(191) NOT NULL, meta_value longtext,
        PRIMARY KEY (meta_key, object, meta_id), KEY (object, meta_key, meta_value(32))); \
    INSERT INTO meta SELECT NULL, n, ELT(1 + d, 'stars', 'verified', 'photo'), n % 97 \
        FROM numbers, digits WHERE d < 2 OR d = 2 AND n % 20 = 1; \
    ANALYZE TABLE meta";

struct Site(Connection);

impl Site {
    fn with(name: &str, tables: &[&str]) -> Self {
        let mut connection = Connection::open(name);
        for statements in [NUMBERS].iter().chain(tables) {
            connection.execute(statements);
        }
        Self(connection)
    }

    fn rewrite(&mut self, sql: &str) -> Result<(Plan, Vec<u8>), Decline> {
        let rewrite = Rewriter::default().rewrite(sql.as_bytes(), &mut self.0, &PLANNING).rewrite?;
        Ok((rewrite.plan, rewrite.statement))
    }

    fn sent(&mut self, sql: &str) -> Vec<u8> {
        self.rewrite(sql).map_or(sql.into(), |(_, statement)| statement)
    }

    /// `None` if the statement keeps its tables and conditions as they were written.
    fn plan(&mut self, sql: &str) -> Option<Plan> {
        match self.rewrite(sql) {
            Ok((Plan::Ties, _)) | Err(Decline::NoGain | Decline::AliasUsed | Decline::Duplicates) => None,
            other => Some(other.unwrap().0),
        }
    }

    /// The table that the server starts from, and its notes on that step.
    fn first_step(&mut self, statement: &[u8]) -> [String; 2] {
        let steps = self.0.run(&[b"EXPLAIN FORMAT=TRADITIONAL ", statement].concat()).unwrap();
        ["table", "Extra"].map(|column| {
            steps.rows[0][steps.names.iter().position(|name| name == column).unwrap()].clone().unwrap_or_default()
        })
    }

    /// What this connection has read from tables so far, temporary ones included.
    fn rows_read(&mut self) -> u64 {
        let counters = self.0.run(b"SHOW SESSION STATUS LIKE 'Handler_read%'").unwrap().rows;
        counters.iter().map(|counter| counter[1].as_ref().unwrap().parse::<u64>().unwrap()).sum()
    }

    fn assert_plan_reads_less(&mut self, sql: &str) {
        let (_, planned) = self.rewrite(sql).unwrap();
        let [(expected, written), (answer, read)] = [sql.as_bytes(), &planned].map(|statement| {
            let before = self.rows_read();
            (self.0.run(statement).unwrap(), self.rows_read() - before)
        });
        assert_eq!(answer, expected);
        assert!(read < written, "{read} rows for {written}: {}", String::from_utf8_lossy(&planned));
    }
}

#[test]
fn an_order_that_no_key_gives_is_not_walked() {
    let mut site = Site::with("shuffled", &[POSTS]);
    let mut plan = |fields: &str, order: &str| {
        site.plan(&format!(
            "SELECT {fields} FROM posts LEFT JOIN terms ON ID = object_id \
             WHERE term IN (1, 2) AND post_type = 'post' AND post_status = 'publish' GROUP BY ID ORDER BY {order} LIMIT 5"
        ))
    };
    assert_eq!(plan("ID", "post_date DESC"), Some(Plan::Walk));
    for (fields, order) in [("ID", "RAND()"), ("ID, ID % 7 AS turn", "turn"), ("ID, ID % 7", "2")] {
        assert_eq!(plan(fields, order), Some(Plan::List), "{order}");
    }
}

#[test]
fn a_sort_by_a_key_that_most_lack_reads_less_with_either_keys() {
    let mut site = Site::with("sparse", &[POSTS, META]);
    let sorted = |by: &str| {
        format!(
            "SELECT SQL_CALC_FOUND_ROWS ID FROM posts LEFT JOIN meta lacks ON ID = lacks.object AND lacks.meta_key = 'rank' \
             LEFT JOIN meta has ON ID = has.object WHERE (lacks.object IS NULL OR has.meta_key = 'rank') \
             AND post_status = 'publish' GROUP BY ID ORDER BY CAST({by}.meta_value AS CHAR) DESC, ID DESC LIMIT 10"
        )
    };
    for keys in ["DO 0", TUNED_KEYS] {
        site.0.execute(keys);
        site.assert_plan_reads_less(&sorted("lacks"));
        site.assert_plan_reads_less(&sorted("has"));
    }
}

#[test]
fn users_are_counted_by_role_as_written() {
    let sql = "SELECT COUNT(NULLIF(meta_value LIKE '%reader%', false)), COUNT(*) \
               FROM meta INNER JOIN users ON object = ID WHERE meta_key = 'role'";
    assert_eq!(Site::with("roles", &[USERS, META]).plan(sql), None);
}

#[test]
fn comments_are_counted_by_their_posts_type_as_written() {
    let mut site = Site::with("discussed", &[POSTS, COMMENTS]);
    let tables = "comments LEFT JOIN posts ON post = ID WHERE kind <> 'note' AND post_type NOT IN ('product')";
    for sql in [
        format!("SELECT COUNT(*) FROM {tables} AND approved = '1'"),
        format!("SELECT approved, COUNT(*) FROM {tables} GROUP BY approved"),
        format!("SELECT SQL_CALC_FOUND_ROWS comment_ID FROM {tables} ORDER BY written LIMIT 10"),
    ] {
        assert_eq!(site.plan(&sql), None, "{sql}");
    }
}

#[test]
fn a_page_that_is_sorted_before_its_joins_still_stops_early() {
    let mut site = Site::with("presorted", &[USERS, META]);
    let sql = "SELECT ID FROM users INNER JOIN meta ON ID = object \
               WHERE meta_key = 'role' AND meta_value LIKE '%reader%' ORDER BY name LIMIT 20";
    // A server that starts from the meta table has no early stop to lose.
    let sorts_first = site.first_step(sql.as_bytes()) == ["users", "Using filesort"];
    assert!(sorts_first || !site.0.version().starts_with("10."));
    assert!(!sorts_first || site.plan(sql).is_none());
}

#[test]
fn subqueries_that_run_before_the_sort_are_no_early_stop() {
    let sql = "SELECT ID FROM posts WHERE (SELECT COUNT(1) FROM terms WHERE term IN (1, 2) AND object_id = ID) = 2 \
               AND post_type = 'post' ORDER BY post_date DESC LIMIT 5";
    let both = "INSERT INTO terms SELECT n, 2 FROM numbers WHERE n % 8 = 1; ANALYZE TABLE terms";
    assert_eq!(Site::with("tested", &[POSTS, both]).plan(sql), Some(Plan::List));
}

#[test]
fn a_sort_key_with_one_value_does_not_hide_an_early_stop() {
    let sql = "SELECT comment_ID FROM comments LEFT JOIN meta ON comment_ID = object AND meta_key = 'rank' \
               WHERE karma = 0 AND (object IS NULL OR meta_value = '5') \
               GROUP BY comment_ID ORDER BY karma DESC, comment_ID DESC LIMIT 20";
    let plan = Site::with("fixed", &[COMMENTS, META]).plan(sql);
    assert!(matches!(plan, None | Some(Plan::Walk)), "{plan:?}");
}

#[test]
fn a_sort_by_meta_does_not_pass_over_a_rare_kind_of_post() {
    let sql = "SELECT SQL_CALC_FOUND_ROWS comment_ID FROM comments JOIN posts ON ID = post \
               JOIN meta ON comment_ID = object WHERE post_status = 'draft' AND meta_key = 'stars' \
               GROUP BY comment_ID ORDER BY meta_value + 0, comment_ID LIMIT 20";
    assert_eq!(Site::with("drafts", &[POSTS, COMMENTS, META]).plan(sql), None);
}

#[test]
fn a_list_starts_from_the_join_that_was_chosen() {
    let mut site = Site::with("led", &[USERS, META, TUNED_KEYS]);
    let sql = "SELECT SQL_CALC_FOUND_ROWS ID FROM users JOIN meta sorted ON ID = sorted.object \
               JOIN meta tested ON ID = tested.object WHERE sorted.meta_key = 'stars' \
               AND tested.meta_key = 'a' AND tested.meta_value LIKE '%96%' ORDER BY sorted.meta_value + 0 LIMIT 20";
    let (plan, statement) = site.rewrite(sql).unwrap();
    assert_eq!((plan, &*site.first_step(&statement)[0]), (Plan::List, "tested"));
}

#[test]
fn a_list_of_ids_comes_before_the_join_that_is_sorted_by() {
    let mut site = Site::with("listed", &[COMMENTS, REVIEW_META]);
    let sql = "SELECT SQL_CALC_FOUND_ROWS comment_ID FROM comments JOIN meta sorted ON comment_ID = sorted.object \
               JOIN meta tested ON comment_ID = tested.object WHERE sorted.meta_key = 'stars' \
               AND tested.meta_key = 'verified' AND tested.meta_value LIKE '%96%' \
               GROUP BY comment_ID ORDER BY sorted.meta_value + 0 LIMIT 20";
    let sent = site.sent(sql);
    assert_ne!(site.first_step(&sent)[0], "sorted");
}

#[test]
fn a_key_that_fills_half_its_table_is_not_taken_for_a_small_one() {
    let mut site = Site::with("halved", &[COMMENTS, REVIEW_META]);
    let sql = "SELECT SQL_CALC_FOUND_ROWS comment_ID FROM comments JOIN meta a ON comment_ID = a.object \
               JOIN meta b ON comment_ID = b.object JOIN meta c ON comment_ID = c.object \
               WHERE a.meta_key = 'stars' AND a.meta_value + 0 > 30 AND b.meta_key = 'verified' AND b.meta_value + 0 > 30 \
               AND c.meta_key = 'photo' GROUP BY comment_ID ORDER BY comment_ID LIMIT 20";
    let sent = site.sent(sql);
    let before = site.rows_read();
    site.0.run(&sent).unwrap();
    let read = site.rows_read() - before;
    assert!(read < 20_000, "{read} rows for {}", String::from_utf8_lossy(&sent));
}

#[test]
fn ties_are_broken_in_the_table_that_gives_the_order() {
    let sql = "SELECT ID FROM users JOIN meta sorted ON ID = sorted.object JOIN meta tested ON ID = tested.object \
               WHERE sorted.meta_key = 'stars' AND tested.meta_key = 'role' ORDER BY sorted.meta_value DESC LIMIT 20";
    let mut site = Site::with("tied", &[USERS, META]);
    let (_, statement) = site.rewrite(sql).unwrap();
    let text = String::from_utf8_lossy(&statement).replace('`', "");
    assert!(text.contains("ORDER BY sorted.meta_value DESC, sorted.object DESC"), "{text}");
    let by_id = site.0.run(sql.replace("DESC", "DESC, ID DESC").as_bytes()).unwrap();
    assert_eq!(site.0.run(&statement).unwrap().rows, by_id.rows);
}

#[test]
fn a_lone_key_that_the_server_starts_from_is_not_listed_again() {
    let sql = "SELECT SQL_CALC_FOUND_ROWS comment_ID FROM comments JOIN meta ON comment_ID = object \
               WHERE meta_key = 'stars' GROUP BY comment_ID ORDER BY written LIMIT 20";
    let mut site = Site::with(
        "lone",
        &[COMMENTS, REVIEW_META, "DELETE FROM meta WHERE meta_key = 'stars' AND object % 4 > 0; ANALYZE TABLE meta"],
    );
    // MariaDB 11 starts from the comments, and then a list may well be quicker.
    let starts_from_key = site.first_step(sql.as_bytes())[0] == "meta";
    assert!(starts_from_key || site.0.version().starts_with("11."));
    assert!(!starts_from_key || site.plan(sql).is_none());
}
