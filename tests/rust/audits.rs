//! What the audit finds, and what it must not find. Faults and writes are slipped in between the rewriter and the server.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::thread::sleep;
use std::time::Duration;

use fastrand::Rng;
use tempfile::TempDir;
use wp_tax_query::rewriter::{
    self, Decline, Heading, Identity, IndexSettings, Options, Outcome, Plan, Rewriter, Row, RowVisitor, SLOW, Visitor,
};

use crate::data;
use crate::server::Connection;
use crate::trial::{LARGE_SIZES, Misleading, PLANNING, send};

const PAGE: &str = "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p JOIN wp_term_relationships r ON p.ID = r.object_id \
                    JOIN wp_postmeta m ON m.post_id = p.ID WHERE r.term_taxonomy_id IN (1,2) AND m.meta_key = 'price' \
                    AND p.post_status = 'publish' GROUP BY p.ID ORDER BY p.post_date DESC, p.ID LIMIT 5";
const SUMS: &str =
    "SELECT post_type, SUM(SQRT(ID)) FROM wp_posts WHERE post_status = 'publish' AND ID > 0 GROUP BY 1 ORDER BY 2";
const COUNTS: &str =
    "SELECT p.post_type, COUNT(*) FROM wp_posts p WHERE p.post_status = 'publish' GROUP BY 1 ORDER BY 1";
const KEPT: &str = "SELECT AVG(DISTINCT (menu_order + 2) * ID / 3) FROM wp_posts WHERE post_status = 'publish'";

/// Sees each of the rewriter's statements first, and gives the one to run.
type Meddler = Box<dyn FnMut(String, &mut Connection) -> String>;

struct Meddling<'m> {
    inner: Misleading<'m>,
    meddle: &'m mut Meddler,
    expiries: &'m mut u32,
}

impl Meddling<'_> {
    fn pass(&mut self, sql: &[u8]) -> Vec<u8> {
        (self.meddle)(String::from_utf8_lossy(sql).into_owned(), self.inner.connection).into_bytes()
    }
}

impl rewriter::Connection for Meddling<'_> {
    fn open(&mut self) -> Option<Identity> {
        self.inner.open()
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let sql = self.pass(sql);
        self.inner.rows(&sql)
    }

    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool {
        let sql = self.pass(sql);
        self.inner.stream(&sql, visit)
    }

    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        let sql = self.pass(sql);
        self.inner.read(&sql, visit)
    }

    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>> {
        self.inner.describe(sql)
    }

    fn accepts(&mut self, sql: &[u8]) -> bool {
        self.inner.accepts(sql)
    }

    fn would_get(&mut self, _sql: &[u8]) -> bool {
        true
    }

    fn expire_queries(&mut self) {
        *self.expiries += 1;
    }
}

/// A site on which every answer is audited, and each request has a worker of its own.
struct Site {
    connection: Connection,
    settings: IndexSettings,
    meddle: Meddler,
    is_adaptive: bool,
    expiries: u32,
    /// The wrong forms that the operator was told of.
    told: Vec<String>,
    _folder: TempDir,
}

impl Site {
    fn new(name: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let settings = IndexSettings::new(folder.path().join("index"), 1 << 30, 1_000_000);
        Self {
            connection: data::site(name, 300, 1),
            settings: IndexSettings { price_factor: 0.0, few: 0, audit: 100.0, ..settings },
            meddle: Box::new(|sql, _| sql),
            is_adaptive: false,
            expiries: 0,
            told: Vec::new(),
            _folder: folder,
        }
    }

    fn options(&self) -> Options {
        Options { index: Some(self.settings.clone().into()), is_adaptive: self.is_adaptive, ..PLANNING }
    }

