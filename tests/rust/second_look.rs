//! What a statement gains once its form has been slow, and what a quick one is spared.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;
use tempfile::TempDir;
use wp_tax_query::rewriter::{Decline, IndexSettings, Options, Rewriter, SLOW, Site};

use crate::data::{self, pick};
use crate::server::Connection;
use crate::trial::{EagerIndex, PLANNING};

/// The rows of an answer that was combined from pieces.
fn combined(sql: &str, index: &EagerIndex, connection: &mut Connection) -> Vec<Vec<Option<String>>> {
    let outcome = index.answer(sql, 0, connection);
    assert_eq!((outcome.index, outcome.is_kept()), (Ok(()), false), "{sql}");
    connection.run(outcome.statement()).unwrap().rows
}

/// The forms that public reports name.
#[rustfmt::skip]
const REPORTED: &[&str] = &[
    "SELECT DISTINCT YEAR( post_date ) AS year, MONTH( post_date ) AS month FROM wp_posts WHERE post_type = 'post' ORDER BY post_date DESC",
    "SELECT YEAR(post_date) AS `year`, count(ID) as posts FROM wp_posts WHERE post_status = 'publish' GROUP BY YEAR(post_date) ORDER BY post_date",
    "SELECT ID FROM wp_posts WHERE YEAR(post_date) = 2024 AND DAYOFMONTH(post_date) = 9 ORDER BY post_date DESC, ID LIMIT 10",
    "SELECT post_type, post_status, COUNT(*) FROM wp_posts GROUP BY post_type, post_status ORDER BY 1, 2",
    "SELECT post_status, COUNT(*) AS n FROM (SELECT post_status FROM wp_posts WHERE post_status != 'draft' UNION ALL \
     SELECT post_status FROM wp_posts WHERE post_status = 'draft' AND post_parent = 1) AS shown GROUP BY post_status ORDER BY 1",
    "SELECT post_type, MAX(post_date) AS date FROM wp_posts WHERE post_status IN ('publish') GROUP BY post_type ORDER BY date DESC, 1",
    "SELECT SQL_CALC_FOUND_ROWS p.ID FROM wp_posts p JOIN languages l ON p.ID = l.element AND l.kind = CONCAT('post_', p.post_type) \
     WHERE (l.code = 'en' OR 0) AND p.post_type IN ('post') OR p.post_type NOT IN ('post') ORDER BY p.post_date DESC, p.ID LIMIT 5, 5",
    "SELECT p.ID FROM wp_posts p LEFT JOIN languages l ON CONCAT('post_', p.post_type) = l.kind AND l.element = p.ID \
     WHERE p.post_type = 'page' AND l.code IS NULL ORDER BY p.ID",
    "SELECT COUNT(NULLIF(meta_value LIKE '%1%', false)), COUNT(NULLIF(meta_value = '7', false)), COUNT(*) FROM wp_postmeta \
     INNER JOIN wp_posts ON post_id = ID WHERE meta_key = 'rank'",
    "SELECT DISTINCT meta_key FROM wp_postmeta WHERE meta_key NOT BETWEEN 'a' AND 'az' HAVING meta_key NOT LIKE 'a\\_%' ORDER BY meta_key LIMIT 30",
    "SELECT post_id, meta_value FROM wp_postmeta WHERE meta_key = 'it\\'s' AND meta_value = '50%_é'",
    "SELECT ID FROM wp_posts WHERE post_title = 'Title 7'",
    "SELECT COUNT(*) FROM wp_term_relationships, wp_posts WHERE wp_posts.ID = wp_term_relationships.object_id \
     AND post_status IN ('publish') AND term_taxonomy_id = 2",
    "SELECT COUNT( DISTINCT ID ) FROM wp_posts p LEFT JOIN ( SELECT object_id FROM wp_term_relationships WHERE term_taxonomy_id IN (5,6) ) AS hidden \
     ON hidden.object_id = p.ID INNER JOIN ( SELECT object_id FROM wp_term_relationships INNER JOIN wp_term_taxonomy using( term_taxonomy_id ) \
     WHERE term_id IN (301,302) ) AS listed ON listed.object_id = p.ID WHERE p.post_status = 'publish' AND hidden.object_id IS NULL",
    "SELECT ID FROM wp_posts WHERE post_status = 'publish' ORDER BY post_date, ID LIMIT 300, 2000",
    "SELECT ID FROM wp_posts WHERE post_title LIKE '%le%' ORDER BY post_parent, ID",
];

