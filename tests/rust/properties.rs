//! Whatever the statement and whatever the statistics say, a plan gives the rows and the count that
//! the statement gives.

use std::collections::BTreeMap;
use std::env;

use fastrand::Rng;
use wp_tax_query::planner::{Database, Planner, Row};

use crate::data::{self, pick};
use crate::server::Connection;
use crate::statements::Statement;

/// Gives wrong sizes and wrong forecasts, so that a small site meets every plan.
struct Misleading<'m>(&'m mut Connection, Rng);

impl Database for Misleading<'_> {
    fn identity(&self) -> Option<Vec<u8>> {
        self.0.identity()
    }

    fn is_primary_key(&self, table: &[u8], column: &[u8]) -> bool {
        self.0.is_primary_key(table, column)
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let rows = self.0.rows(sql);
        assert!(rows.is_some(), "a question failed: {}", String::from_utf8_lossy(sql));
        let mut rows = rows?;
        for (name, value) in rows.iter_mut().flat_map(|row| sorted(row)) {
            let choices: &[&str] = match name.as_str() {
                "rows" | "n" => &["0", "1", "300", "20000", "200000", "200000"],
                "Extra" => &["", "Using index", "Using index", "Using index", "Using index", "Using filesort"],
                _ => continue,
            };
            *value = pick(&mut self.1, choices).to_owned();
        }
        Some(rows)
    }
}

fn sorted(row: &mut Row) -> BTreeMap<&String, &mut String> {
    row.iter_mut().collect()
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The share of statements with each outcome: a plan's name, a reason, or a part of a plan.
type Tally = BTreeMap<String, f64>;

fn check(name: &str, generate: fn(&mut Rng) -> Statement) -> Tally {
    let (first, cases) = (setting("WPTQ_SEED", 1), setting("WPTQ_CASES", 1500));
    let mut connection = data::site(name, first);
    let mut tally = Tally::new();
    let share = 1.0 / f64::from(u32::try_from(cases).unwrap());
    let mut note = |outcome: &str| *tally.entry(outcome.to_owned()).or_default() += share;
    for seed in first..first + cases {
        let mut rng = Rng::with_seed(seed);
        let mut statement = generate(&mut rng);
        let sql = statement.sql();
        let mut planner = Planner::default();
        statement.fragments.drain(..).for_each(|fragment| planner.remember(fragment));

        // Of several values to sort a post by, MySQL takes the first, but the last where a table is
        // small enough for a hash join. The hint settles what SQL leaves open.
        let hint = if sql.contains("meta_value+0") { "SELECT /*+ NO_BNL() */" } else { "SELECT" };
        let expected = connection.run(sql.replacen("SELECT", hint, 1).as_bytes());
        let verdict = if expected.is_ok() && rng.u8(..4) > 0 {
            planner.plan(sql.as_bytes(), &mut Misleading(&mut connection, rng), usize::MAX)
        } else {
            planner.plan(sql.as_bytes(), &mut connection, usize::MAX)
        };
        let rewrite = match verdict {
            Ok(rewrite) => rewrite,
            Err(reason) => {
                note(reason.name());
                continue;
            }
        };
        let text = String::from_utf8_lossy(&rewrite.statement);
        let context = format!("case {seed} of WPTQ_SEED={first}\n{sql}\n\n{text}\n");
        let (mut expected, expected_count) = expected.unwrap_or_else(|error| panic!("a plan hides {error}: {context}"));
        let (mut actual, count) =
            connection.run(&rewrite.statement).unwrap_or_else(|error| panic!("{error}: {context}"));
        if statement.is_counted() {
            assert_eq!(count, expected_count, "{context}");
        }
        if statement.has_ties {
            assert!(actual.iter().map(|row| &row[0]).eq(expected.iter().map(|row| &row[0])), "{context}");
            // Which of the rows that tie fall on the page is open too, but all must be among the matches.
            if statement.limit.contains("LIMIT") {
                statement.limit.clear();
                expected = connection.run(statement.sql().as_bytes()).unwrap().0;
                expected.retain(|row| actual.contains(row));
            }
            expected.sort();
            actual.sort();
        }
        assert_eq!(actual, expected, "{context}");

        note("rewritten");
        note(rewrite.plan.name());
        ["MATERIALIZATION", "UNION"].into_iter().filter(|part| text.contains(part)).for_each(&mut note);
        if !actual.is_empty() {
            note("found rows");
        }
    }
    println!("{name}: {tally:.3?}");
    tally
}

fn assert_shares(tally: &Tally, least: &[(&str, f64)]) {
    for (outcome, least) in least {
        assert!(tally.get(*outcome).is_some_and(|share| share >= least), "too few are {outcome}: {tally:.3?}");
    }
}

#[test]
fn post_queries_give_the_same_rows() {
    let tally = check("posts", Statement::of_posts);
    assert_shares(&tally, &[("rewritten", 0.8), ("found rows", 0.5)]);
    assert_shares(&tally, &[("list", 0.1), ("scan", 0.1), ("walk", 0.01), ("MATERIALIZATION", 0.1), ("UNION", 0.02)]);
}

#[test]
fn direct_callers_get_the_same_rows_with_null_and_repeated_ids() {
    let tally = check("things", Statement::of_things);
    assert_shares(
        &tally,
        &[("rewritten", 0.7), ("found rows", 0.5), ("list", 0.1), ("scan", 0.1), ("duplicates", 0.02)],
    );
}

#[test]
fn harmless_plugin_filters_are_planned_around() {
    let tally = check("mild", |rng| {
        let mut statement = Statement::of_posts(rng);
        statement.filter_mildly(rng);
        statement
    });
    assert_shares(&tally, &[("rewritten", 0.8), ("found rows", 0.45)]);
}

#[test]
fn harmful_plugin_filters_change_no_row() {
    let tally = check("rough", |rng| {
        let mut statement = Statement::of_posts(rng);
        statement.filter_roughly(rng);
        statement
    });
    assert_shares(
        &tally,
        &[("not_conjunct", 0.1), ("alias_used", 0.05), ("aggregate", 0.1), ("duplicates", 0.02), ("edited", 0.02)],
    );
}
