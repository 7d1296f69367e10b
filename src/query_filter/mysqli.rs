//! Sees each statement reach mysqli and end. WordPress has no hook after a statement, and none at all for
//! one that a plugin sends to the handle.

use std::cell::Cell;

use super::connection::{self, Link};
use super::{is_on, later, options, saved, timing, total, with_rewriter};
use crate::engine::{Frame, Interceptor, Object, Result, Str, Value, attempt, call, s};
use crate::rewriter::{Ending, Rewriter, only_reads};
use crate::wordpress::wpdb;

/// What a function of mysqli sends.
#[derive(Clone, Copy)]
enum Sends {
    /// Its argument.
    Text,
    /// What this statement would do, or less.
    Like(&'static str),
    /// A `COMMIT`, which its flags may chain.
    Commit,
    /// Several statements. The server may still be running the later ones when the call returns.
    Batch,
    /// A statement that was prepared earlier.
    Prepared,
    /// The connection's end.
    Farewell,
}

const FUNCTIONS: [(&str, Sends); 23] = [
    ("mysqli_query", Sends::Text),
    ("mysqli::query", Sends::Text),
    ("mysqli_real_query", Sends::Text),
    ("mysqli::real_query", Sends::Text),
    ("mysqli_execute_query", Sends::Text),
    ("mysqli::execute_query", Sends::Text),
    ("mysqli_multi_query", Sends::Batch),
    ("mysqli::multi_query", Sends::Batch),
    ("mysqli_begin_transaction", Sends::Like("BEGIN")),
    ("mysqli::begin_transaction", Sends::Like("BEGIN")),
    ("mysqli_commit", Sends::Commit),
    ("mysqli::commit", Sends::Commit),
    ("mysqli_autocommit", Sends::Like("SET autocommit")),
    ("mysqli::autocommit", Sends::Like("SET autocommit")),
    ("mysqli_select_db", Sends::Like("USE")),
    ("mysqli::select_db", Sends::Like("USE")),
    ("mysqli_set_charset", Sends::Like("SET NAMES")),
    ("mysqli::set_charset", Sends::Like("SET NAMES")),
    ("mysqli_stmt_execute", Sends::Prepared),
    ("mysqli_stmt::execute", Sends::Prepared),
    ("mysqli_execute", Sends::Prepared),
    ("mysqli_close", Sends::Farewell),
    ("mysqli::close", Sends::Farewell),
];

/// The errors from here on are the client's: the server has not said how the statement ended.
const CLIENT_ERRORS: std::ops::Range<i64> = 2000..3000;

const MYSQLI_ASYNC: i64 = 8;

pub const INTERCEPTOR: Interceptor =
    Interceptor { name: |position| FUNCTIONS.get(position).map(|(name, _)| *name), before, after };

thread_local! {
    static IS_WRITING: Cell<bool> = const { Cell::new(false) };
}

/// The handle, and the position of the argument after it.
fn handle(position: usize, call: &Frame) -> Option<(Object, u32)> {
    let is_method = FUNCTIONS[position].0.contains(':');
    if is_method { Some((call.object(), 0)) } else { Some((call.arg(0).as_object()?.clone(), 1)) }
}

fn before(position: usize, call: &Frame) -> Result<bool> {
    let sends = FUNCTIONS[position].1;
    if connection::is_asking() {
        return Ok(false);
    }
    if let Sends::Prepared = sends {
        _ = with_rewriter(Rewriter::doubt_transactions);
        return total::hand_over_all().map(|()| false);
    }
    let Some((handle, argument)) = handle(position, call) else { return Ok(false) };
    let number = handle.id().unsigned_abs();
    if let Sends::Farewell = sends {
        return say_farewell(handle, number).map(|()| false);
    }
    let text = if let Sends::Text | Sends::Batch = sends { call.arg(argument) } else { Value::NULL };
    let replacement = total::hand_over(&handle, text.as_str().filter(|_| matches!(sends, Sends::Text)))?;
    let sql = match (sends, text.as_bytes()) {
        (Sends::Like(sql), _) => Some(sql.as_bytes()),
        (Sends::Commit, _) if call.arg(argument).truthy() => Some(&b"COMMIT AND CHAIN"[..]),
        (Sends::Commit, _) => Some(&b"COMMIT"[..]),
        (Sends::Batch, Some(sql)) if !only_reads(sql) => Some(&b"CALL"[..]),
        (_, sql) => sql,
    };
    if let Some(replacement) = replacement {
        call.replace(argument, replacement.into());
    }
    let Some(sql) = sql.filter(|_| is_on()) else { return Ok(false) };

    saved::start(sql)?;
    let mut is_writing = false;
    if with_rewriter(|rewriter| rewriter.observe(number, sql)) == Ok(true) {
        let (mut link, options) = (Link::to(handle.clone().into(), Vec::new()), options(None));
        is_writing = with_rewriter(|rewriter| rewriter.before_write(number, sql, &mut link, &options)) == Ok(true);
        link.finish()?;
        // Any other handle must close when the site drops it. A keeper then settles its entries.
        if with_rewriter(|rewriter| rewriter.needs_connection(number)) == Ok(true) && is_wpdbs(&handle)? {
            later::keep_handle(&handle);
        }
    }
    IS_WRITING.set(is_writing);
    Ok(is_writing || timing::start(sql) || with_rewriter(|rewriter| rewriter.has_transaction()) == Ok(true))
}

fn is_wpdbs(handle: &Object) -> Result<bool> {
    let own = || wpdb::get().as_object().map(|wpdb| wpdb.property_inside(s!("dbh"))).transpose();
    Ok(attempt(own)?.flatten().is_some_and(|own| own.as_object().is_some_and(|own| own.id() == handle.id())))
}

fn say_farewell(handle: Object, number: u64) -> Result<()> {
    if with_rewriter(|rewriter| rewriter.open_writers().contains(&number)) != Ok(true) {
        return Ok(());
    }
    let (mut link, options) = (Link::to(handle.into(), Vec::new()), options(None));
    _ = with_rewriter(|rewriter| rewriter.end_writes(number, &mut link, &options));
    link.finish()
}

fn after(position: usize, frame: &Frame, result: &Value) -> Result<()> {
    let Some((handle, argument)) = handle(position, frame) else { return Ok(()) };
    let has_succeeded = result.truthy();
    if !IS_WRITING.take() {
        if !has_succeeded {
            _ = with_rewriter(Rewriter::doubt_transactions);
        }
        return timing::stop(has_succeeded).map_or(Ok(()), |found| total::keep(&handle, found));
    }
    let is_running = match FUNCTIONS[position].1 {
        Sends::Text => frame.arg(argument + 1).as_int().is_some_and(|mode| mode & MYSQLI_ASYNC != 0),
        sends => matches!(sends, Sends::Batch),
    };
    let number = handle.id().unsigned_abs();
    if has_succeeded && !is_running && with_rewriter(|rewriter| rewriter.settle_write(number)) == Ok(true) {
        return Ok(());
    }
    let mut link = Link::to(handle.into(), Vec::new());
    let mut ask = |function: &Str| link.try_php(|handle| Ok(call(function, [handle])?.as_int()));
    let ending = if has_succeeded && !is_running {
        let mut count = |function| ask(function).and_then(|count| count.try_into().ok()).unwrap_or(u64::MAX);
        Ending {
            has_succeeded,
            is_running,
            affected_rows: count(s!("mysqli_affected_rows")),
            insert_id: count(s!("mysqli_insert_id")),
        }
    } else {
        Ending {
            is_running: is_running || ask(s!("mysqli_errno")).is_none_or(|error| CLIENT_ERRORS.contains(&error)),
            ..Ending::default()
        }
    };
    let options = options(None);
    _ = with_rewriter(|rewriter| rewriter.after_write(number, ending, &mut link, &options));
    link.finish()
}
