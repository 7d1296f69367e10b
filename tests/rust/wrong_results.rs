//! Statements that a plan or a piece could easily get wrong. Each gives what it gives as written.

use std::thread::sleep;
use std::time::Duration;

use fastrand::Rng;
use wp_tax_query::rewriter::{Outcome, Rewriter};

use crate::server::Connection;
use crate::trial::{ANY_SIZES, EagerIndex, Misleading, PLANNING};

/// Sixty posts. Every third has a parent, every fourth a date of zeros, and some end on a blank or junk date.
pub const SITE: &str = "\
    CREATE TABLE posts (ID bigint unsigned PRIMARY KEY, post_status varchar(20) NOT NULL, post_title text NOT NULL,
        post_date_gmt datetime NOT NULL, post_parent bigint unsigned NOT NULL, menu_order int NOT NULL, `order` int NOT NULL,
        `limit` int NOT NULL, KEY (post_parent)); \
    CREATE TABLE meta (meta_id bigint unsigned AUTO_INCREMENT PRIMARY KEY, post_id bigint unsigned NOT NULL,
        meta_key varchar(255), meta_value longtext, KEY (post_id), KEY (meta_key(191))); \
    CREATE TABLE links (object_id bigint unsigned, term bigint unsigned, PRIMARY KEY (object_id, term), KEY (term)); \
    CREATE TABLE terms (term bigint unsigned PRIMARY KEY, taxonomy varchar(32) NOT NULL); \
    CREATE TABLE ranks (post bigint unsigned PRIMARY KEY, place int NOT NULL); \
    CREATE TABLE digits (d int PRIMARY KEY); \
    INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9); \
    INSERT INTO posts SELECT n, IF(n % 7, 'publish', 'draft'), CONCAT(IF(n % 2, 'news ', 'notes '), n * 37 % 61),
        IF(n % 4, '2024-01-01' + INTERVAL n DAY, '0000-00-00'), IF(n % 3, 0, 1 + n % 10), n * 13 % 61, n % 2, n % 2
        FROM (SELECT 1 + a.d + 10 * b.d AS n FROM digits a, digits b WHERE b.d < 6) numbers; \
    INSERT INTO meta SELECT NULL, ID, 'views', ID * 7 % 61 FROM posts; \
    INSERT INTO meta SELECT NULL, ID, 'ends', ELT(1 + ID % 7, '', '2020-05-01', 'soon', '2022-03-04', NULL, '2020-02-30', '0')
        FROM posts; \
    INSERT INTO terms SELECT d, IF(d < 3, 'category', 'post_tag') FROM digits; \
    INSERT INTO links SELECT ID, d FROM posts, digits WHERE (ID + d) % 3 = 0 OR d = 1; \
    INSERT INTO ranks SELECT ID, menu_order FROM posts";

/// What happens between the load of a statement's pieces and the read that is compared.
pub enum Step {
    /// Through WordPress's connection.
    Send(&'static str),
    /// By another client.
    Outside(&'static str),
}

pub struct Case {
    /// Each has a total order, or one row.
    pub statements: &'static [&'static str],
    /// After each list of steps, the statements are compared again, and the first must give another result.
    pub changes: &'static [&'static [Step]],
    /// So many of the first statements must be answered by the index before any change.
    pub answered: usize,
}

use Step::{Outside, Send};

pub const DISTINCT_PAIRS: Case = Case {
    statements: &[
        "SELECT DISTINCT p.ID, m.meta_value FROM posts p JOIN meta m ON m.post_id = p.ID WHERE m.meta_key = 'views' \
         ORDER BY p.post_title, p.ID LIMIT 4",
        "SELECT DISTINCT p.ID, m.meta_key FROM posts p JOIN meta m ON m.post_id = p.ID WHERE m.meta_key IN ('views', 'ends') \
         ORDER BY p.post_title, p.ID, m.meta_key LIMIT 4",
        "SELECT SQL_CALC_FOUND_ROWS DISTINCT p.ID, m.meta_key FROM posts p JOIN meta m ON m.post_id = p.ID \
         WHERE m.meta_key IN ('views', 'ends') ORDER BY p.ID, m.meta_key LIMIT 2, 4",
        "SELECT SQL_CALC_FOUND_ROWS DISTINCT p.ID, l.* FROM posts p JOIN links l ON l.object_id = p.ID WHERE l.term IN (1, 2) \
         ORDER BY p.ID, l.term LIMIT 5",
        "SELECT SQL_CALC_FOUND_ROWS DISTINCT p.ID, s.ID FROM posts p JOIN meta m ON m.post_id = p.ID JOIN links l ON l.object_id = p.ID \
         JOIN posts s ON s.post_parent = p.post_parent WHERE m.meta_key = 'views' AND l.term = 2 ORDER BY p.ID, s.ID LIMIT 5",
    ],
    changes: &[],
    answered: 1,
};

