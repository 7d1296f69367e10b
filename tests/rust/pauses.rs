//! What is left of a piece after a pause, a bulk write or an outside one.

use std::thread::sleep;
use std::time::Duration;

use wp_tax_query::rewriter::Decline;

use crate::reports::{answered, has_loaded};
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
fn a_piece_of_which_much_has_changed_is_repaired_once_and_then_loaded() {
    let (mut connection, index) = (table("worn"), EagerIndex::new().with_lag(1_000_000).for_slow_statements());
    answered(SUM, &index, &mut connection);
    index.write("UPDATE t SET price = price + 1 WHERE n > 1000", &mut connection);
    connection.questions.clear();
    let mut send = |_| (index.send_once(SUM, &mut connection).index.is_ok(), has_loaded(&mut connection));
    let steps: Vec<_> = (0..5).map(&mut send).skip_while(|step| *step == (false, false)).take(2).collect();
    assert_eq!(steps, [(true, true), (true, false)]);
    answered(SUM, &index, &mut connection);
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
