//! Stops a `WP_Term_Query` once it has run its hooks and built its SQL.
//!
//! A callback of ours on `terms_pre_query` does it, and is there only while a look-up runs. Hooks
//! may run other queries or switch Fibers meanwhile, so each of our queries has its own note.

use super::path::hook_on_terms;
use super::query_cache::forget_if_failed;
use crate::engine::{Array, Object, Result, Str, Value, array, finally, request, s};
use crate::releases::CoreFile;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::wpdb::Mark;

pub const INTERCEPT: &str = r"WpTaxQuery\Internal\intercept";

const HOOK: &Str = s!("terms_pre_query");

/// By object id: the taxonomy of each running query, and what became of it.
const RUNNING: &Str = s!("running");

pub enum Outcome {
    /// The query has its `request`, and has not run it.
    Stopped(Object),
    /// A hook asked for more than ids, so WordPress went on to the end.
    Finished { terms: Value, cause: Str },
}

pub fn query(arguments: &Array, taxonomy: &Value) -> Result<Outcome> {
    let query = Object::new(s!("WP_Term_Query"), [])?;
    let (id, start) = (Value::from(query.id()), Mark::now()?);
    hooks::add_last(HOOK, s!(INTERCEPT), 2)?;
    request::edit(RUNNING, |running| running.insert(&id, array!["taxonomy" => taxonomy]));

    let terms = query.call(s!("query"), [arguments]);

    let (note, was_last) = request::edit(RUNNING, |running| {
        let note = Value::from(running.get(&id));
        running.remove(&id);
        (note, running.is_empty())
    });
    if was_last {
        finally(|| hooks::remove_last(HOOK, s!(INTERCEPT)))?;
    }
    let terms = terms?;

    if note.isset(s!("stopped"))? {
        return Ok(Outcome::Stopped(query));
    }
    forget_if_failed(&query, taxonomy, &start)?;
    let cause = note.peek(s!("cause"))?.as_str().unwrap_or(s!("arguments")).clone();
    Ok(Outcome::Finished { terms, cause })
}

/// Gives a stopped query its terms after all, if a plugin has kept it to look at later.
pub fn complete_if_kept(query: &Object, term_ids: &Array) -> Result<()> {
    if query.is_shared() {
        query.set_property(s!("terms"), &query.call_inside(s!("populate_terms"), [term_ids])?)?;
    }
    Ok(())
}

/// The callback. An array from it ends the query.
pub fn intercept(terms: Value, query: &Value) -> Result<Value> {
    let Some(query) = query.as_object().filter(|_| terms.is_null()) else {
        return Ok(terms);
    };
    let id = Value::from(query.id());
    let Some(note) = request::array(RUNNING).get(&id) else {
        return Ok(terms);
    };
    // A hook may run our query again from inside it; only the outer run is ours to stop.
    if query.calls_running(s!("get_terms")) > 1 {
        return Ok(terms);
    }

    // The hooks that just ran may have added others.
    let (note, answer) = match hook_on_terms(&Hooks::now(), &note.peek(s!("taxonomy"))?)? {
        Some(hook) => (array!["cause" => hook], terms),
        None if asks_only_for_rows(query)? => (array!["stopped" => true], Array::new().into()),
        None => return Ok(terms),
    };
    request::edit(RUNNING, |running| running.insert(&id, note));
    Ok(answer)
}

/// Whether the result will be one term for each row, with nothing dropped, added or loaded after.
fn asks_only_for_rows(query: &Object) -> Result<bool> {
    let vars = query.property_inside(s!("query_vars"))?;
    if !vars.is_array() {
        return Ok(false);
    }
    for extra in [s!("child_of"), s!("pad_counts"), s!("hierarchical"), s!("update_term_meta_cache")] {
        if vars.filled(extra)? {
            return Ok(false);
        }
    }
    let is_cached = CoreFile::TermQuery.predates(6, 4) || vars.filled(s!("cache_results"))?;
    let select = query.property_inside(s!("sql_clauses"))?.peek(s!("select"))?;
    Ok(is_cached
        && vars.peek(s!("fields"))?.is("all")
        && select.is_one_of(&["SELECT  t.term_id", "SELECT DISTINCT t.term_id"]))
}