pub const JOIN_ON_SEVERAL_TABLES: Case = Case {
    statements: &[
        "SELECT l.term, COUNT(DISTINCT p.ID) FROM posts p JOIN links l ON l.object_id = p.ID \
         JOIN terms t ON t.term = l.term AND t.taxonomy = 'category' WHERE p.post_status = 'publish' GROUP BY l.term ORDER BY 1",
        "SELECT l.term, COUNT(DISTINCT p.ID) FROM posts p JOIN links l ON l.object_id = p.ID \
         JOIN terms t ON t.term = l.term AND t.taxonomy = 'category' AND p.post_status = 'publish' GROUP BY l.term ORDER BY 1",
        "SELECT MAX(l.term) FROM posts p JOIN links l ON l.object_id = p.ID JOIN ranks r ON r.post = p.ID AND r.place > l.term * 10",
        "SELECT l.term, COUNT(DISTINCT l.object_id) FROM links l JOIN ranks r ON r.post = l.object_id AND r.place > l.term * 10 \
         GROUP BY l.term ORDER BY 1",
    ],
    changes: &[],
    answered: 1,
};

pub const SUBQUERY_IN_A_SORT_KEY: Case = Case {
    statements: &[
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p WHERE p.post_status = 'publish' \
         ORDER BY (SELECT menu_order FROM posts parent WHERE parent.ID = p.post_parent) DESC, p.ID LIMIT 4",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p WHERE p.post_status = 'publish' \
         ORDER BY (SELECT place FROM ranks WHERE post = p.post_parent) DESC, p.ID LIMIT 4",
    ],
    changes: &[&[
        Send("UPDATE posts SET menu_order = 5000 WHERE ID = 5"),
        Send("UPDATE ranks SET place = 5000 WHERE post = 5"),
    ]],
    answered: 2,
};

pub const TEST_OF_A_PARSED_DATE: Case = Case {
    statements: &[
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID WHERE m.meta_key = 'ends' GROUP BY p.ID \
         ORDER BY CAST(m.meta_value AS DATE) DESC, p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID WHERE m.meta_key = 'ends' GROUP BY p.ID \
         ORDER BY CAST(m.meta_value AS DATE) < '2021-01-01', p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID WHERE m.meta_key = 'ends' GROUP BY p.ID \
         ORDER BY m.meta_value = '' OR CAST(m.meta_value AS DATE) IS NULL, p.ID LIMIT 12",
    ],
    changes: &[],
    answered: 1,
};

pub const DATE_MADE_OF_TEXT: Case = Case {
    statements: &[
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID JOIN links l ON l.object_id = p.ID \
         WHERE m.meta_key = 'ends' AND l.term IN (1, 2) GROUP BY p.ID ORDER BY CONVERT(m.meta_value, DATE), p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p LEFT JOIN meta m ON m.post_id = p.ID AND m.meta_key = 'ends' \
         JOIN links l ON l.object_id = p.ID WHERE l.term IN (1, 2) GROUP BY p.ID ORDER BY CONVERT(m.meta_value, DATETIME), p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID JOIN links l ON l.object_id = p.ID \
         WHERE m.meta_key = 'ends' AND l.term IN (1, 2) GROUP BY p.ID ORDER BY m.meta_value + INTERVAL 1 DAY, p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID JOIN links l ON l.object_id = p.ID \
         WHERE m.meta_key = 'ends' AND l.term IN (1, 2) GROUP BY p.ID ORDER BY LEAST(m.meta_value, DATE('2021-01-01')), p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN links l ON l.object_id = p.ID WHERE l.term IN (1, 2) GROUP BY p.ID \
         ORDER BY (SELECT CAST(meta_value AS DATE) FROM meta WHERE post_id = p.ID AND meta_key = 'ends'), p.ID LIMIT 12",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN meta m ON m.post_id = p.ID JOIN links l ON l.object_id = p.ID \
         WHERE m.meta_key = 'ends' AND l.term IN (1, 2) GROUP BY p.ID ORDER BY STR_TO_DATE(m.meta_value, '%Y-%m-%d') DESC, p.ID LIMIT 17, 12",
    ],
    changes: &[],
    answered: 1,
};

pub const SEARCH_OF_A_MISSING_ROW: Case = Case {
    statements: &[
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p LEFT JOIN posts parent ON parent.ID = p.post_parent \
         JOIN links l ON l.object_id = p.ID WHERE l.term = 1 AND p.ID IN (SELECT post FROM ranks) \
         ORDER BY parent.post_title LIKE '%news%' DESC, p.ID LIMIT 8, 8",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p LEFT JOIN posts parent ON parent.ID = p.post_parent \
         JOIN links l ON l.object_id = p.ID WHERE l.term = 1 AND p.ID IN (SELECT post FROM ranks) \
         ORDER BY parent.post_title LIKE '%news%', p.ID LIMIT 8",
        "SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p ORDER BY p.post_title LIKE IF(p.ID % 5, '%news%', NULL), p.ID LIMIT 8",
    ],
    changes: &[],
    answered: 3,
};

