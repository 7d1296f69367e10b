//! Connects the planner to WordPress: `get_sql` leaves its text here, and the last callback on
//! `$wpdb`'s `query` filter swaps in a plan.

mod connection;

use std::cell::RefCell;

use crate::engine::{Array, Result, Str, Value, array, free_stack, protect, request, s};
pub use crate::planner::Kind;
use crate::planner::{Decline, Fragment, Plan, Planner};
use crate::settings;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::wpdb;
use connection::Connection;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

thread_local! {
    static PLANNER: RefCell<Planner> = RefCell::default();
}

type Verdict = std::result::Result<(Plan, Str), Decline>;

/// Gives nothing while a statement is being planned, which an error handler could call us from.
fn with_planner<T>(body: impl FnOnce(&mut Planner) -> T) -> Option<T> {
    PLANNER.with(|planner| planner.try_borrow_mut().ok().map(|mut planner| body(&mut planner)))
}

pub fn start_request() {
    with_planner(Planner::start_request);
}

/// Called while the planner is on, with what an unchanged `get_sql` is about to return.
pub fn remember(kind: Kind, sql: &Value, table: &Value, id_column: &Value) -> Result<()> {
    let (join, condition) = (sql.peek(s!("join"))?, sql.peek(s!("where"))?);
    let texts = [&join, &condition, table, id_column].map(Value::as_bytes);
    let [Some(join), Some(condition @ [_, ..]), Some(table), Some(id_column)] = texts else {
        return Ok(());
    };
    with_planner(|planner| planner.remember(Fragment::new(kind, join, condition, table, id_column)));
    move_callback_last().map(drop)
}

/// Keeps our callback last on `query`, so that every other one sees WordPress's text. Says whether
/// it had to be added or moved.
fn move_callback_last() -> Result<bool> {
    if Hooks::now().ends_with(s!("query"), CALLBACK)? {
        return Ok(false);
    }
    hooks::remove_last(s!("query"), s!(CALLBACK))?;
    hooks::add_last(s!("query"), s!(CALLBACK), 1).map(|()| true)
}

/// The `query` filter.
pub fn substitute(sql: Value) -> Result<Value> {
    let may_be_ours = |text: &&Str| with_planner(|planner| planner.may_apply_to(text.bytes())) == Some(true);
    let Some(text) = sql.as_str().filter(may_be_ours).filter(|_| settings::PLANNER.is_on()) else {
        return Ok(sql);
    };
    let verdict = if move_callback_last()? { Err(Decline::LaterFilter) } else { plan(text)? };
    match verdict {
        Ok((_, statement)) => {
            request::count(s!("planner"), s!("rewritten"));
            return Ok(statement.into());
        }
        Err(Decline::NotOurs) => {}
        Err(reason) => request::count(s!("declined"), &reason.name().into()),
    }
    Ok(sql)
}

pub fn explain(sql: &Str) -> Result<Array> {
    let verdict = if !settings::PLANNER.is_on() {
        Err(Decline::Disabled)
    } else if with_planner(|planner| planner.may_apply_to(sql.bytes())) == Some(true) {
        plan(&wpdb::get().call(s!("remove_placeholder_escape"), [sql])?.to_str()?)?
    } else {
        Err(Decline::NotOurs)
    };
    let (plan, reason, statement) = match verdict {
        Ok((plan, statement)) => (Some(plan.name()), None, statement),
        Err(reason) => (None, Some(reason.name()), sql.clone()),
    };
    Ok(array!["rewritten" => plan.is_some(), "plan" => plan, "reason" => reason, "statement" => statement])
}

pub fn status() -> Array {
    let rewritten = request::array(s!("planner")).get(s!("rewritten")).unwrap_or_else(|| 0_i64.into());
    array!["rewritten" => rewritten, "declined" => request::array(s!("declined"))]
}

fn plan(sql: &Str) -> Result<Verdict> {
    let mut connection = Connection::current()?;
    let verdict = with_planner(|planner| planner.plan(sql.bytes(), &mut connection, free_stack()));
    connection.finish()?;
    match verdict.unwrap_or(Err(Decline::Statistics)) {
        Ok(rewrite) => protect(|| Ok(Ok((rewrite.plan, Str::new(&rewrite.statement))))),
        Err(reason) => Ok(Err(reason)),
    }
}
