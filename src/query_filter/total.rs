//! The totals that the index has found, each kept until the next statement on its connection.

use std::cell::Cell;

use super::connection::Link;
use crate::engine::{Object, Result, Str, Value, free_stack, list, protect, request, s};
use crate::rewriter::{Connection, Handover};

thread_local! {
    /// Spares most statements a look at the request's store.
    static ARE_ANY: Cell<bool> = const { Cell::new(false) };
}

pub fn start_request() {
    ARE_ANY.set(false);
}

/// The reference is weak, so that the connection closes when it otherwise would.
pub fn keep(handle: &Object, total: u64) -> Result<()> {
    let weak = handle.weak()?;
    let kept = list![weak, i64::try_from(total).unwrap_or(i64::MAX)];
    request::edit(s!("totals"), |totals| totals.insert(&handle.id().into(), kept));
    ARE_ANY.set(true);
    Ok(())
}

/// The handle with this id and its total, if one is kept and the handle is still there.
fn take(id: &Value) -> Result<Option<(Value, u64)>> {
    let kept = request::array(s!("totals")).get(id).map(Value::array_or_empty);
    ARE_ANY.set(request::edit(s!("totals"), |totals| {
        totals.remove(id);
        !totals.is_empty()
    }));
    let Some(kept) = kept else { return Ok(None) };
    let [weak, total] = [0_i64, 1].map(|position| Value::from(kept.get(&position.into())));
    let handle = weak.call(s!("get"), [])?;
    Ok((!handle.is_null()).then(|| (handle, total.to_int().unsigned_abs())))
}

/// Before a statement is sent. Gives the one to send in its place, if any.
pub fn hand_over(handle: &Object, sql: Option<&Str>) -> Result<Option<Str>> {
    if ARE_ANY.get() { hand_over_by_id(&handle.id().into(), sql) } else { Ok(None) }
}

/// Before a prepared statement runs, which names neither its connection nor its text.
pub fn hand_over_all() -> Result<()> {
    request::array(s!("totals")).entries().try_for_each(|(id, _)| hand_over_by_id(&id, None).map(drop))
}

fn hand_over_by_id(id: &Value, sql: Option<&Str>) -> Result<Option<Str>> {
    let Some((handle, total)) = take(id)? else { return Ok(None) };
    match Handover::of(total, sql.map(Str::bytes), free_stack()) {
        Handover::Needless => Ok(None),
        Handover::Replace(sql) => protect(|| Ok(Some(Str::new(&sql)))),
        Handover::Restore(sql) => {
            let mut link = Link::to(handle, Vec::new());
            link.rows(&sql);
            link.finish().map(|()| None)
        }
    }
}
