//! Particular statements: what each is planned as, or why it is not.

use std::thread;

use fastrand::Rng;
use wp_tax_query::rewriter::{Decline, MAX_STATEMENT_BYTES, Options, Plan, Rewriter};

use crate::data;
use crate::server::Connection;
use crate::trial::{EagerIndex, LARGE_SIZES, Misleading, PLANNING};

const ARCHIVE: &str = "SELECT wp_posts.ID FROM wp_posts LEFT JOIN wp_term_relationships r ON (wp_posts.ID = r.object_id) \
                       WHERE 1=1 AND (r.term_taxonomy_id IN (100,102)) AND post_type = 'post' AND post_status = 'publish' \
                       GROUP BY wp_posts.ID ORDER BY wp_posts.post_date DESC LIMIT 0, 5";

/// A part of the archive, what takes its place, and why the result is declined.
#[rustfmt::skip]
const DOUBTS: &[(&str, &str, Decline)] = &[
    ("1=1", "wp_posts.ID IN (1, 2)", Decline::NotOurs),
    ("1=1", "1 /*! OR 1 */", Decline::Syntax),
    ("1=1", "1.OR 1", Decline::Syntax),
    ("1=1", "1.5OR 1", Decline::Syntax),
    ("1=1", "1e1OR 1", Decline::Syntax),
    ("1=1", "(1;2)", Decline::Syntax),
    ("1=1", "1 || 1", Decline::Syntax),
    ("1=1", "1 = 1 = 1", Decline::Syntax),
    (" WHERE", " RIGHT JOIN notes ON post = ID WHERE", Decline::Syntax),
    (" WHERE", " NATURAL JOIN notes WHERE", Decline::Syntax),
    ("LEFT JOIN", "LEFT JOIN notes JOIN", Decline::Syntax),
    ("LEFT JOIN", "USE INDEX PRIMARY LEFT JOIN", Decline::Syntax),
    ("LIMIT 0, 5", "LIMIT 0, 5 FOR UPDATE", Decline::Syntax),
    ("ORDER BY", "UNION SELECT 1 ORDER BY", Decline::Syntax),
    ("ORDER BY", "WITH ROLLUP ORDER BY", Decline::Syntax),
    ("SELECT wp_posts.ID", "SELECT SQL_BIG_RESULT ID", Decline::Syntax),
    ("SELECT wp_posts.ID", "SELECT wp_posts.ID, COUNT(*) OVER ()", Decline::Syntax),
    ("SELECT wp_posts.ID", "SELECT *", Decline::AliasUsed),
    (" WHERE", " JOIN notes AS wtq_ids ON post = ID WHERE", Decline::AliasUsed),
    ("wp_posts.post_date", "no_such_column", Decline::Statistics),
    ("wp_posts.post_date", "WP_POSTS.post_date", Decline::Statistics),
    ("wp_posts.post_date", "COUNT(*)", Decline::Aggregate),
    ("ORDER BY", "HAVING 1 ORDER BY", Decline::Aggregate),
    ("wp_posts.post_date", "RAND(7)", Decline::Function),
    ("wp_posts.post_date", "BIT_OR(1)", Decline::Function),
    ("1=1", "RAND() < 0.5", Decline::Function),
    ("1=1", "(@n := @n + 1) < 9", Decline::Function),
    ("GROUP BY wp_posts.ID", "GROUP BY wp_posts.post_title", Decline::Duplicates),
    ("1=1", "0 = 1", Decline::NoGain),
];

struct Example {
    rewriter: Rewriter,
    connection: Connection,
}

impl Example {
    fn new(name: &str) -> Self {
        Self { rewriter: Rewriter::default(), connection: data::site(name, 80, 1) }
    }

    /// With 20,000 more posts. Every second one has term 100, and the oldest 5,000 have term 101.
    fn grown(name: &str) -> Self {
        let mut example = Self::new(name);
        let digits: Vec<_> = (0..10).map(|digit| format!("SELECT {digit} AS d")).collect();
        let digit = format!("({})", digits.join(" UNION "));
        example.connection.execute(&format!(
            "INSERT INTO wp_posts SELECT 1000 + n, 'post', 'publish', '2025-01-01' + INTERVAL n MINUTE, '', 0, 0 FROM \
             (SELECT a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n \
             FROM {digit} a, {digit} b, {digit} c, {digit} d, {digit} e WHERE e.d < 2) numbers; \
             INSERT INTO wp_term_relationships SELECT ID, 100, 0 FROM wp_posts WHERE ID % 2 = 0; \
             INSERT INTO wp_term_relationships SELECT ID, 101, 0 FROM wp_posts WHERE ID < 6000; \
             ANALYZE TABLE wp_posts, wp_term_relationships"
        ));
        example
    }

