//! Totals, derived tables and pages of rows with a parent: each answer is the server's own, before and after writes.

use fastrand::Rng;
use wp_tax_query::rewriter::Outcome;

use crate::properties::setting;
use crate::server::Connection;
use crate::trial::EagerIndex;
use crate::{data, sales, types};

type Rows = Vec<Vec<Option<String>>>;

fn index() -> EagerIndex {
    EagerIndex::new().with_lag(1_000_000).for_slow_statements()
}

fn is_grouped_by_server(outcome: &Outcome) -> bool {
    let text = String::from_utf8_lossy(outcome.statement());
    text.contains("GROUP BY") && !text.contains("wtq_values")
}

/// Gives the rows of an answer that was made of pieces, once they have proved to be those of `reference`.
pub fn compare(outcome: Outcome, reference: &str, connection: &mut Connection) -> Option<Rows> {
    let (is_made, has_own_ties) = (outcome.index.is_ok() && !outcome.is_kept(), is_grouped_by_server(&outcome));
    let rewrite = outcome.rewrite.ok().filter(|_| is_made)?;
    let (text, failures) = (String::from_utf8_lossy(&rewrite.statement), std::mem::take(&mut connection.failures));
    assert!(failures.iter().all(|failure| failure.contains("interrupted")), "{reference}\n{failures:#?}");
    let mut expected = connection.run(reference.as_bytes()).unwrap_or_else(|error| panic!("{text}\nhides {error}"));
    let mut actual = connection.run(&rewrite.statement).unwrap();
    actual.found = if text.contains("SQL_CALC") { rewrite.total.unwrap_or(actual.found) } else { expected.found };
    // The sign of a sum of zeros depends on the server's plan.
    for cell in actual.rows.iter_mut().chain(&mut expected.rows).flatten().flatten().filter(|cell| *cell == "-0") {
        cell.remove(0);
    }
    // Where the server makes the groups, their ties are its own too.
    if has_own_ties && !reference.contains("LIMIT") {
        actual.rows.sort();
        expected.rows.sort();
    }
    assert!(actual == expected, "{reference}\n\n{text}\n\ngives {actual:.2000?}\n\nand not {expected:.2000?}");
    assert!(
        types::agree(&rewrite, &actual.types, &expected.types, connection),
        "{reference}\n{:?}\n{:?}",
        actual.types,
        expected.types
    );
    Some(actual.rows)
}

pub fn answered(sql: &str, index: &EagerIndex, connection: &mut Connection) -> Rows {
    let outcome = index.answer(sql, 0, connection);
    let reason = outcome.index;
    compare(outcome, sql, connection).unwrap_or_else(|| panic!("{sql}: {reason:?} {:#?}", connection.failures))
}

pub fn has_loaded(connection: &mut Connection) -> bool {
    std::mem::take(&mut connection.questions).iter().any(|question| question.contains("COLLATION("))
}

#[test]
fn any_report_is_the_servers_own_and_follows_writes() {
    let (rng, cases) = (&mut Rng::with_seed(setting("WPTQ_SEED", 1).into()), setting("WPTQ_CASES", 400));
    let (mut connection, index) = (sales::shop("any_report", rng), index());
    let [mut made, mut with_rows, mut followed, mut repaired] = [0; 4];
    for _ in 0..cases {
        let sales::Report { mut sql, reference } = sales::report(rng);
        let mut outcome = index.answer(&sql, 0, &mut connection);
        // Where the server makes the groups, it would also pick among those that tie at a limit.
        if sql != reference && sql.contains("LIMIT") && is_grouped_by_server(&outcome) {
            sql.clone_from(&reference);
            outcome = index.answer(&sql, 0, &mut connection);
        }
        let rows = compare(outcome, &reference, &mut connection);
        connection.failures.clear();
        let Some(rows) = rows else { continue };
        (made, with_rows) = (made + 1, with_rows + u32::from(rows.iter().flatten().flatten().any(|cell| cell != "0")));
        for _ in 0..3 {
            index.send(&sales::write(rng), &mut connection);
        }
        connection.questions.clear();
        let outcome = index.answer(&sql, 0, &mut connection);
        let is_checked = connection.questions.iter().any(|question| question.contains(" DIV 64"));
        repaired += u32::from(is_checked && !has_loaded(&mut connection) && outcome.index.is_ok());
        followed += u32::from(outcome.followed > 0 && outcome.index.is_ok());
        compare(outcome, &reference, &mut connection);
    }
    let percents = [made, with_rows, followed, repaired].map(|count| count * 100 / cases);
    assert!(percents.iter().zip([60, 50, 40, 8]).all(|(percent, least)| *percent >= least), "{percents:?}");
}

