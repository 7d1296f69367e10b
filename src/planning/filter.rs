//! Keeps our callback last on `query`, so that every other one sees WordPress's text.

use crate::engine::{Result, Value, global, s};
use crate::wordpress::hooks;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

/// Adds the callback, or moves it to the end. Says whether it had to.
pub fn move_last() -> Result<bool> {
    if last_callback()?.is_some_and(|id| id.is(CALLBACK)) {
        return Ok(false);
    }
    hooks::remove_last(s!("query"), s!(CALLBACK))?;
    hooks::add_last(s!("query"), s!(CALLBACK), 1).map(|()| true)
}

fn last_callback() -> Result<Option<Value>> {
    let hook = global(s!("wp_filter")).peek(s!("query"))?;
    let Some(hook) = hook.as_object() else {
        return Ok(None);
    };
    let latest = hook.property_inside(s!("callbacks"))?.peek(&i64::MAX.into())?;
    Ok(latest.as_array().and_then(|callbacks| callbacks.entries().last()).map(|(id, _)| id))
}
