//! Whatever the statement and whatever the estimates say, a rewrite gives the columns, the rows and
//! the total that the statement gives.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::env;

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use wp_tax_query::rewriter::{Decline, Handover, Outcome, Plan, Rewriter};

use crate::server::Connection;
use crate::statements::{self, Statement};
use crate::trial::{ANY_SIZES, EagerIndex, Misleading, PLANNING};
use crate::{data, schema, types};

pub fn setting(name: &str, default: u32) -> u32 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn site(name: &str, posts: u32) -> Connection {
    data::site(name, posts, setting("WPTQ_SEED", 1).into())
}

/// Has the server join without a buffer.
fn unbuffered(mut connection: Connection) -> Connection {
    let setting =
        if connection.is_mariadb() { "join_cache_level = 0" } else { "optimizer_switch = 'block_nested_loop=off'" };
    connection.execute(&format!("SET {setting}"));
    connection
}

/// `least` gives the share of the statements that must have some outcomes: a plan's name, a reason,
/// or a part of a plan.
fn check(
    connection: Connection,
    cases: u32,
    statements: impl Strategy<Value = Statement>,
    rewrite: impl Fn(&str, u64, &mut Connection) -> Outcome,
    least: &[(&str, f64)],
) {
    let rewrite = |statement: &Statement, chance, connection: &mut _| rewrite(&statement.sql(), chance, connection);
    check_statements(connection, cases, statements, rewrite, least);
}

fn check_statements(
    connection: Connection,
    cases: u32,
    statements: impl Strategy<Value = Statement>,
    rewrite: impl Fn(&Statement, u64, &mut Connection) -> Outcome,
    least: &[(&str, f64)],
) {
    let cases = setting("WPTQ_CASES", cases);
    let rng_seed = RngSeed::Fixed(setting("WPTQ_SEED", 1).into());
    let config = Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 400,
        max_local_rejects: u32::MAX,
        ..Config::default()
    };
    let state = RefCell::new((connection, BTreeMap::<String, f64>::new()));
    let mut runner = TestRunner::new(config);
    let result = runner.run(&(statements, any::<u64>().no_shrink()), |(statement, chance)| {
        let (connection, tally) = &mut *state.borrow_mut();
        let mut note = |outcome: &str| *tally.entry(outcome.to_owned()).or_default() += 1.0 / f64::from(cases);
        let sql = statement.sql();
        let outcome = rewrite(&statement, chance, connection);
        let expected = connection.run(statement.reference().as_bytes());
        if outcome.index.is_ok() {
            note(if outcome.is_kept() { "kept" } else { "combined" });
        }
        if outcome.is_fetched {
            note("fetched");
        }
        if outcome.followed > 0 && outcome.index.is_ok() {
            note("followed");
        }
        let mut failures = std::mem::take(&mut connection.failures);
        // A trial is meant to be stopped.
        failures.retain(|failure| !failure.contains("Query execution was interrupted"));
        prop_assert!(expected.is_err() || failures.is_empty(), "the server refused {failures:#?}");
        note(&format!("index: {}", outcome.index.map_or_else(Decline::name, |()| "answered")));
        let is_kept = outcome.is_kept();
        let rewrite = match outcome.rewrite {
            Ok(rewrite) => rewrite,
            Err(reason) => {
                note(if expected.is_ok() { reason.name() } else { "invalid" });
                return Ok(());
            }
        };
        let text = String::from_utf8_lossy(&rewrite.statement);
        let handover = Handover::of(1000, Some(&rewrite.statement), PLANNING.free_stack);
        prop_assert!(matches!(handover, Handover::Needless), "{text}\nwaits for an earlier total to be counted");
        // With only our order for its ties, a statement is not prepared first, as it fails in the same way.
        if let (Plan::Ties, Err(error)) = (rewrite.plan, &expected) {
            prop_assert_eq!(
                connection.run(&rewrite.statement).err().map(|own| own.to_string()),
                Some(error.to_string())
            );
            note("invalid");
            return Ok(());
        }
        let mut expected = expected.map_err(|error| TestCaseError::fail(format!("{text}\nhides {error}")))?;
        let mut actual =
            connection.run(&rewrite.statement).map_err(|error| TestCaseError::fail(format!("{text}\n{error}")))?;
        // Without `SQL_CALC_FOUND_ROWS`, what a server has found depends on its plan, but for a first page.
        let is_first_page = sql.contains("LIMIT 0,") && !sql.contains("COUNT(");
        let is_defined = sql.contains("SQL_CALC_FOUND_ROWS") || is_first_page;
        actual.found = if is_defined { rewrite.total.unwrap_or(actual.found) } else { expected.found };
        // MySQL gives groups in no order unless it is asked to.
        let has_own_order = rewrite.plan == Plan::Index && !is_kept && !text.contains(" WHERE ");
        if !has_own_order && statement.reference().strip_prefix(&sql).is_some_and(|ties| ties.starts_with("ORDER BY")) {
            actual.rows.sort();
            expected.rows.sort();
        }
        prop_assert!(actual == expected, "\n{text}\n\ngives {actual:.2000?}\n\nand not {expected:.2000?}\n");
        let (types, wanted) = (&actual.types, &expected.types);
        prop_assert!(
            types::agree(&rewrite, types, wanted, connection),
            "\n{text}\n\nhas {types:?}\n\nand not {wanted:?}\n"
        );

        note(rewrite.plan.name());
        ["MATERIALIZATION", " UNION ", "IF("].into_iter().filter(|part| text.contains(part)).for_each(&mut note);
        if actual.rows.iter().flatten().flatten().any(|cell| cell != "0") {
            note("found rows");
        }
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}\n{runner}"));
    let (_, tally) = state.into_inner();
    println!("{tally:.3?}");
    for (outcome, least) in least {
        assert!(tally.get(*outcome).is_some_and(|share| share >= least), "too few are {outcome}: {tally:.3?}");
    }
}