#[test]
fn a_new_range_and_an_upsert_need_no_load() {
    let (mut connection, index) = (sales::shop("new_ranges", &mut Rng::with_seed(1)), index());
    let sql = |month: u8| {
        format!(
            "SELECT b.buyer, b.name, SUM(s.net + IFNULL(c.saved, 0)) AS spent FROM buyers b JOIN sales s ON s.buyer = b.buyer \
             LEFT JOIN (SELECT sale, SUM(saved) AS saved FROM coupons GROUP BY sale) c ON c.sale = s.id \
             WHERE s.made >= '2023-0{month}-01' GROUP BY b.buyer ORDER BY spent DESC, b.buyer LIMIT 3"
        )
    };
    connection.execute("REPLACE buyers (buyer) VALUES (5), (6)");
    let mut last = answered(&sql(1), &index, &mut connection);
    assert!(has_loaded(&mut connection));
    for (month, write) in (2..).zip([
        "REPLACE INTO sales (id, buyer, made, net) VALUES (9000, 5, '2024-01-01', 70000)",
        "REPLACE INTO sales (id, buyer, made, net) VALUES (9000, 6, '2024-01-01', 70000)",
        "INSERT INTO coupons (sale, coupon, saved) VALUES (9000, 1, 0.5)",
        "REPLACE INTO buyers (buyer, login, name) VALUES (6, 9999, 'new')",
        "REPLACE INTO buyers (buyer, login, name) VALUES (7, '9999', 'rival')",
    ]) {
        index.write(write, &mut connection);
        index.write(&format!("REPLACE INTO buyers (login, name) VALUES (800{month}, 'guest')"), &mut connection);
        let rows = answered(&sql(month), &index, &mut connection);
        assert!(!has_loaded(&mut connection) && rows[0] != last[0], "{write}");
        last = rows;
    }
}

#[test]
fn a_sum_of_real_numbers_is_rounded_once_and_one_of_decimals_is_exact() {
    let mut connection = Connection::open("rounding");
    let rows: Vec<_> = (1..=5000).map(|id| format!("({id}, 0.1, 99999999999999999.99999999, {})", id % 2)).collect();
    connection.execute(&format!(
        "CREATE TABLE t (id int PRIMARY KEY, r double, d decimal(26,8), odd int); INSERT t VALUES {}",
        rows.join(",")
    ));
    let (index, sql) = (index(), "SELECT SUM(r), SUM(d), odd FROM t WHERE id BETWEEN 2 AND 4001");
    let ours = index.answer(sql, 0, &mut connection).rewrite.unwrap().statement;
    let [ours, written] = [&ours, sql.as_bytes()].map(|sql| connection.run(sql).unwrap().rows.concat());
    assert_eq!(ours, ["400", "399999999999999999999.99996000", "0"].map(|cell| Some(cell.to_owned())));
    assert!(written[0] != ours[0] && written[1..] == ours[1..]);
}

#[test]
fn values_that_only_the_server_can_group_or_add_are_left_to_it() {
    let mut connection = Connection::open("unfit_totals");
    connection.execute(
        "CREATE TABLE t (id int PRIMARY KEY, n int, word varchar(9), kind enum('z','a'), f float, at timestamp NULL, d double(6,2)); \
         INSERT t VALUES (1, 1, 'é', 'z', 0.1, '2024-01-01', 1.25), (2, 2, 'E', 'a', 0.2, '2024-01-02', 1.25)",
    );
    let index = index();
    for (key, total) in
        [("word", "n"), ("kind", "n"), ("f", "n"), ("at", "n"), ("n / 3", "n"), ("n", "n / 3"), ("n", "d * d")]
    {
        let sql = format!("SELECT {key}, SUM({total}) FROM t WHERE id > 0 GROUP BY 1 ORDER BY 1");
        let outcome = index.answer(&sql, 0, &mut connection);
        assert!(!String::from_utf8_lossy(outcome.statement()).contains("wtq_values."), "{sql}");
    }
    connection.failures.clear();
    assert_eq!(
        answered("SELECT n, SUM(f) FROM t WHERE id > 0 GROUP BY 1 ORDER BY 1", &index, &mut connection).len(),
        2
    );
}