    /// The jobs are done afterwards, as under FPM.
    fn request_by(&mut self, rewriter: &mut Rewriter, sql: &str, took: Duration) -> Outcome {
        let options = self.options();
        let inner = Misleading { connection: &mut self.connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        let connection = &mut Meddling { inner, meddle: &mut self.meddle, expiries: &mut self.expiries };
        let outcome = rewriter.rewrite(sql.as_bytes(), connection, &options);
        rewriter.record(&outcome, took, &options);
        let done = rewriter.work(&outcome.jobs, connection, &options);
        self.told.extend(done.wrong.into_iter().map(|wrong| wrong.form));
        outcome
    }

    fn request(&mut self, sql: &str) -> Outcome {
        self.request_by(&mut Rewriter::default(), sql, SLOW)
    }

    /// Gives the first outcome that waiting will not change.
    fn settle(&mut self, sql: &str) -> Outcome {
        let is_waiting = |outcome: &Outcome| matches!(outcome.index, Err(Decline::Cold | Decline::Changing));
        (0..3).for_each(|_| _ = self.request(sql));
        let outcomes = (0..100).map(|_| self.request(sql)).inspect(|outcome| {
            sleep(Duration::from_millis(if is_waiting(outcome) { 100 } else { 0 }));
        });
        let settled = { outcomes }.find(|outcome| !is_waiting(outcome));
        settled.unwrap_or_else(|| panic!("{sql} waits: {:#?}", self.connection.failures))
    }

    fn counts<const N: usize>(&self, names: [&str; N]) -> [u64; N] {
        let report = self.settings.report(b"");
        names.map(|name| report.counts.iter().find(|(own, _)| *own == name).unwrap().1)
    }

    fn is_right(&mut self, sql: &str, outcome: Outcome) -> bool {
        // A floating-point sum may differ in its last digits.
        let cut = |cell: String| cell.parse::<f64>().map_or(cell, |number| format!("{number:.11e}"));
        let mut rows = |sql: &[u8]| {
            let rows = self.connection.run(sql).unwrap().rows;
            rows.into_iter().flatten().map(|cell| cell.map(cut)).collect::<Vec<_>>()
        };
        rows(&outcome.rewrite.unwrap().statement) == rows(sql.as_bytes())
    }

    /// How often the server has run the statement as written.
    fn runs_of(&self, sql: &str) -> usize {
        self.connection.questions.iter().filter(|question| question.ends_with(&sql["SELECT".len()..])).count()
    }

    /// Loads then get drafts in the place of published posts.
    fn spoil_loads(&mut self) {
        self.meddle =
            Box::new(|sql, _| if sql.contains("wtq_row") { sql.replace("'publish'", "'draft'") } else { sql });
    }
}

/// Sends a write as a request of its own would.
fn write(sql: &str, connection: &mut Connection, options: &Options) {
    assert!(send(sql, connection, options));
}

#[test]
fn a_form_is_served_only_after_one_comparison_which_serves_all_workers() {
    let mut site = Site::new("proved");
    site.settings.audit = 0.0;
    let mut outcomes = Vec::new();
    for _ in 0..8 {
        let ([audited], outcome) = (site.counts(["audited"]), site.request(PAGE));
        outcomes.push((audited, outcome.rewrite.unwrap().plan == Plan::Index));
    }
    outcomes.dedup();
    assert_eq!(outcomes, [(0, false), (1, true)]);
    assert_eq!((site.runs_of(PAGE), site.counts(["agreed", "late", "wrong"])), (1, [1, 0, 0]));

    // This form has all its pieces, and waits for its own comparison alone.
    let other = PAGE.replace("p.ID FROM", "p.ID AS id FROM");
    assert_eq!([(); 2].map(|()| site.request(&other).index), [Err(Decline::Cold), Ok(())]);
}

#[test]
fn that_comparison_decides_whether_the_answer_is_faster() {
    let (mut site, mut worker) = (Site::new("raced"), Rewriter::default());
    site.settings.audit = 0.0;
    assert!((0..9).any(|_| site.request(PAGE).is_waiting() && site.counts(["agreed"]) == [1]));
    site.is_adaptive = true;
    let outcomes = [(); 4].map(|()| site.request_by(&mut worker, PAGE, Duration::from_secs(20)).index);
    assert_eq!((outcomes[0], outcomes[3], site.runs_of(PAGE)), (Ok(()), Err(Decline::Slower), 1));
}

#[test]
fn a_wrong_answer_is_never_served_and_is_reported_once_without_its_values() {
    let mut site = Site::new("wrong_answer");
    site.spoil_loads();
    for sql in [PAGE, COUNTS] {
        let outcomes = [(); 8].map(|()| site.request(sql));
        assert!(outcomes.iter().all(|outcome| outcome.index.is_err()), "{sql}");
        let other_values = site.request(&sql.replace("'publish'", "'draft'"));
        assert_eq!((other_values.index, other_values.rewrite.err()), (Err(Decline::Wrong), Some(Decline::Wrong)));
    }
    assert_eq!(
        site.told[1],
        "SELECT p.post_type, COUNT(*) FROM wp_posts p WHERE p.post_status = ? GROUP BY ? ORDER BY ?"
    );
    assert_eq!((site.told.len(), site.counts(["wrong", "late"]), site.expiries), (2, [2, 0], 2));
    assert_eq!(site.settings.report(b"").wrong.len(), 2);
    assert!(site.settings.report(b"another database").wrong.is_empty());

    site.meddle = Box::new(|sql, _| sql);
    assert!(site.settings.clear());
    assert_eq!(site.settle(PAGE).index, Ok(()));
}

#[test]
fn neither_a_sum_of_real_numbers_nor_a_column_that_is_open_hides_a_wrong_total() {
    let mut site = Site::new("wrong_sums");
    assert_eq!(site.settle(SUMS).index, Ok(()));
    site.meddle = Box::new(|sql, _| sql.replace("`ID`) * 0.2", "`ID`) * 0.2000001"));
    for fields in ["SUM(SQRT(ID) * 0.2)", "menu_order, SUM(SQRT(ID) * 0.2)"] {
        let sql = format!("SELECT {fields} FROM wp_posts WHERE ID > 0 GROUP BY post_type");
        assert_eq!(site.settle(&sql).index, Err(Decline::Wrong), "{fields}");
    }
}

#[test]
fn a_sample_finds_a_fault_that_the_first_comparison_did_not_meet() {
    let mut site = Site::new("wrong_later");
    site.spoil_loads();
    assert_eq!(site.settle(&COUNTS.replace("'publish'", "'draft'")).index, Ok(()));
    assert_eq!(site.settle(COUNTS).index, Err(Decline::Wrong));
}

#[test]
fn a_wrong_plan_and_a_wrong_column_are_found_too() {
    let mut site = Site::new("wrong_plan");
    site.meddle = Box::new(|sql, _| {
        let sql = if sql.contains("wtq_") && sql.contains("LIMIT 5") { sql.replace("DESC", "ASC") } else { sql };
        sql.replace("c1 BIGINT", "c1 CHAR(9)").replace("AS SIGNED)", "AS CHAR)")
    });
    assert_ne!(site.request(PAGE).rewrite.unwrap().plan, Plan::Index);
    assert_eq!([site.request(PAGE).index, site.settle(COUNTS).index], [Err(Decline::Wrong); 2]);
    let wrong = site.settings.report(b"").wrong;
    let found: Vec<_> = wrong.iter().map(|wrong| (wrong.source(), wrong.difference.name())).collect();
    assert_eq!(found, [("index", "columns"), ("planner", "rows")]);
}

#[test]
fn a_write_that_no_journal_has_is_late_and_shows_in_the_next_answer() {
    let mut site = Site::new("late");
    for (number, sql) in (1..).zip([PAGE, COUNTS, KEPT, SUMS]) {
        assert_eq!(site.settle(sql).index, Ok(()));
        let id = site.connection.run(PAGE.as_bytes()).unwrap().rows[0][0].clone().unwrap();
        site.connection.execute(&format!("UPDATE wp_posts SET post_status = 'draft', menu_order = 9 WHERE ID = {id}"));
        let options = site.options();
        write("UPDATE wp_posts SET post_title = 'other' WHERE ID = 1", &mut site.connection, &options);

        let (late, next) = (site.request(sql), site.request(sql));
        assert_eq!((late.index, next.index), (Ok(()), Ok(())));
        assert!(!site.is_right(sql, late) && site.is_right(sql, next), "{sql}");
        assert_eq!((site.counts(["late", "wrong"]), site.expiries.into()), ([number, 0], number));
    }
}

/// Each has more than one right result on this data.
#[rustfmt::skip]
const OPEN: &[&str] = &[
    "SELECT ID FROM wp_posts WHERE post_status = 'publish' ORDER BY RAND() LIMIT 7",
    "SELECT SQL_CALC_FOUND_ROWS p.* FROM wp_posts p JOIN wp_term_relationships r ON r.object_id = p.ID WHERE r.term_taxonomy_id = 1 \
     ORDER BY RAND() LIMIT 3, 7",
    "SELECT menu_order, post_parent, COUNT(*) > 9 AS many FROM wp_posts GROUP BY 1, 2 HAVING COUNT(*) > 1 ORDER BY many LIMIT 2, 5",
    "SELECT p.ID, r.term_taxonomy_id FROM wp_posts p JOIN wp_term_relationships r ON r.object_id = p.ID GROUP BY 1, 2 \
     HAVING p.ID > 9 ORDER BY p.ID LIMIT 4",
    "SELECT post_type, SUM(menu_order) FROM wp_posts GROUP BY post_type",
    "SELECT meta_value, SUM(post_id) FROM wp_postmeta WHERE meta_key = 'colour' GROUP BY meta_value ORDER BY 2",
    "SELECT MAX(meta_value), AVG(post_id) FROM wp_postmeta WHERE meta_key = 'colour'",
    "SELECT m.post_id FROM wp_postmeta m WHERE m.meta_key = 'price' GROUP BY m.post_id HAVING m.post_id > 0 \
     ORDER BY m.meta_value + 0, 1 LIMIT 30",
    "SELECT m.post_id, m.meta_key, SUM(m.meta_id) FROM wp_postmeta m GROUP BY m.post_id ORDER BY 1 LIMIT 30",
    "SELECT ID FROM wp_posts GROUP BY ID HAVING ID > 9 LIMIT 9",
    "SELECT post_type, SUM(d.total), d.object_id FROM wp_posts p JOIN (SELECT object_id, SUM(term_taxonomy_id) AS total \
     FROM wp_term_relationships GROUP BY object_id) d ON d.object_id = p.ID WHERE p.ID > 9 GROUP BY 1 ORDER BY 1",
    "SELECT menu_order, SUM(SQRT(ID)), ROUND(AVG(SQRT(ID)), 13) FROM wp_posts GROUP BY 1",
    "SELECT post_parent, menu_order, SUM(POW(0.1, 1)) AS n FROM wp_posts GROUP BY 1, 2 HAVING n > 0.3 ORDER BY n LIMIT 4",
];

/// The statement as written meets the rows of each table in the opposite order.
#[test]
fn what_sql_leaves_open_raises_no_alarm() {
    let mut site = Site::new("left_open");
    for table in ["wp_posts", "wp_postmeta", "wp_term_relationships"] {
        site.connection.execute(&format!(
            "CREATE TABLE backward_{table} (place int AUTO_INCREMENT PRIMARY KEY) SELECT * FROM {table} ORDER BY 1 DESC, 2 DESC; \
             ALTER TABLE backward_{table} DROP place"
        ));
    }
    let differences = Rc::new(Cell::new(0));
    let counter = differences.clone();
    site.meddle = Box::new(move |sql, connection| {
        let is_timed = sql.starts_with("SET STATEMENT") || sql.contains("MAX_EXECUTION_TIME");
        if !is_timed || sql.contains("wtq_") || sql.contains("FORCE INDEX") {
            return sql;
        }
        let backward = sql.replace("FROM wp_", "FROM backward_wp_").replace("JOIN wp_", "JOIN backward_wp_");
        let mut rows = |sql: &str| connection.run(sql.as_bytes()).unwrap().rows;
        counter.set(counter.get() + u32::from(rows(&sql) != rows(&backward)));
        backward
    });
    sleep(Duration::from_secs(2));
    for sql in OPEN {
        assert_eq!(site.settle(sql).index, Ok(()), "{sql}");
    }
    let [audited, agreed, late, wrong] = site.counts(["audited", "agreed", "late", "wrong"]);
    assert_eq!((agreed, late, wrong, &site.connection.failures[..]), (audited, 0, 0, &[][..]));
    assert!(differences.get() > 10, "{}", differences.get());
}

#[test]
fn a_random_page_must_still_be_of_matches() {
    let mut site = Site::new("wrong_at_random");
    site.meddle = Box::new(|sql, _| {
        if sql.contains("wtq_row") || sql.contains("FORCE INDEX") { sql.replace("'publish'", "'draft'") } else { sql }
    });
    assert_eq!(site.settle(OPEN[0]).index, Err(Decline::Wrong));
}

#[test]
fn the_clock_raises_no_alarm_and_the_session_is_left_as_it_was() {
    let mut site = Site::new("clock");
    site.connection.execute("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED");
    let sql = "SELECT SQL_CALC_FOUND_ROWS ID, NOW(6) FROM wp_posts WHERE post_status = 'publish' ORDER BY post_title, ID LIMIT 5";
    assert_eq!(site.settle(sql).index, Ok(()));
    let [audited, agreed] = site.counts(["audited", "agreed"]);
    assert!(
        audited == agreed && site.connection.questions.iter().any(|question| question.starts_with("SET timestamp"))
    );

    let mut clock = || site.connection.run(b"SELECT NOW(6)").unwrap().rows;
    assert_ne!(clock(), clock());
    // This fails inside a transaction.
    site.connection.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET timestamp = 1700000000");
    site.spoil_loads();
    assert_eq!(
        site.settle(
            &sql.replace("ID, NOW", "post_title, NOW")
                .replace("'publish'", "'publish' AND 1 = 1 AND post_type = 'page'")
        )
        .index,
        Err(Decline::Wrong)
    );
    assert_eq!(site.connection.run(b"SELECT UNIX_TIMESTAMP()").unwrap().rows, [[Some("1700000000".to_owned())]]);
}

/// A second client turns the page's first post on and off at random, between any two of the audit's statements.
/// With `is_journalled`, it does so through the extension.
fn with_writes_under_way(name: &str, is_journalled: bool) -> Site {
    let mut site = Site::new(name);
    let mut other = Connection::open(&format!("{name}_other"));
    other.execute(&format!("USE {name}"));
    let id = site.connection.run(PAGE.as_bytes()).unwrap().rows[0][0].clone().unwrap();
    let (options, rng) = (site.options(), RefCell::new(Rng::with_seed(1)));
    for sql in [PAGE, COUNTS] {
        assert_eq!(site.settle(sql).index, Ok(()));
    }
    site.meddle = Box::new(move |sql, _| {
        let toggle =
            format!("UPDATE wp_posts SET post_status = IF(post_status = 'draft', 'publish', 'draft') WHERE ID = {id}");
        match rng.borrow_mut().u8(..4) {
            0 if is_journalled => write(&toggle, &mut other, &options),
            0 => other.execute(&toggle),
            _ => {}
        }
        sql
    });
    for sql in [PAGE, COUNTS].repeat(25) {
        site.request(sql);
    }
    let inquiries = site.connection.questions.iter().filter(|question| question.starts_with("START")).count();
    assert!(inquiries >= 10, "{inquiries}");
    site
}

#[test]
fn writes_under_way_raise_no_alarm() {
    let [audited, late, wrong] = with_writes_under_way("under_way", true).counts(["audited", "late", "wrong"]);
    assert!(audited > 20 && (late, wrong) == (0, 0), "{audited} {late} {wrong}");
}

#[test]
fn outside_writes_under_way_are_late_and_never_wrong() {
    let [late, wrong] = with_writes_under_way("outside_under_way", false).counts(["late", "wrong"]);
    assert!(late > 0 && wrong == 0, "{late} {wrong}");
}

#[test]
fn a_form_that_is_too_slow_as_written_is_compared_with_its_plan() {
    let mut site = Site::new("too_slow");
    site.settings.audit = 0.0;
    let limit = if site.connection.is_mariadb() { "max_statement_time = 1" } else { "max_execution_time = 1000" };
    site.connection.execute(&format!("SET {limit}"));
    site.meddle = Box::new(|sql, _| {
        let is_written = sql.ends_with(&PAGE["SELECT".len()..]) && !sql.starts_with("EXPLAIN");
        if is_written { sql.replace("WHERE ", "WHERE SLEEP(0.5) = 0 AND ") } else { sql }
    });
    assert_eq!(site.settle(PAGE).index, Ok(()));
    assert_eq!(site.counts(["audited", "audited_by_plan", "agreed"]), [0, 1, 1]);
}

#[test]
fn nothing_is_audited_in_a_transaction() {
    let mut site = Site::new("in_transaction");
    site.connection.execute("BEGIN");
    assert_eq!(site.settle(PAGE).index, Err(Decline::Transaction));
    assert_eq!((site.counts(["audited"]), site.runs_of(PAGE)), ([0], 0));
}

#[test]
fn in_the_shadow_every_statement_runs_as_written_and_is_still_compared() {
    let mut site = Site::new("shadow");
    site.settings.is_shadow = true;
    let outcomes = [(); 8].map(|()| site.request_by(&mut Rewriter::default(), PAGE, Duration::from_secs(10)));
    assert!(outcomes.iter().all(|outcome| outcome.rewrite.as_ref().err() == Some(&Decline::Shadow)));
    let shadowed =
        outcomes.iter().filter(|outcome| outcome.index == Err(Decline::Shadow)).fold(0.0, |sum, _| sum + 10.0);
    let (_, saved) = site.settings.report(b"").seconds.into_iter().find(|(name, _)| *name == "saved_seconds").unwrap();
    assert!(shadowed > 0.0 && saved < shadowed && saved > shadowed / 2.0, "{saved} of {shadowed}");
    assert_eq!(site.counts(["answered", "audited", "agreed"]), [0, 8, 8]);
}
