//! What is left of a piece after a pause, a bulk write or an outside one.

use std::collections::HashSet;
use std::thread::sleep;
use std::time::Duration;

use wp_tax_query::rewriter::Decline;

use crate::reports::{answered, compare, has_loaded};
use crate::server::Connection;
use crate::trial::EagerIndex;

const SUM: &str = "SELECT n % 3, SUM(price), MAX(day) FROM t WHERE id > 5 GROUP BY 1 ORDER BY 1";
const SEARCH: &str = "SELECT COUNT(*), MAX(id) FROM t WHERE body LIKE '%zebra%'";

fn table(name: &str) -> Connection {
    let mut connection = Connection::open(name);
    let rows: Vec<_> = (1..=3000).map(|id| format!("({id}, {id}, {id} / 4, '2024-01-01', 'café {id}')")).collect();
    connection.execute(&format!(
        "CREATE TABLE t (id int PRIMARY KEY, n int, price double, day date, body text); INSERT t VALUES {}; \
         UPDATE t SET price = 1e20, n = NULL, body = NULL WHERE id = 7",
        rows.join(",")
    ));
    connection
}

#[test]
fn a_piece_that_has_missed_writes_is_never_served_and_only_their_objects_are_read_again() {
    let (mut connection, index) = (table("repairs"), EagerIndex::new().with_lag(2).for_slow_statements());
    for sql in [SUM, SEARCH] {
        answered(sql, &index, &mut connection);
    }
    assert!(has_loaded(&mut connection));
    connection.execute(
        "UPDATE t SET price = NULL, body = 'Zebra' WHERE id IN (63, 64); DELETE FROM t WHERE id BETWEEN 128 AND 191; \
         INSERT t VALUES (9000, 1, 1, '2025-01-01', 'zebras')",
    );
    sleep(Duration::from_millis(2100));
    for sql in [SUM, SEARCH] {
        assert!(matches!(index.send_once(sql, &mut connection).index, Err(Decline::Cold | Decline::Changing)));
        answered(sql, &index, &mut connection);
        let objects = (63..=64).chain(128..192).chain([9000]).map(|id| id.to_string()).collect::<Vec<_>>().join(",");
        assert!(connection.questions.iter().any(|question| question.contains(&format!("IN ({objects})"))), "{sql}");
        assert!(!has_loaded(&mut connection), "{sql}");
    }
}

#[test]
fn a_piece_of_which_most_has_changed_is_loaded_whole() {
    let (mut connection, index) = (table("worn"), EagerIndex::new().with_lag(1_000_000).for_slow_statements());
    answered(SUM, &index, &mut connection);
    index.write("UPDATE t SET price = price + 1 WHERE n > 1000", &mut connection);
    connection.questions.clear();
    let mut send = |_| (index.send_once(SUM, &mut connection).index.is_ok(), has_loaded(&mut connection));
    let steps: Vec<_> = (0..5).map(&mut send).skip_while(|step| *step == (false, false)).take(2).collect();
    assert_eq!(steps, [(false, true), (true, false)]);
    answered(SUM, &index, &mut connection);
}

/// The objects whose rows have been asked for since it was last called.
fn objects_read(connection: &mut Connection) -> usize {
    let lists = connection.questions.iter().filter_map(|sql| sql.split_once("`id` IN ("));
    let count = lists.flat_map(|(_, list)| list.split(')').next().unwrap().split(',')).collect::<HashSet<_>>().len();
    if has_loaded(connection) { usize::MAX } else { count }
}

#[test]
fn after_an_import_or_a_bulk_write_only_its_objects_are_loaded_with_any_lag() {
    for lag in [0, 1] {
        let mut connection = table(&format!("imports{lag}"));
        let index = EagerIndex::new().with_lag(lag).for_slow_statements();
        let statements = [SUM, SEARCH, "SELECT COUNT(*), SUM(id) FROM t WHERE body NOT LIKE '%e 1%'"];
        for sql in statements {
            answered(sql, &index, &mut connection);
        }
        for (write, objects) in [
            ("INSERT t SELECT 5000 + id, n, price, day, CONCAT('Zébra ', id) FROM t WHERE id <= 1200", 1200),
            ("UPDATE t SET price = -1, body = IF(id % 2, '', 'ŻEBRA') WHERE id BETWEEN 2701 AND 5400", 700),
            ("DELETE FROM t WHERE id BETWEEN 2401 AND 5100", 700),
            ("SELECT 1", 0),
        ] {
            connection.execute(write);
            sleep(Duration::from_secs(3));
            for (sql, objects) in statements.into_iter().zip([objects, objects, 0]) {
                connection.questions.clear();
                answered(sql, &index, &mut connection);
                assert_eq!(objects_read(&mut connection), objects, "{write}: {sql}");
            }
        }
    }
}