#[test]
fn a_value_whose_places_depend_on_the_plan_is_left_to_the_server() {
    let mut connection = Connection::open("places");
    connection.execute(
        "CREATE TABLE t (id int PRIMARY KEY, k int, n int, d decimal(26,8), r double); \
         INSERT t VALUES (1, 1, 1, 1, 1), (2, 1, 0, 1, 0), (3, 1, 0, 1, 0), (4, 2, 5, 1, 5)",
    );
    let (index, is_mariadb) = (index(), connection.is_mariadb());
    for (value, is_ours) in [
        ("AVG(n)", true),
        ("COALESCE(AVG(n), 0)", true),
        ("AVG(n) > 1", true),
        ("AVG(r) * 1000", true),
        ("IF(COUNT(*) > 1, SUM(d), NULL)", true),
        ("SUM(IF(n > 1, d, 0))", true),
        ("AVG(n) * 1000", false),
        ("AVG(n) + SUM(d)", false),
        ("ROUND(AVG(n), 6)", false),
        ("COALESCE(AVG(n), SUM(r))", false),
        ("IF(COUNT(*) > 1, SUM(n), 1.5)", is_mariadb),
        ("CASE COUNT(*) WHEN 1 THEN SUM(d) ELSE 0 END", is_mariadb),
    ] {
        let sql = format!("SELECT k, {value} FROM t WHERE id > 0 GROUP BY 1 ORDER BY 1");
        let outcome = index.answer(&sql, 0, &mut connection);
        assert_eq!(String::from_utf8_lossy(outcome.statement()).contains("wtq_values."), is_ours, "{sql}");
        compare(outcome, &sql, &mut connection);
    }
}

#[test]
fn a_negative_zero_is_counted_and_shown_as_the_server_does() {
    let mut connection = Connection::open("negative_zero");
    connection.execute(
        "CREATE TABLE t (id int PRIMARY KEY, r double, n int); INSERT t VALUES (1, -2, 0), (2, 3, 0), (3, 1, 1)",
    );
    let index = index();
    answered("SELECT SUM(r * n) FROM t WHERE id > 0", &index, &mut connection);
    for sql in ["SELECT COUNT(DISTINCT r * n) FROM t WHERE id > 0", "SELECT MIN(r * n) FROM t WHERE id > 0"] {
        let outcome = index.answer(sql, 0, &mut connection);
        assert_eq!(connection.run(outcome.statement()).unwrap().rows, connection.run(sql.as_bytes()).unwrap().rows);
    }
}

#[test]
fn texts_that_are_numbers_make_any_number_of_groups_unless_one_may_have_another_spelling() {
    let mut connection = Connection::open("numerals");
    let rows: Vec<_> = (1..=25_000).map(|id| format!("({id}, '{}', {})", 3 * id, id % 9973)).collect();
    connection.execute(&format!(
        "CREATE TABLE t (id int PRIMARY KEY, word text, n int); INSERT t VALUES {}, \
         (30001, '', 9990), (30002, 'no id', 9991), (30003, '075000', 9992), (30004, '+75000', 9993), (30005, '75000', 9994)",
        rows.join(",")
    ));
    let (index, sql) = (index(), "SELECT word, SUM(n) FROM t WHERE id > 0 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 9");
    assert_eq!(answered(sql, &index, &mut connection)[0], ["75000", "15048"].map(|cell| Some(cell.to_owned())));
    for spelling in ["74997 ", "７4997"] {
        index.write(&format!("REPLACE INTO t (id, word, n) VALUES (30006, '{spelling}', 9995)"), &mut connection);
        let outcome = index.answer(sql, 0, &mut connection);
        assert!(!String::from_utf8_lossy(outcome.statement()).contains("wtq_values."), "{spelling}");
    }
}