fn plan(sql: &str, chance: u64, connection: &mut Connection) -> Outcome {
    if chance.is_multiple_of(5) {
        return Rewriter::default().rewrite(sql.as_bytes(), connection, &PLANNING);
    }
    let mut misleading = Misleading { connection, sizes: ANY_SIZES, rng: Rng::with_seed(chance) };
    Rewriter::default().rewrite(sql.as_bytes(), &mut misleading, &PLANNING)
}

fn answer() -> impl Fn(&str, u64, &mut Connection) -> Outcome {
    let index = EagerIndex::new();
    move |sql, chance, connection| index.answer(sql, if chance.is_multiple_of(4) { 25 } else { 0 }, connection)
}

#[test]
fn planned_pages_are_the_same() {
    let least = [
        ("list", 0.1),
        ("scan", 0.1),
        ("walk", 0.002),
        ("ties", 0.005),
        ("MATERIALIZATION", 0.05),
        ("found rows", 0.3),
    ];
    check(site("planned_pages", 80), 1500, statements::pages(5), plan, &least);
}

#[test]
fn planned_summaries_are_the_same() {
    check(
        site("planned_summaries", 80),
        1000,
        statements::summaries(5),
        plan,
        &[("list", 0.1), ("scan", 0.1), ("found rows", 0.4)],
    );
}

#[test]
fn null_negative_and_repeated_ids_change_no_row() {
    check(
        site("planned_things", 80),
        800,
        statements::things(),
        plan,
        &[("list", 0.05), ("scan", 0.1), ("found rows", 0.3)],
    );
    check(site("indexed_things", 80), 200, statements::things(), answer(), &[("index: values", 0.05)]);
}

/// A join buffer, which a server uses for very small tables, would change which row comes first.
#[test]
fn of_several_values_to_sort_by_the_oldest_counts() {
    check(
        unbuffered(site("planned_loosely", 80)),
        400,
        statements::loosely_sorted_pages(),
        plan,
        &[("list", 0.1), ("IF(", 0.01)],
    );
    check(
        unbuffered(site("indexed_loosely", 80)),
        200,
        statements::loosely_sorted_pages(),
        answer(),
        &[("index: values", 0.1)],
    );
}

#[test]
fn indexed_pages_are_the_same() {
    check(site("indexed_pages", 80), 1000, statements::pages(5), answer(), &[("index", 0.5), ("found rows", 0.4)]);
}

#[test]
fn indexed_summaries_are_the_same() {
    check(
        site("indexed_summaries", 80),
        1000,
        statements::summaries(5),
        answer(),
        &[("index", 0.5), ("found rows", 0.4)],
    );
}

#[test]
fn terms_that_come_straight_from_the_server_change_no_row() {
    let (site, index) = (site("fetched", 80), EagerIndex::new());
    let answer = |sql: &str, _, connection: &mut Connection| {
        index.answer(sql, 0, connection);
        index.remove_buckets();
        index.answer(sql, 0, connection)
    };
    let statements = prop_oneof![statements::pages(3), statements::summaries(3)];
    check(site, 400, statements, answer, &[("fetched", 0.1), ("found rows", 0.4)]);
}

#[test]
fn untidy_values_are_planned_as_the_server_reads_them() {
    check(site("planned_casts", 80), 600, statements::cast_values(), plan, &[("list", 0.1), ("found rows", 0.15)]);
}

#[test]
fn untidy_values_are_indexed_as_the_server_reads_them() {
    check(site("indexed_casts", 80), 600, statements::cast_values(), answer(), &[("index", 0.3), ("found rows", 0.3)]);
}

#[test]
fn a_second_look_changes_no_row() {
    let (site, index) = (site("second_look", 80), EagerIndex::new().for_slow_statements());
    let answer =
        |sql: &str, chance: u64, connection: &mut Connection| index.answer(sql, chance % 4 / 3 * 25, connection);
    let statements = prop_oneof![4 => statements::reports(), 1 => statements::pages(3), 1 => statements::summaries(3)];
    check(site, 900, statements, answer, &[("combined", 0.5), ("kept", 0.05), ("found rows", 0.5)]);
}