#[test]
fn reported_forms_are_answered_from_pieces() {
    let (mut connection, index) = (data::site("reported", 4000, 1), EagerIndex::new().for_slow_statements());
    for sql in REPORTED {
        let expected = connection.run(sql.as_bytes()).unwrap().rows;
        assert!(!expected.is_empty() && combined(sql, &index, &mut connection) == expected, "{sql}");
    }
}

#[test]
fn a_search_that_also_looks_for_a_new_id_is_answered() {
    let (mut connection, index) = (data::site("word_or_id", 4000, 1), EagerIndex::new().for_slow_statements());
    let sql = |n| {
        format!(
            "SELECT ID FROM wp_posts WHERE post_title LIKE '%{n}%' OR post_parent = {n}000 ORDER BY post_date, ID LIMIT 9"
        )
    };
    let outcome = (11..18).map(|number| index.send_once(&sql(number), &mut connection)).last().unwrap();
    assert!(outcome.is_fetched, "{:?}", outcome.index);
    assert_eq!(connection.run(outcome.statement()).unwrap().rows, connection.run(sql(17).as_bytes()).unwrap().rows);
}

#[test]
fn a_statement_whose_time_goes_into_its_rows_loads_no_set() {
    let (mut connection, index) = (data::site("all_rows", 80, 1), EagerIndex::new().for_slow_statements());
    index.answer("SELECT * FROM wp_posts WHERE post_type IN ('post', 'page')", 0, &mut connection);
    assert!(!connection.questions.iter().any(|question| question.contains("wtq_row")));
    index.answer("SELECT * FROM wp_posts WHERE menu_order = 1", 0, &mut connection);
    assert!(connection.questions.iter().any(|question| question.contains("wtq_row")));
}

#[test]
fn rows_in_no_order_come_in_that_of_the_key_which_the_server_reads() {
    let (mut connection, index) = (data::site("unordered", 4000, 1), EagerIndex::new().for_slow_statements());
    let mut rows = |sql: &str| {
        let rows = combined(sql, &index, &mut connection);
        assert_eq!(rows, connection.run(sql.as_bytes()).unwrap().rows, "{sql}");
        rows.into_iter().map(|row| row[0].as_ref().unwrap().parse().unwrap()).collect::<Vec<u32>>()
    };
    assert!(rows("SELECT ID FROM wp_posts WHERE post_title LIKE '%le 17%'").is_sorted());
    assert!(
        !rows("SELECT ID FROM wp_posts WHERE post_type = 'page' AND post_status = 'draft' AND post_title LIKE '%7%'")
            .is_sorted()
    );
}

#[test]
fn a_long_result_is_not_kept_and_is_not_loaded_again() {
    let (mut connection, folder) = (data::site("too_long", 1500, 1), TempDir::new().unwrap());
    std::thread::sleep(Duration::from_secs(2));
    let settings = IndexSettings::new(folder.path().join("index"), 1 << 20, 0);
    let (options, mut rewriter) = (Options { index: Some(settings.into()), ..PLANNING }, Rewriter::default());
    let sql = b"SELECT ROW_NUMBER() OVER (ORDER BY ID) FROM wp_posts ORDER BY 1";
    let asks = |_| {
        connection.questions.clear();
        let outcome = rewriter.rewrite(sql, &mut connection, &options);
        rewriter.work(&outcome.jobs, &mut connection, &options);
        rewriter.record(&outcome, SLOW, &options);
        assert!(!outcome.is_kept());
        connection.questions.iter().any(|question| question.as_bytes() == sql)
    };
    let asked: Vec<_> = (0..8).map(asks).collect();
    assert_eq!(asked, [false, false, true, false, false, false, false, false]);
}