    fn plan(&mut self, sql: &str) -> Result<(Plan, String), Decline> {
        let options = Options { free_stack: 1 << 20, ..PLANNING };
        let rewrite = self.rewriter.rewrite(sql.as_bytes(), &mut self.connection, &options).rewrite?;
        Ok((rewrite.plan, String::from_utf8(rewrite.statement).unwrap()))
    }

    /// Sends a statement that the rewriter sees.
    fn send(&mut self, sql: &str) {
        self.rewriter.observe(0, sql.as_bytes());
        self.connection.execute(sql);
    }
}

fn old_posts(sql: &str) -> String {
    sql.replace("100,102", "101,102")
}

#[test]
fn the_plan_follows_the_data() {
    let mut example = Example::grown("choices");
    let oldest_first = ARCHIVE.replace("DESC", "ASC");
    for (case, sql, plan) in [
        ("common term", ARCHIVE.to_owned(), Ok(Plan::Walk)),
        ("only old posts", old_posts(ARCHIVE), Ok(Plan::List)),
        ("only old posts, oldest first", old_posts(&oldest_first), Ok(Plan::Walk)),
        ("a column without a key", old_posts(&oldest_first.replace("1=1", "menu_order = 3")), Ok(Plan::List)),
        ("counted", old_posts(&ARCHIVE.replace("SELECT", "SELECT SQL_CALC_FOUND_ROWS")), Ok(Plan::List)),
        ("no key gives the order", old_posts(&ARCHIVE.replace("post_date", "post_title")), Ok(Plan::List)),
        ("a rare term", ARCHIVE.replace("100,102", "11"), Err(Decline::NoGain)),
    ] {
        assert_eq!(example.plan(&sql).map(|(plan, _)| plan), plan, "{case}");
    }
}

/// The server starts from the term's 500 posts, and its first join leaves few for the others.
/// By its own estimate, each join multiplies them.
#[test]
fn joins_that_soon_drop_most_rows_run_as_written() {
    let mut example = Example::grown("thinned");
    example.connection.execute(
        "INSERT INTO wp_term_relationships SELECT ID, 103, 0 FROM wp_posts WHERE ID % 40 = 0; \
         INSERT INTO wp_postmeta SELECT NULL, ID, k, IF(ID % 11 = 0, 'yes', 'no') \
         FROM wp_posts, (SELECT 'a' AS k UNION SELECT 'b' UNION SELECT 'c' UNION SELECT 'd' UNION SELECT 'e') labels \
         ORDER BY ID; \
         ANALYZE TABLE wp_postmeta, wp_term_relationships",
    );
    let joins = ["a", "b", "c"].map(|key| {
        format!(
            "JOIN wp_postmeta {key} ON {key}.post_id = ID AND {key}.meta_key = '{key}' AND {key}.meta_value = 'yes'"
        )
    });
    let sql = ARCHIVE.replace("100,102", "103").replace("WHERE", &format!("{} WHERE", joins.join(" ")));
    assert_eq!(example.plan(&sql), Err(Decline::NoGain));
}

#[test]
fn a_page_that_a_key_gives_in_order_still_stops_early() {
    let by_id = ARCHIVE.replace("100,102", "100").replace("post_date", "ID");
    let plan = Example::grown("ordered").plan(&by_id).map(|(plan, _)| plan);
    // MySQL 5.7 would sort all of the term's posts.
    assert!(matches!(plan, Err(Decline::NoGain) | Ok(Plan::Walk)), "{plan:?}");
}