/// Between the load and the answer, some rows are written. The lag is endless, so only the journal tells of them.
fn after_writes(index: EagerIndex) -> impl Fn(&str, u64, &mut Connection) -> Outcome {
    let index = index.with_lag(1_000_000);
    move |sql, chance, connection| {
        index.answer(sql, 0, connection);
        let rng = &mut Rng::with_seed(chance);
        for _ in 0..3 {
            index.write(&data::write(rng, 80), connection);
        }
        index.answer(sql, 0, connection)
    }
}

#[test]
fn pieces_with_their_patches_are_the_same() {
    let statements = prop_oneof![statements::pages(2), statements::summaries(2), statements::cast_values()];
    check(
        site("followed", 80),
        700,
        statements,
        after_writes(EagerIndex::new()),
        &[("followed", 0.3), ("found rows", 0.4)],
    );
}

#[test]
fn reports_follow_writes() {
    let (site, follow) = (site("followed_reports", 80), after_writes(EagerIndex::new().for_slow_statements()));
    check(site, 400, statements::reports(), follow, &[("followed", 0.25), ("kept", 0.03)]);
}

/// Here orders and columns have many runs, and some values are bitmaps. At this size, MySQL 5.7 itself
/// loses rows of a `DISTINCT` over an outer join that goes through its buffer.
#[test]
fn the_index_is_right_on_thousands_of_posts() {
    let statements = prop_oneof![statements::pages(1), statements::summaries(1)];
    let is_quick =
        |statement: &Statement| statement.sql().matches("JOIN").count() + statement.sql().matches("SELECT").count() < 5;
    let mut connection = site("indexed_many", 9000);
    if connection.version().starts_with("5.7.") {
        connection = unbuffered(connection);
    }
    check(connection, 200, statements.prop_filter("too slow as written", is_quick), answer(), &[("index", 0.4)]);
}

/// A site, and statements of the grammar about it. Most that find next to nothing are passed over, as they could show little.
fn grammar(name: &str, has_changes: bool) -> (Connection, impl Strategy<Value = Statement>) {
    let site = |name: &str| schema::site(name, setting("WPTQ_SEED", 1).into());
    let copy = RefCell::new(site(&format!("{name}_copy")));
    let is_telling = move |statement: &Statement| {
        let sql = statement.sql();
        let Ok(answer) = copy.borrow_mut().run(sql.as_bytes()) else { return true };
        let has_value = answer.rows.iter().flatten().flatten().any(|cell| cell != "0");
        answer.rows.len() > 3 || has_value && !sql.contains(" LIMIT ") || sql.len().is_multiple_of(6)
    };
    (site(name), statements::of_grammar(has_changes).prop_filter("finds too little", is_telling))
}

#[test]
fn any_statement_of_the_grammar_is_planned_as_written() {
    let least = [("list", 0.015), ("scan", 0.03), ("found rows", 0.05)];
    // A plan gains little where there is no set to make.
    let has_sets = |statement: &Statement| statement.sql().matches(" JOIN ").count() > 1;
    let (site, statements) = grammar("planned_grammar", false);
    let insist = |sql: &str, chance: u64, connection: &mut Connection| {
        let mut outcomes = (1..4).map(|step| plan(sql, chance.wrapping_add(step), connection));
        let found = outcomes.find(|outcome| !matches!(outcome.rewrite, Err(Decline::NoGain)));
        found.unwrap_or_else(|| plan(sql, chance, connection))
    };
    check(site, 700, statements.prop_filter("too few joins", has_sets), insist, &least);
}

#[test]
fn any_statement_of_the_grammar_is_answered_as_written() {
    let (site, statements) = grammar("indexed_grammar", false);
    let (first, second) = (EagerIndex::new(), EagerIndex::new().for_slow_statements());
    let answer = |sql: &str, chance: u64, connection: &mut Connection| {
        if chance.is_multiple_of(2) { &second } else { &first }.answer(sql, 0, connection)
    };
    check(site, 1300, statements, answer, &[("combined", 0.35), ("kept", 0.02), ("found rows", 0.3)]);
}

#[test]
fn any_statement_of_the_grammar_follows_writes_and_definitions() {
    let (site, statements) = grammar("followed_grammar", true);
    let index = EagerIndex::new().with_lag(1_000_000);
    let worker = RefCell::new(Rewriter::default());
    let follow = |statement: &Statement, _, connection: &mut Connection| {
        let (sql, changes, worker) = (statement.sql(), &statement.changes, &mut *worker.borrow_mut());
        let first = index.answer_in(worker, &sql, connection);
        if first.index.is_err() {
            return first;
        }
        changes.statements.iter().for_each(|change| index.send(change, connection));
        let outcome = index.answer_in(worker, &sql, connection);
        changes.undoing.iter().for_each(|change| index.send(change, connection));
        outcome
    };
    check_statements(site, 500, statements, follow, &[("followed", 0.08), ("found rows", 0.2)]);
}