#[test]
fn other_words_are_not_used_where_they_would_mean_something_else() {
    let (mut connection, index) = (data::site("not_normal", 300, 1), EagerIndex::new().for_slow_statements());
    let union = |second: &str, kind: &str| {
        format!(
            "SELECT post_status, COUNT(*) FROM (SELECT post_status FROM wp_posts WHERE post_status != 'draft' {kind} \
             SELECT post_status FROM wp_posts WHERE {second}) AS parts GROUP BY post_status ORDER BY 1"
        )
    };
    for sql in [
        union("post_type = 'page'", "UNION ALL"),
        union("post_status = 'draft'", "UNION"),
        "SELECT DISTINCT menu_order AS post_parent FROM wp_posts HAVING post_parent = 2 ORDER BY 1".into(),
        "SELECT DISTINCT DAY(post_date), post_type FROM wp_posts WHERE ID < 3 ORDER BY post_date".into(),
    ] {
        let outcome = index.answer(&sql, 0, &mut connection);
        assert!(outcome.is_kept(), "{sql}: {:?}", outcome.index);
        let rows = connection.run(&outcome.rewrite.unwrap().statement).unwrap().rows;
        assert_eq!(rows, connection.run(sql.as_bytes()).unwrap().rows, "{sql}");
    }
}

