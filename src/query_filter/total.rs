//! After the index has answered, the server's `FOUND_ROWS()` knows only of the page. So the statement
//! that asks for it is replaced too.

use std::cell::Cell;

use super::sender::Sender;
use crate::engine::{Str, Value, list, request, s};
use crate::sql::glance::{self, MARK};
use crate::sql::{latin1, quoted};

thread_local! {
    /// Spares most statements a look at the call stack.
    static IS_OWED: Cell<bool> = const { Cell::new(false) };
    /// The class of the last sender whose `FOUND_ROWS()` came through the filter.
    static FILTERING_CLASS: Cell<u64> = const { Cell::new(0) };
}

pub fn start_request() {
    IS_OWED.set(false);
}

/// A subclass might answer `FOUND_ROWS()` by itself before any filter sees it, so it must have shown that it does not.
pub fn can_be_given(sender: &Sender) -> bool {
    sender.filters_all() || FILTERING_CLASS.get() == sender.class_hash()
}

/// `table` is the statement's first, by which a drop-in routes the replacement.
pub fn owe(sender: &Sender, total: u64, table: &str) {
    let debt =
        list![i64::try_from(total).unwrap_or(i64::MAX), i64::from(sender.depth()), Str::new(&latin1::encode(table))];
    request::edit(s!("totals"), |totals| totals.insert(&sender.id().into(), debt));
    IS_OWED.set(true);
}

/// Called for each `SELECT`. Gives the statement to send in its place, if it asks for a total that is owed.
pub fn settle(sql: &[u8]) -> Option<Str> {
    let text = (sql.len() < 200 && glance::words(sql).nth(1)?.eq_ignore_ascii_case(b"FOUND_ROWS"))
        .then(|| latin1::decode(sql));
    let parts = text.as_deref().and_then(glance::found_rows_call);
    let sender = (parts.is_some() || IS_OWED.get()).then(Sender::of_filter)??;
    if parts.is_some() {
        FILTERING_CLASS.set(sender.class_hash());
    }
    let id = Value::from(sender.id());
    let debt = request::array(s!("totals")).get(&id)?.into_array().ok()?;
    let [total, depth, table] = [0_i64, 1, 2].map(|position| Value::from(debt.get(&position.into())));
    let is_nested = depth.as_int()? < sender.depth().into();
    if is_nested && parts.is_none() && !glance::is_counted(sql) {
        return None;
    }
    IS_OWED.set(request::edit(s!("totals"), |totals| {
        totals.remove(&id);
        !totals.is_empty()
    }));

    let [before, call, after] = parts?;
    let name = if after.contains(|character: char| character.is_ascii_alphabetic()) {
        String::new()
    } else {
        format!(" AS {}", quoted(call))
    };
    let table = latin1::decode(table.as_bytes()?);
    Some(Str::new(&latin1::encode(&format!("{before}/* FROM {table} */ {MARK} {}{name}{after}", total.as_int()?))))
}
