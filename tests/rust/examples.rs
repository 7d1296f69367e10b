//! Particular statements: what each is planned as, or why it is not.

use std::thread;

use wp_tax_query::planner::{Decline, Fragment, Kind, MAX_STATEMENT_BYTES, Plan, Planner};

use crate::data;
use crate::server::Connection;

const JOIN: &str = " LEFT JOIN wp_term_relationships ON (wp_posts.ID = wp_term_relationships.object_id)";
const NOT_IN: &str = "wp_posts.ID NOT IN (SELECT object_id FROM wp_term_relationships WHERE term_taxonomy_id IN (2))";
const ARCHIVE: &str = "SELECT wp_posts.ID FROM wp_posts {join} WHERE 1=1 {where} AND post_type = 'post' AND post_status = 'publish' \
                       GROUP BY wp_posts.ID ORDER BY wp_posts.post_date DESC LIMIT 0, 5";

/// A part of the archive, what takes its place, and why the result is declined.
#[rustfmt::skip]
const DOUBTS: &[(&str, &str, Decline)] = &[
    ("{join} WHERE 1=1 {where}", "WHERE 1=1", Decline::NotOurs),
    ("{where}", "AND ( \n  wp_term_relationships.term_taxonomy_id IN (1,2)\n)", Decline::Edited),
    ("{join}", "{join} AND 1", Decline::Edited),
    ("{where}", "{where} OR 1", Decline::NotConjunct),
    ("{where}", "{where} || 1", Decline::NotConjunct),
    ("{where}", "{where} IS FALSE", Decline::NotConjunct),
    ("{where}", "AND (1 {where})", Decline::NotConjunct),
    ("{where}", "AND 1 BETWEEN 0 {where}", Decline::NotConjunct),
    ("{where}", "AND CASE WHEN 1 {where} AND 1 THEN 0 ELSE 1 END", Decline::NotConjunct),
    ("{where}", "AND post_title <> '{where}'", Decline::NotConjunct),
    ("{where}", "/* {where} */", Decline::NotConjunct),
    ("{where}", "{where} /*! OR 1 */", Decline::Syntax),
    ("{where}", "{where} AND 1.OR 1", Decline::Syntax),
    ("{where}", "{where} AND (1;2)", Decline::Syntax),
    ("{where}", "{where} AND 1.5OR 1", Decline::Syntax),
    ("{where}", "{where} AND 1e1OR 1", Decline::Syntax),
    ("{where}", "{where} AND 1 --1 OR 1\n", Decline::NotConjunct),
    ("{join}", "{join} RIGHT JOIN notes ON post = ID", Decline::Syntax),
    ("{join}", "{join} NATURAL JOIN notes", Decline::Syntax),
    ("{join}", "{join}, notes", Decline::Syntax),
    ("{join}", "LEFT JOIN notes {join} ON post = ID", Decline::Syntax),
    ("LIMIT 0, 5", "LIMIT 0, 5 FOR UPDATE", Decline::Syntax),
    ("ORDER BY", "UNION SELECT 1 ORDER BY", Decline::Syntax),
    ("ORDER BY", "WITH ROLLUP ORDER BY", Decline::Syntax),
    ("SELECT wp_posts.ID", "SELECT wp_posts.ID, RANK() OVER ()", Decline::Syntax),
    ("SELECT wp_posts.ID", "SELECT *", Decline::AliasUsed),
    ("SELECT wp_posts.ID", "SELECT wp_term_relationships.*", Decline::AliasUsed),
    ("wp_posts.post_date", "wp_term_relationships.term_order", Decline::AliasUsed),
    ("wp_posts.post_date", "`TERM_ORDER`", Decline::AliasUsed),
    ("{join}", "{join} JOIN notes ON post = object_id", Decline::AliasUsed),
    ("{join}", "{join} {join}", Decline::AliasUsed),
    ("{join}", "{join} JOIN notes AS wtq_ids ON post = ID", Decline::AliasUsed),
    ("wp_posts.post_date", "weight", Decline::Statistics),
    ("wp_posts.post_date", "COUNT(*)", Decline::Aggregate),
    ("ORDER BY", "HAVING 1 ORDER BY", Decline::Aggregate),
    ("wp_posts.post_date", "RAND(7)", Decline::Function),
    ("wp_posts.post_date", "BIT_OR(1)", Decline::Function),
    ("1=1", "RAND() < 0.5", Decline::Function),
    ("1=1", "(@n := @n + 1) < 9", Decline::Function),
    ("GROUP BY wp_posts.ID", "", Decline::Duplicates),
    ("GROUP BY wp_posts.ID", "GROUP BY wp_posts.post_title", Decline::Duplicates),
    ("wp_posts.ID FROM wp_posts", "stars FROM wp_posts JOIN notes ON post = ID", Decline::Duplicates),
];