pub const NULL_TEST_OF_A_ZERO_DATE: Case = Case {
    statements: &[
        "SELECT COUNT(*) FROM posts WHERE post_status = 'publish' AND post_date_gmt IS NOT NULL",
        "SELECT SUM(CASE WHEN post_date_gmt IS NULL THEN 1 ELSE 0 END), COUNT(*) FROM posts WHERE post_status = 'publish'",
        "SELECT COUNT(IF(NOT post_date_gmt IS NOT NULL, 1, NULL)), SUM(IF(ISNULL(post_date_gmt), 1, 0)) FROM posts",
        "SELECT SQL_CALC_FOUND_ROWS ID FROM posts \
         ORDER BY CASE WHEN post_date_gmt IS NULL THEN 1 WHEN post_title LIKE '%news%' THEN 2 ELSE 3 END, ID LIMIT 8",
        "SELECT COUNT(DISTINCT r.post) FROM ranks r LEFT JOIN posts p ON p.ID = r.post AND p.post_date_gmt IS NULL WHERE p.ID IS NULL",
        "SELECT COUNT(*) FROM posts WHERE NOT (post_date_gmt IS NULL OR menu_order < 9)",
    ],
    changes: &[],
    answered: 1,
};

pub const OPPOSITE_SEARCHES: Case = Case {
    statements: &[
        "SELECT SQL_CALC_FOUND_ROWS p.ID, m.meta_value LIKE '%1%' FROM posts p JOIN meta m ON m.post_id = p.ID \
         WHERE m.meta_key = 'views' GROUP BY p.ID ORDER BY m.meta_value LIKE '%1%', p.ID LIMIT 8",
        "SELECT SQL_CALC_FOUND_ROWS p.ID, m.meta_value NOT LIKE '%1%' FROM posts p JOIN meta m ON m.post_id = p.ID \
         WHERE m.meta_key = 'views' GROUP BY p.ID ORDER BY m.meta_value LIKE '%1%', p.ID LIMIT 8",
    ],
    changes: &[],
    answered: 1,
};

const FIRST_POSTS: &[&str] = &["SELECT SQL_CALC_FOUND_ROWS p.ID FROM posts p JOIN links l ON l.object_id = p.ID \
    WHERE l.term = 1 ORDER BY p.menu_order DESC, p.ID LIMIT 4"];

pub const LATE_VIEW: Case = Case {
    statements: FIRST_POSTS,
    changes: &[
        &[Send("CREATE VIEW pages AS SELECT * FROM posts"), Send("UPDATE pages SET menu_order = 5000 WHERE ID = 9")],
        &[Send("UPDATE pages SET menu_order = 6000 WHERE ID = 10")],
    ],
    answered: 1,
};

pub const LATE_FUNCTION: Case = Case {
    statements: FIRST_POSTS,
    changes: &[&[
        Send(
            "CREATE FUNCTION lift(post int) RETURNS int BEGIN UPDATE posts SET menu_order = 5000 WHERE ID = post;RETURN 1;END",
        ),
        Send("UPDATE digits SET d = d * lift(9) WHERE d = 1"),
    ]],
    answered: 1,
};

pub const LATE_TRIGGER: Case = Case {
    statements: FIRST_POSTS,
    changes: &[
        &[
            Send(
                "CREATE TRIGGER lift AFTER INSERT ON digits FOR EACH ROW UPDATE posts SET menu_order = 99 * NEW.d WHERE ID = NEW.d",
            ),
            Send("INSERT INTO digits VALUES (11)"),
        ],
        &[Send("INSERT INTO digits VALUES (12)")],
    ],
    answered: 1,
};

pub const VIEW_FROM_OUTSIDE: Case = Case {
    statements: FIRST_POSTS,
    changes: &[&[
        Outside("CREATE VIEW pages AS SELECT * FROM posts"),
        Send("UPDATE pages SET menu_order = 5000 WHERE ID = 9"),
    ]],
    answered: 1,
};

