//! Sees each statement reach mysqli and end. WordPress has no hook after a statement, and none at all for
//! one that a plugin sends to the handle.

use super::{connection, is_on, timing, total, with_rewriter};
use crate::engine::{Frame, Interceptor, Object, Result, Str, Value};

/// The functions that send a statement's text, then those that run a prepared one.
#[rustfmt::skip]
const NAMES: &[&str] = &[
    "mysqli_query", "mysqli::query", "mysqli_real_query", "mysqli::real_query",
    "mysqli_execute_query", "mysqli::execute_query", "mysqli_multi_query", "mysqli::multi_query",
    "mysqli_stmt_execute", "mysqli_stmt::execute", "mysqli_execute",
];
const FIRST_PREPARED: usize = 8;

pub const INTERCEPTOR: Interceptor = Interceptor { names: NAMES, before, after };

/// Whether the function that `$wpdb` sends with is seen.
pub fn is_seen() -> bool {
    Interceptor::sees(0)
}

/// The handle, and the position of the argument after it.
fn handle(position: usize, call: &Frame) -> Option<(Object, u32)> {
    let is_method = NAMES[position].contains("::");
    if is_method { Some((call.object(), 0)) } else { Some((call.arg(0).as_object()?.clone(), 1)) }
}

fn before(position: usize, call: &Frame) -> Result<bool> {
    if connection::is_asking() {
        return Ok(false);
    }
    if position >= FIRST_PREPARED {
        return total::hand_over_all().map(|()| false);
    }
    let Some((handle, argument)) = handle(position, call) else { return Ok(false) };
    let text = call.arg(argument);
    let sql: Option<&Str> = text.as_str();
    if let Some(replacement) = total::hand_over(&handle, sql)? {
        call.replace(argument, replacement.into());
        return Ok(false);
    }
    let Some(sql) = sql.filter(|_| is_on()) else { return Ok(false) };
    with_rewriter(|rewriter| rewriter.observe(sql.bytes()));
    Ok(timing::start(sql.bytes()))
}

fn after(position: usize, call: &Frame, result: &Value) -> Result<()> {
    match (timing::stop(result.truthy()), handle(position, call)) {
        (Some(found), Some((handle, _))) => total::keep(&handle, found),
        _ => Ok(()),
    }
}