struct Example {
    planner: Planner,
    connection: Connection,
    free_stack: usize,
}

impl Example {
    fn new(name: &str) -> Self {
        Self { planner: Planner::default(), connection: data::site(name, 1), free_stack: usize::MAX }
    }

    fn plan_with(
        &mut self,
        template: &str,
        kind: Kind,
        join: &str,
        condition: &str,
    ) -> Result<(Plan, String), Decline> {
        let condition = format!(" AND ( \n  {condition}\n)");
        self.planner.remember(Fragment::new(kind, join.as_bytes(), condition.as_bytes(), b"wp_posts", b"ID"));
        let sql = template.replace("{join}", join).replace("{where}", &condition);
        let rewrite = self.planner.plan(sql.as_bytes(), &mut self.connection, self.free_stack)?;
        Ok((rewrite.plan, String::from_utf8(rewrite.statement).unwrap()))
    }

    fn plan(&mut self, template: &str, term: u32) -> Result<(Plan, String), Decline> {
        self.plan_with(template, Kind::Tax, JOIN, &format!("wp_term_relationships.term_taxonomy_id IN ({term})"))
    }

    /// On a small site, one clause alone is not worth a plan.
    fn plan_two_clauses(&mut self, template: &str, term: u32) -> Result<(Plan, String), Decline> {
        let condition = format!("wp_term_relationships.term_taxonomy_id IN ({term}) AND {NOT_IN}");
        self.plan_with(template, Kind::Tax, JOIN, &condition)
    }

    /// Adds 20,000 posts. Every second one has term 100, and the oldest 5,000 have term 101.
    fn grow(&mut self) {
        let digits: Vec<_> = (0..10).map(|digit| format!("SELECT {digit} AS d")).collect();
        let digit = format!("({})", digits.join(" UNION "));
        self.connection.execute(&format!(
            "INSERT INTO wp_posts SELECT 1000 + n, 'post', 'publish', '2025-01-01' + INTERVAL n MINUTE, '', 0 FROM \
             (SELECT a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n \
             FROM {digit} a, {digit} b, {digit} c, {digit} d, {digit} e WHERE e.d < 2) numbers; \
             INSERT INTO wp_term_relationships SELECT ID, 100, 0 FROM wp_posts WHERE ID % 2 = 0; \
             INSERT INTO wp_term_relationships SELECT ID, 101, 0 FROM wp_posts WHERE ID < 6000; \
             ANALYZE TABLE wp_posts, wp_term_relationships"
        ));
    }
}