#[test]
fn a_list_keeps_the_opening_words_and_the_margins_and_names_its_tables_first() {
    let counted = old_posts(&ARCHIVE.replace("SELECT", "SELECT SQL_CALC_FOUND_ROWS")).replace(",102", "");
    let (_, statement) = Example::grown("exact").plan(&format!("/* a */ {counted}; -- b")).unwrap();
    assert_eq!(
        statement,
        "/* a */ SELECT SQL_CALC_FOUND_ROWS /* FROM wp_posts wp_term_relationships */ /* wp_tax_query */ wp_posts.ID \
         FROM (SELECT wtq_row.`object_id` AS wtq_id FROM `wp_term_relationships` AS wtq_row \
         WHERE wtq_row.`term_taxonomy_id` IN (101)) AS wtq_ids STRAIGHT_JOIN `wp_posts` ON `wp_posts`.`ID` = wtq_ids.wtq_id \
         WHERE `wp_posts`.`post_type` = 'post' AND `wp_posts`.`post_status` = 'publish' \
         ORDER BY `wp_posts`.`post_date` DESC, `wp_posts`.`ID` DESC LIMIT 5; -- b"
    );
}

#[test]
fn estimates_outlive_the_request_and_definitions_are_read_again() {
    let mut example = Example::grown("hints");
    example.plan(ARCHIVE).unwrap();
    assert!(example.connection.questions.split_off(0).iter().any(|question| question.starts_with("EXPLAIN")));
    example.rewriter.start_request();
    example.plan(ARCHIVE).unwrap();
    let asked: Vec<_> = example.connection.questions.iter().map(|question| &question[..11]).collect();
    assert_eq!(asked, ["SELECT VERS", "SHOW CREATE", "SHOW CREATE"]);
}

#[test]
fn a_key_that_has_gone_is_not_relied_on() {
    let mut example = Example::grown("altered");
    let idle = " LEFT JOIN wp_term_relationships idle ON idle.object_id = ID AND idle.term_taxonomy_id = 100 WHERE";
    let ungrouped =
        old_posts(ARCHIVE).replace(",102", "").replace("GROUP BY wp_posts.ID", "").replace("post_date", "post_title");
    let ungrouped = ungrouped.replace(" WHERE", idle);
    assert!(!example.plan(&ungrouped).unwrap().1.contains("idle"));
    example.send("ALTER TABLE wp_term_relationships DROP PRIMARY KEY");
    assert!(example.plan(&ungrouped).map_or(true, |(_, statement)| statement.contains("idle")));
}

#[test]
fn each_doubt_has_its_reason() {
    let mut example = Example::grown("reasons");
    let long = format!("/*{}*/ 1=1", " ".repeat(MAX_STATEMENT_BYTES));
    let deep = format!("{}1{}", "(".repeat(400), ")".repeat(400));
    let wide = vec!["menu_order = 1"; 1100].join(" OR ");
    let sizes = [&long, &deep, &wide].map(|new| ("1=1", new.as_str(), Decline::TooLarge));
    for &(old, new, reason) in DOUBTS.iter().chain(&sizes) {
        assert_eq!(example.plan(&ARCHIVE.replace(old, new)), Err(reason), "{new:.80}");
    }
}