pub const KEYWORD_AS_A_NAME: Case = Case {
    statements: FIRST_POSTS,
    changes: &[
        &[Send("UPDATE posts SET menu_order = 5000 WHERE ID = 7 AND posts.order = 1 OR ID = 9")],
        &[Send("UPDATE posts SET menu_order = 6000 WHERE ID = 7 AND `posts`.limit = 1 OR ID = 10")],
        &[Send("UPDATE posts SET `limit` = posts.order, menu_order = 7000 WHERE ID = 11")],
        &[Send("UPDATE posts SET menu_order = 8000 WHERE ID = 7 AND @order IS NULL OR ID = 12")],
        &[Send("UPDATE posts SET menu_order = 9000 WHERE ID = 7 AND menu_order > 1.5OR ID = 13")],
        &[Send("UPDATE posts SET menu_order = 9500 WHERE ID = 7 AND menu_order > 1.OR ID = 15")],
        &[Send("DELETE FROM posts WHERE ID = 7 AND posts.limit = 1 OR ID = 15")],
    ],
    answered: 1,
};

/// Notes a rewrite that gives other rows than the statement, or another total.
fn compare(sql: &str, outcome: Outcome, connection: &mut Connection, wrong: &mut Vec<String>) {
    let expected = connection.run(sql.as_bytes()).unwrap();
    assert!(!expected.rows.is_empty(), "{sql}");
    let Ok(rewrite) = outcome.rewrite else { return };
    let actual = connection.run(&rewrite.statement).unwrap();
    let has_total = !sql.contains("SQL_CALC_FOUND_ROWS") || rewrite.total.unwrap_or(actual.found) == expected.found;
    let complaint =
        format!("{sql}\n  as {} gives {:?}\n  and not {:?}", rewrite.plan.name(), actual.rows, expected.rows);
    if (actual.rows != expected.rows || !has_total) && !wrong.contains(&complaint) {
        wrong.push(complaint);
    }
}

fn check(name: &str, case: &Case) {
    let (mut connection, mut wrong) = (Connection::open(name), Vec::new());
    connection.execute(SITE);
    // The lag is endless, so only the journal tells of a write.
    let (index, mut worker) = (EagerIndex::new().with_lag(1_000_000), Rewriter::default());
    for (position, sql) in case.statements.iter().enumerate() {
        for seed in 0..12 {
            let mut misleading =
                Misleading { connection: &mut connection, sizes: ANY_SIZES, rng: Rng::with_seed(seed) };
            let outcome = Rewriter::default().rewrite(sql.as_bytes(), &mut misleading, &PLANNING);
            compare(sql, outcome, &mut connection, &mut wrong);
        }
        let outcome = index.answer_in(&mut worker, sql, &mut connection);
        assert!(position >= case.answered || outcome.index.is_ok(), "{sql}: {:?}", outcome.index);
        compare(sql, outcome, &mut connection, &mut wrong);
    }
    for steps in case.changes {
        let before = connection.run(case.statements[0].as_bytes()).unwrap();
        for step in *steps {
            match step {
                Send(sql) => index.send(sql, &mut connection),
                Outside(sql) => {
                    connection.execute(sql);
                    // Stamps count whole seconds.
                    sleep(Duration::from_secs(2));
                }
            }
        }
        assert_ne!(connection.run(case.statements[0].as_bytes()).unwrap(), before);
        for sql in case.statements {
            let outcome = index.answer_in(&mut worker, sql, &mut connection);
            compare(sql, outcome, &mut connection, &mut wrong);
        }
    }
    if case.changes.is_empty() {
        let index = EagerIndex::new().for_slow_statements();
        for sql in case.statements {
            let outcome = index.answer(sql, 0, &mut connection);
            compare(sql, outcome, &mut connection, &mut wrong);
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

macro_rules! tests {
    ($($name:ident: $case:ident,)*) => {$(
        #[test]
        fn $name() {
            check(&stringify!($case).to_lowercase(), &$case);
        }
    )*};
}

tests! {
    distinct_rows_with_joined_columns_are_not_taken_for_objects: DISTINCT_PAIRS,
    groups_heed_a_later_join_that_names_several_tables: JOIN_ON_SEVERAL_TABLES,
    an_order_follows_what_its_subquery_reads: SUBQUERY_IN_A_SORT_KEY,
    a_test_of_a_blank_date_sorts_as_written: TEST_OF_A_PARSED_DATE,
    junk_sorts_as_written_however_it_is_made_a_date: DATE_MADE_OF_TEXT,
    a_search_that_gives_null_sorts_first: SEARCH_OF_A_MISSING_ROW,
    a_zero_date_is_null_only_where_the_server_says_so: NULL_TEST_OF_A_ZERO_DATE,
    a_search_sorts_as_written_beside_its_opposite: OPPOSITE_SEARCHES,
    a_write_through_a_new_view_shows: LATE_VIEW,
    a_write_by_a_new_function_shows: LATE_FUNCTION,
    a_write_by_a_new_trigger_shows: LATE_TRIGGER,
    a_write_through_a_view_that_another_client_made_shows: VIEW_FROM_OUTSIDE,
    a_name_that_spells_a_keyword_hides_no_written_row: KEYWORD_AS_A_NAME,
}