#[test]
fn the_texts_of_an_import_are_searched_before_they_are_in_the_word_list() {
    for (name, test) in [("fresh_texts", "LIKE"), ("fresh_others", "NOT LIKE")] {
        let (mut connection, index) = (table(name), EagerIndex::new().with_lag(1_000_000).for_slow_statements());
        let sql = format!("SELECT COUNT(*), MAX(id) FROM t WHERE body {test} '%2%'");
        let before = answered(&sql, &index, &mut connection);
        let rows: Vec<_> = (2701..3500).map(|id| format!("({id}, 'new {}')", id % 7)).collect();
        index.write(&format!("REPLACE INTO t (id, body) VALUES {}", rows.join(",")), &mut connection);
        connection.questions.clear();
        let outcome = index.send_once(&sql, &mut connection);
        let searches: Vec<_> = connection.questions.iter().filter(|own| own.contains(" IN (2701,")).collect();
        assert!(searches[0].contains(" LIKE ") && !searches[0].contains("FORCE INDEX"), "{searches:?}");
        assert!(compare(outcome, &sql, &mut connection).is_some_and(|rows| rows != before));
    }
}

#[test]
fn a_word_list_that_repairs_have_worn_out_is_loaded_whole() {
    let (mut connection, index) = (table("worn_words"), EagerIndex::new().with_lag(1_000_000).for_slow_statements());
    answered(SEARCH, &index, &mut connection);
    let repair = |step| {
        index.write(&format!("UPDATE t SET body = CONCAT('zebra {step} ', id) WHERE n > 2400"), &mut connection);
        connection.questions.clear();
        answered(SEARCH, &index, &mut connection);
        has_loaded(&mut connection)
    };
    assert_eq!((0..4).map(repair).collect::<Vec<_>>(), [false, false, true, false]);
}

#[test]
fn an_old_word_list_is_loaded_whole_so_that_no_deleted_text_stays() {
    let (mut connection, index) = (table("old_words"), EagerIndex::new().with_lag(1_000_000).repairing_for(1));
    answered(SEARCH, &index, &mut connection);
    sleep(Duration::from_secs(1));
    index.write("DELETE FROM t WHERE n = 9", &mut connection);
    connection.questions.clear();
    answered(SEARCH, &index, &mut connection);
    assert!(has_loaded(&mut connection));
}

#[test]
fn what_was_used_within_a_day_is_kept_ready_by_any_request() {
    for (name, hours, is_kept_ready) in [("overnight", 25, true), ("forgotten", 27, false)] {
        let (mut connection, index) = (table(name), EagerIndex::new().with_lag(300).for_slow_statements());
        answered(SUM, &index, &mut connection);
        index.pause(hours * 3600);
        index.write("UPDATE t SET price = 5 WHERE n < 9", &mut connection);
        assert_eq!(index.keep_up(&mut connection), u64::from(is_kept_ready));
        assert_eq!(index.send_once(SUM, &mut connection).index.is_ok(), is_kept_ready);
    }
}

#[test]
fn after_a_pause_one_statement_is_enough_to_bring_its_piece_back() {
    for (name, hours, is_back) in [("coffee", 1, true), ("holiday", 27, false)] {
        let (mut connection, index) = (table(name), EagerIndex::new().with_lag(300).for_slow_statements());
        answered(SUM, &index, &mut connection);
        index.send_once(SUM, &mut connection);
        index.pause(hours * 3600);
        index.write("UPDATE t SET price = 5 WHERE n < 9", &mut connection);
        assert_eq!([(); 2].map(|()| index.send_once(SUM, &mut connection).index.is_ok()), [false, is_back]);
    }
}