#[test]
fn the_plan_follows_the_data() {
    let mut example = Example::new("choices");
    example.grow();
    let counted = ARCHIVE.replace("SELECT", "SELECT SQL_CALC_FOUND_ROWS");
    let by_title = ARCHIVE.replace("post_date", "post_title");
    let oldest_first = ARCHIVE.replace("DESC", "ASC");
    let search = ARCHIVE.replace("1=1", "post_title LIKE '%a%'");
    let unindexed = oldest_first.replace("1=1", "menu_order = 3");
    let one_post = ARCHIVE.replace("1=1", "wp_posts.ID = 2000");
    for (case, template, term, plan) in [
        ("common term", ARCHIVE, 100, Plan::Walk),
        ("only old posts", ARCHIVE, 101, Plan::List),
        ("only old posts, oldest first", &oldest_first, 101, Plan::Walk),
        ("a search", &search, 100, Plan::List),
        ("a column without an index", &unindexed, 101, Plan::List),
        ("counted", &counted, 101, Plan::List),
        ("no index gives the order", &by_title, 101, Plan::List),
    ] {
        assert_eq!(example.plan(template, term).unwrap().0, plan, "{case}");
    }
    assert_eq!(example.plan(ARCHIVE, 11), Err(Decline::NoGain));
    assert_eq!(example.plan_two_clauses(ARCHIVE, 11).unwrap().0, Plan::List);
    assert_eq!(example.plan_two_clauses(&one_post, 100).unwrap().0, Plan::Scan);
}

#[test]
fn a_list_has_no_grouping_and_keeps_outer_comments() {
    let mut example = Example::new("exact");
    example.grow();
    let (_, statement) = example.plan(&format!("/* a */ {ARCHIVE}; -- b"), 101).unwrap();
    assert_eq!(
        statement,
        "/* a */ SELECT /* wp_tax_query */ wp_posts.ID /* FROM wp_posts */ FROM (SELECT wtq_row.object_id AS wtq_id \
         FROM wp_term_relationships AS wtq_row WHERE wtq_row.term_taxonomy_id IN (101)) AS wtq_ids \
         STRAIGHT_JOIN wp_posts ON `wp_posts`.`ID` = wtq_ids.wtq_id \
         WHERE 1=1 AND post_type = 'post' AND post_status = 'publish' \
         ORDER BY wp_posts.post_date DESC, `wp_posts`.`ID` DESC LIMIT 0, 5; -- b"
    );
}

#[test]
fn the_order_that_grouping_gave_is_kept() {
    let (_, statement) = Example::new("unordered")
        .plan_two_clauses(&ARCHIVE.replace("ORDER BY wp_posts.post_date DESC", ""), 1)
        .unwrap();
    assert!(statement.ends_with(" ORDER BY `wp_posts`.`ID` LIMIT 0, 5"), "{statement}");
}

#[test]
fn hints_outlive_the_request_and_fragments_do_not() {
    let mut example = Example::new("hints");
    example.plan_two_clauses(ARCHIVE, 1).unwrap();
    example.planner.start_request();
    assert!(!example.planner.may_apply_to(b"( \n  "));
    assert!(!example.connection.questions.split_off(0).is_empty());
    example.plan_two_clauses(ARCHIVE, 1).unwrap();
    assert_eq!(example.connection.questions, [""; 0]);
    example.plan_two_clauses(ARCHIVE, 11).unwrap();
    assert_eq!(example.connection.questions.len(), 1);
}

#[test]
fn each_doubt_has_its_reason() {
    let mut example = Example::new("reasons");
    example.connection.execute("ALTER TABLE wp_term_relationships ADD weight int");
    let long = format!("/*{}*/ 1=1", " ".repeat(MAX_STATEMENT_BYTES));
    let deep = format!("{}1{}", "(".repeat(400), ")".repeat(400));
    let sizes = [("1=1", &*long, Decline::TooLarge), ("1=1", &*deep, Decline::TooLarge)];
    for &(old, new, reason) in DOUBTS.iter().chain(&sizes) {
        assert_eq!(example.plan(&ARCHIVE.replace(old, new), 1), Err(reason), "{new:.80}");
    }
    assert_eq!(example.plan_with(ARCHIVE, Kind::Tax, "", "0 = 1"), Err(Decline::NoGain));
    assert_eq!(
        example.plan_with(ARCHIVE, Kind::Tax, JOIN, "wp_term_relationships.term_taxonomy_id IN (1 + 1)"),
        Err(Decline::Edited)
    );
}