#[test]
fn periods_go_by_the_servers_clock() {
    let mut connection = Connection::open("periods");
    let rng = &mut Rng::with_seed(1);
    // The session's clock stands still, far from this machine's, at the end of a long month.
    connection.execute(
        "SET timestamp = 1711929590, time_zone = '+09:00'; CREATE TABLE events (id int PRIMARY KEY, day datetime)",
    );
    let row = |id| {
        let (count, unit) = (rng.i32(-60..60), pick(rng, &["SECOND", "MINUTE", "HOUR", "DAY", "MONTH"]));
        format!("({id}, NOW() + INTERVAL {count} {unit})")
    };
    let rows: Vec<_> = (3..2000).map(row).collect();
    connection.execute(&format!("INSERT events VALUES (1, NULL), (2, '0000-00-00'), {}", rows.join(",")));
    let index = EagerIndex::new();
    for _ in 0..200 {
        let (operator, count) = (pick(rng, &["<", "<=", ">", ">=", "="]), rng.i32(-30..30));
        let (now, unit) = (
            pick(rng, &["NOW()", "UTC_DATE()", "CURRENT_TIMESTAMP"]),
            pick(rng, &["MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "YEAR"]),
        );
        let test = match rng.u8(..6) {
            0 => format!("day {operator} {now} - INTERVAL {count} {unit}"),
            1 => format!("DATE_ADD({now}, INTERVAL {count} {unit}) {operator} DATE(day)"),
            2 => format!("TIMESTAMPDIFF({unit}, day, {now}) {operator} ({count} * 2)"),
            3 => format!("{count} {operator} TIMESTAMPDIFF({unit}, {now}, day)"),
            4 => format!("DATEDIFF({now}, day) {operator} {count}"),
            _ => format!("day BETWEEN {now} + INTERVAL {count} {unit} AND {now}"),
        };
        let sql = format!("SELECT COUNT(*), MIN(id) FROM events WHERE {} ({test})", pick(rng, &["", "NOT"]));
        assert_eq!(combined(&sql, &index, &mut connection), connection.run(sql.as_bytes()).unwrap().rows, "{sql}");
    }
}

#[test]
fn a_random_page_is_drawn_evenly_from_the_matches() {
    let (mut connection, index) = (data::site("drawn", 80, 1), EagerIndex::new());
    let sql = "SELECT ID FROM wp_posts WHERE post_type = 'page' ORDER BY RAND()";
    let matches = connection.run(sql.as_bytes()).unwrap().rows;
    let mut drawn: HashMap<_, usize> = matches.iter().map(|row| (row.clone(), 0)).collect();
    fastrand::seed(1);
    for _ in 0..300 {
        let page = combined(&format!("{sql} LIMIT 2, 5"), &index, &mut connection);
        assert_eq!(page.len(), 5);
        for row in &page {
            *drawn.get_mut(row).unwrap() += 1;
        }
    }
    let fair = 1500 / matches.len();
    assert!(matches.len() > 15 && drawn.values().all(|&count| count.abs_diff(fair) < fair / 2), "{drawn:?}");
}

#[test]
fn a_kept_result_goes_with_the_first_write_to_what_it_reads() {
    let mut connection = data::site("kept", 80, 1);
    let index = EagerIndex::new().with_lag(1_000_000).for_slow_statements();
    let sql =
        |page: &str| format!("/* {page} */ SELECT AVG(DISTINCT menu_order / 3) AS mean, NULL FROM wp_posts -- {page}");
    assert!(index.answer(&sql("/a"), 0, &mut connection).is_kept());
    for (write, is_reloaded) in [("post_title = 'other'", false), ("menu_order = 900", true)] {
        index.write(&format!("UPDATE wp_posts SET {write} WHERE ID = 5"), &mut connection);
        connection.questions.clear();
        let outcome = index.answer(&sql("/b"), 0, &mut connection);
        assert_eq!(connection.questions.iter().any(|question| question.starts_with("SELECT AVG")), is_reloaded);
        let answer = connection.run(&outcome.rewrite.unwrap().statement).unwrap();
        assert_eq!(answer, connection.run(sql("/b").as_bytes()).unwrap());
    }
    // A list has no lag, so that it cannot miss a write that goes around the journal.
    let list = "SELECT ID FROM (SELECT ID FROM wp_posts UNION SELECT post_id FROM wp_postmeta) u ORDER BY 1 LIMIT 2";
    std::thread::sleep(Duration::from_secs(2));
    assert!(index.answer(list, 0, &mut connection).is_kept());
    connection.execute("DELETE FROM wp_posts WHERE ID = 1");
    assert!(!index.answer(list, 0, &mut connection).is_kept());

    for impure in
        ["SELECT AVG(DISTINCT ID), NOW() FROM wp_posts", "SELECT post_type FROM wp_posts GROUP BY 1 ORDER BY RAND()"]
    {
        assert!(!index.answer(impure, 0, &mut connection).is_kept(), "{impure}");
    }
}

#[test]
fn priming_asks_nothing_however_slow_it_is_and_is_shown_to_the_operator() {
    let (mut connection, folder) = (data::site("held_up", 80, 1), TempDir::new().unwrap());
    let settings = IndexSettings::new(folder.path().join("index"), 1 << 20, 0);
    let (options, mut rewriter) = (Options { index: Some(settings.clone().into()), ..PLANNING }, Rewriter::default());
    connection.questions.clear();
    for _ in 0..3 {
        let sql = b"SELECT * FROM wp_postmeta WHERE post_id IN (7, 'x') ORDER BY meta_id";
        let outcome = rewriter.rewrite(sql, &mut connection, &options);
        rewriter.record(&outcome, SLOW, &options);
    }
    assert!(connection.questions.is_empty());

    let slow = settings.report(b"").slow;
    let shown: Vec<_> = slow.iter().map(|cost| (cost.form.as_str(), cost.reason.as_str(), cost.total)).collect();
    assert_eq!(shown, [("SELECT * FROM wp_postmeta WHERE post_id IN (?) ORDER BY meta_id", "not_ours", SLOW * 3)]);
    assert!(IndexSettings { site: Site::new(b"other_", b""), ..settings }.report(b"").slow.is_empty());
}

#[test]
fn an_id_that_no_piece_can_hold_is_not_lost_from_a_few_candidates() {
    let (mut connection, index) = (data::site("unfit_ids", 80, 1), EagerIndex::new());
    for test in ["id < 3", "id BETWEEN -2 AND 1", "NOT (id >= 3)"] {
        let sql = format!("SELECT SQL_CALC_FOUND_ROWS id FROM things WHERE {test} ORDER BY label, id LIMIT 20");
        assert_eq!(index.answer(&sql, 25, &mut connection).index, Err(Decline::Values), "{test}");
    }
}