#[test]
fn text_is_trusted_only_where_the_session_reads_it_as_we_do() {
    let mut example = Example::grown("escapes");
    for (text, setting) in [
        (r"post_title <> 'a\' OR \'b'", "sql_mode = 'NO_BACKSLASH_ESCAPES'"),
        (r"post_title <> 'é\\'", "NAMES gbk"),
        (r#"post_title <> "post_type""#, "sql_mode = 'ANSI_QUOTES'"),
    ] {
        let sql = ARCHIVE.replace("1=1", text);
        assert!(example.plan(&sql).is_ok(), "{text}");
        example.connection.execute(&format!("SET {setting}"));
        assert_eq!(example.plan(&sql), Err(Decline::Escapes), "{text}");
        example.send("SET sql_mode = '', NAMES utf8mb4");
    }
    example.send("SET sql_mode = 'HIGH_NOT_PRECEDENCE'");
    assert_eq!(example.plan(ARCHIVE), Err(Decline::Escapes));
}

#[test]
fn nesting_stays_within_the_stack() {
    let mut connection = data::site("stack", 80, 1);
    let (index, term) = (EagerIndex::new(), |level| {
        format!("p.ID NOT IN (SELECT object_id FROM wp_term_relationships WHERE term_taxonomy_id = {level})")
    });
    let groups = |levels: usize| {
        (0..levels)
            .fold(term(0), |inner, level| format!("( {} {} {inner} )", term(level % 9), ["AND", "OR"][level % 2]))
    };
    let queries = |levels| {
        (0..levels)
            .fold(term(0), |inner, _| format!("p.ID IN (SELECT p.ID FROM wp_posts p WHERE {} AND {inner})", term(1)))
    };
    let calls = |levels| format!("{} AND {}1{}", groups(2), "ABS(".repeat(levels), ")".repeat(levels));
    for (condition, stack, is_planned) in [
        (groups(1), 64, false),
        (groups(120), 512, false),
        (groups(120), 2600, true),
        (queries(20), 2600, true),
        (calls(60), 2600, true),
    ] {
        let sql = format!("SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p WHERE {condition} ORDER BY p.ID LIMIT 5");
        let options = Options { free_stack: stack * 1024, ..PLANNING };
        let planning = thread::Builder::new().stack_size(options.free_stack);
        let work = || {
            let verdict = Rewriter::default().rewrite(sql.as_bytes(), &mut connection, &options).rewrite.err();
            (verdict, verdict.is_none() && index.answer(&sql, 0, &mut connection).index.is_ok())
        };
        let verdict = thread::scope(|scope| planning.spawn_scoped(scope, work).unwrap().join().unwrap());
        assert_eq!(verdict, ((!is_planned).then_some(Decline::TooLarge), is_planned), "{condition:.60} in {stack} kB");
    }
}

#[test]
fn a_statement_that_names_its_rows_costs_no_question() {
    let mut example = Example::new("pinned");
    let terms = "FROM wp_terms AS t INNER JOIN wp_term_taxonomy AS tt ON t.term_id = tt.term_id";
    for sql in [
        format!("SELECT t.*, tt.* {terms} WHERE t.term_id IN (1,2)"),
        format!("SELECT t.term_id {terms} WHERE t.name IN ('a') ORDER BY t.name LIMIT 1"),
        format!(
            "SELECT DISTINCT t.term_id {terms} JOIN wp_term_relationships tr USING (term_taxonomy_id) WHERE tr.object_id IN (3) ORDER BY t.name"
        ),
    ] {
        let mut connection =
            Misleading { connection: &mut example.connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        assert_eq!(
            example.rewriter.rewrite(sql.as_bytes(), &mut connection, &PLANNING).rewrite.err(),
            Some(Decline::NotOurs)
        );
    }
    assert_eq!(example.connection.questions, [""; 0]);
}

/// The index compares plain text by itself, in the collations that it knows.
#[test]
fn plain_texts_are_equal_to_the_index_where_they_are_to_the_server() {
    let mut connection = Connection::open("collations");
    let known = connection.run(b"SELECT COLLATION_NAME FROM information_schema.COLLATIONS WHERE COLLATION_NAME REGEXP \
        '^utf8mb4_(general_ci|unicode_ci|unicode_520_ci|0900_ai_ci|bin|turkish_ci)$' UNION SELECT @@collation_connection").unwrap();
    let collations: Vec<_> = known.rows.into_iter().flatten().flatten().collect();
    let texts: Vec<_> = (b' '..=b'~')
        .map(char::from)
        .filter(|letter| !"'\"\\".contains(*letter))
        .map(|letter| format!("a{letter}b"))
        .chain(["ab".into()])
        .collect();
    for collation in &collations {
        let rows: Vec<_> = (1..).zip(&texts).map(|(id, text)| format!("({id}, 'k', '{text}')")).collect();
        connection.execute(&format!(
            "CREATE TABLE {collation} (id int NOT NULL, kind varchar(9), value text COLLATE {collation}); INSERT INTO {collation} VALUES {}",
            rows.join(",")
        ));
    }
    let index = EagerIndex::new();
    for (collation, text) in collations.iter().flat_map(|collation| texts.iter().map(move |text| (collation, text))) {
        let sql = format!("SELECT COUNT(DISTINCT id) FROM {collation} WHERE kind = 'k' AND value = '{text}'");
        let rewrite = index.answer(&sql, 0, &mut connection).rewrite.unwrap();
        assert_eq!(rewrite.plan, Plan::Index);
        assert_eq!(connection.run(&rewrite.statement).unwrap(), connection.run(sql.as_bytes()).unwrap(), "{sql}");
    }
}