#[test]
fn a_row_shared_across_branches_is_left_alone() {
    let join = " INNER JOIN wp_postmeta AS a ON ( wp_posts.ID = a.post_id ) INNER JOIN wp_postmeta AS b ON ( wp_posts.ID = b.post_id )";
    let condition = "a.meta_key = 'price' AND ( a.meta_value = '5' OR b.meta_key = 'colour' )";
    assert_eq!(Example::new("shared").plan_with(ARCHIVE, Kind::Meta, join, condition), Err(Decline::SharedAlias));
}

#[test]
fn a_backslash_is_trusted_only_where_it_escapes() {
    let mut example = Example::new("escapes");
    let escaped_quote = ARCHIVE.replace("1=1", r"post_title <> 'a\' OR \'b'");
    let after_wide_character = ARCHIVE.replace("1=1", r"post_title <> 'é\\'");
    assert!(example.plan_two_clauses(&escaped_quote, 1).is_ok());
    assert!(example.plan_two_clauses(&after_wide_character, 1).is_ok());
    example.connection.execute("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
    assert_eq!(example.plan_two_clauses(&escaped_quote, 1), Err(Decline::Escapes));
    example.connection.execute("SET sql_mode = '', NAMES gbk");
    assert_eq!(example.plan_two_clauses(&after_wide_character, 1), Err(Decline::Escapes));
}

#[test]
fn the_deepest_nesting_is_planned() {
    let clause = "wp_term_relationships.term_taxonomy_id IN (1)";
    let nested = format!("{}{clause} AND {NOT_IN}{}", "( ".repeat(256), " )".repeat(256));
    assert!(Example::new("deep").plan_with(ARCHIVE, Kind::Tax, JOIN, &nested).is_ok());
}

#[test]
fn the_index_on_keys_is_named_only_while_it_exists() {
    let mut example = Example::new("forced");
    example.grow();
    example.connection.execute(
        "INSERT INTO wp_postmeta (post_id, meta_key, meta_value) SELECT ID, CONCAT('key', ID % 5), ID FROM wp_posts; \
         ANALYZE TABLE wp_postmeta",
    );
    let join = " INNER JOIN wp_postmeta ON ( wp_posts.ID = wp_postmeta.post_id )";
    let counted = ARCHIVE.replace("SELECT", "SELECT SQL_CALC_FOUND_ROWS");
    let is_mariadb = format!("{:?}", example.connection.run(b"SELECT VERSION()")).contains("MariaDB");
    let mut forces_index = |change: &str| {
        example.connection.execute(change);
        let (_, statement) = example.plan_with(&counted, Kind::Meta, join, "wp_postmeta.meta_key = 'key1'").unwrap();
        example.connection.run(statement.as_bytes()).unwrap();
        statement.contains("FORCE INDEX")
    };
    // MySQL takes this index by itself.
    assert!(forces_index("DO 0") || !is_mariadb);
    assert!(!forces_index("ALTER TABLE wp_postmeta DROP KEY meta_key"));
}

#[test]
fn nesting_stays_within_the_stack() {
    let mut example = Example::new("stack");
    for (levels, stack, is_planned) in
        [(1, 64, false), (20, 256, true), (120, 256, false), (120, 850, true), (280, 2000, false)]
    {
        let nested = (0..levels).fold(NOT_IN.to_owned(), |inner, level| {
            let term = format!("(SELECT COUNT(1) FROM wp_term_relationships WHERE term_taxonomy_id IN ({level}) AND object_id = wp_posts.ID) = 1");
            format!("( {term} {} {inner} )", ["AND", "OR"][level % 2])
        });
        example.free_stack = stack * 1024;
        let planning = thread::Builder::new().stack_size(example.free_stack);
        let verdict = thread::scope(|scope| {
            planning.spawn_scoped(scope, || example.plan_with(ARCHIVE, Kind::Tax, "", &nested)).unwrap().join().unwrap()
        });
        assert_eq!(verdict.err(), (!is_planned).then_some(Decline::TooLarge), "{levels} levels in {stack} kB");
    }
}