/// Look-alikes of statements that public reports name. `{n}` is new each time.
#[rustfmt::skip]
const REPORTED: &[&str] = &[
    "SELECT SUM(b.meta_value) FROM wp_posts p LEFT JOIN wp_postmeta a ON p.ID = a.post_id LEFT JOIN wp_postmeta b ON p.ID = b.post_id \
     WHERE a.meta_key = 'rank' AND a.meta_value = '{n}' AND p.post_type IN ('post', 'page') AND b.meta_key = 'rank'",
    "SELECT p.*, SUM(v.trait) AS views FROM traits v JOIN wp_posts p ON v.parent = p.ID WHERE v.variant > {n} AND p.post_status = 'publish' \
     GROUP BY v.parent ORDER BY views DESC, v.parent LIMIT 10",
    "SELECT DISTINCT l.*, p.post_title FROM languages l LEFT JOIN wp_posts p ON l.element = p.ID WHERE l.kind = 'post_post' \
     ORDER BY l.code DESC, l.id LIMIT {n}, 20",
    "SELECT l.id FROM languages l LEFT JOIN wp_posts p ON p.ID = l.element WHERE p.post_type NOT IN ('page') ORDER BY l.code, l.id LIMIT {n}, 1",
    "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p LEFT JOIN wp_term_relationships r ON p.ID = r.object_id LEFT JOIN wp_term_taxonomy t \
     ON r.term_taxonomy_id = t.term_taxonomy_id WHERE (p.ID = {n} OR t.taxonomy = 'post_tag' AND t.term_id = '311') GROUP BY p.ID \
     HAVING MAX(IF(t.taxonomy = 'post_tag', IF(t.term_id = '{n}', 2, 1), 0)) <> 2 ORDER BY p.post_date DESC, p.ID LIMIT 0, 10",
    "SELECT p.ID, (SELECT MAX(meta_id) FROM wp_postmeta USE INDEX (post_id) WHERE post_id = p.ID) AS latest FROM wp_posts p \
     FORCE INDEX (PRIMARY) ORDER BY post_title, ID LIMIT {n}, 20",
    "SELECT element, COUNT(id) AS 'links' FROM languages WHERE element IN (NULL, {n}, 30, NULL) GROUP BY element ORDER BY 1",
    "SELECT DISTINCT post_id FROM wp_postmeta WHERE meta_key IN ('rank', 'colour') AND meta_value LIKE '%1{n}%' ORDER BY post_id",
    "SELECT ID FROM wp_posts WHERE ID IN (SELECT post_id FROM wp_postmeta WHERE meta_key IN ('rank', 'it\\'s') AND meta_value IN ({n}, 5, 10)) \
     ORDER BY post_date, ID LIMIT 20",
    "SELECT l.ID, l.post_title FROM (SELECT ID FROM wp_posts WHERE post_status = 'publish' ORDER BY post_date, ID LIMIT 30 OFFSET {n}) o \
     JOIN wp_posts l ON l.ID = o.ID",
    "SELECT COUNT(DISTINCT d.post_id) FROM (SELECT post_id FROM wp_postmeta WHERE meta_key = 'price' AND meta_id > {n}) AS d",
];

#[test]
fn reported_statements_are_answered_for_constants_that_are_new() {
    let (mut connection, index) = (data::site("more_reported", 2000, 1), index());
    for sql in REPORTED {
        for number in 11..15 {
            index.send_once(&sql.replace("{n}", &number.to_string()), &mut connection);
        }
        let sql = sql.replace("{n}", "17");
        let outcome = index.send_once(&sql, &mut connection);
        let reason = outcome.index;
        let rows = compare(outcome, &sql, &mut connection).unwrap_or_else(|| panic!("{sql}: {reason:?}"));
        assert!(rows[0][0].is_some(), "{sql}");
    }
}

#[test]
fn numbered_rows_are_kept_and_a_hint_for_no_key_stays_an_error() {
    let (mut connection, index) = (data::site("numbered", 300, 1), index());
    let sql = "WITH a AS (SELECT ID FROM wp_posts), b AS (SELECT ROW_NUMBER() OVER (ORDER BY ID DESC) AS n, ID FROM a) \
               SELECT ID FROM b WHERE MOD(n, 100) = 0 ORDER BY n";
    let outcome = index.answer(sql, 0, &mut connection);
    // MySQL 5.7 has no `WITH`, and its error must stay.
    let expected =
        (!connection.version().starts_with("5.7.")).then(|| ["201", "101", "1"].map(|id| Some(id.to_owned())));
    assert_eq!(outcome.is_kept(), expected.is_some());
    assert_eq!(connection.run(outcome.statement()).ok().map(|answer| answer.rows.concat()), expected.map(Vec::from));
    for sql in [
        "SELECT SUM(menu_order) FROM wp_posts USE INDEX (nothing) WHERE ID > 3",
        "SELECT ID FROM wp_posts FORCE INDEX (nothing) ORDER BY post_title LIMIT 5",
    ] {
        let outcome = index.answer(sql, 0, &mut connection);
        assert!(connection.run(outcome.statement()).is_err(), "{sql}");
    }
    let hiding = "WITH wp_posts AS (SELECT ID FROM wp_posts WHERE ID < 5) SELECT COUNT(*) FROM wp_posts";
    assert!(index.answer(hiding, 0, &mut connection).rewrite.is_err());
}
