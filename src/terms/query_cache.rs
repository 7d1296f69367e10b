//! `WP_Term_Query`'s own cache of term ids. We read and write it as each release does, because
//! `get_term_by` makes the same queries, and so do servers without the extension.

use crate::engine::{Array, Object, Result, Str, Value, call, s, text};
use crate::releases::CoreFile::TermQuery;
use crate::wordpress::cache;
use crate::wordpress::wpdb::Mark;

/// One query's place in the cache.
pub struct Slot {
    pub key: Value,
    /// The terms' `last_changed` before the query ran.
    pub stamp: Value,
}

pub fn stamp() -> Result<Value> {
    cache::last_changed(s!("terms"))
}

fn group() -> &'static Str {
    if TermQuery.predates(6, 3) { s!("terms") } else { s!("term-queries") }
}

/// From 6.9 the stamp is kept beside the value, and before that in the key.
fn is_salted() -> bool {
    !TermQuery.predates(6, 9)
}

impl Slot {
    pub fn of(query: &Object, taxonomy: &Value) -> Result<Self> {
        let vars = query.property(s!("query_vars"))?;
        let request = query.property(s!("request"))?;
        let stamp = stamp()?;
        let key = if TermQuery.predates(6, 2) {
            text!["get_terms:", digest_in_6_1(query, &vars, taxonomy, &request)?, ":", stamp].into()
        } else {
            query.call_inside(s!("generate_cache_key"), [&vars, &request])?
        };
        Ok(Self { key, stamp })
    }

    pub fn read(&self) -> Result<Option<Array>> {
        let term_ids = if is_salted() {
            call(s!("wp_cache_get_salted"), [&self.key, group(), &self.stamp])?
        } else {
            cache::get(&self.key, group())?
        };
        Ok(term_ids.into_array().ok())
    }

    pub fn write(&self, term_ids: &Array) -> Result<()> {
        if is_salted() {
            call(s!("wp_cache_set_salted"), [&self.key, term_ids, group(), &self.stamp]).map(drop)
        } else {
            call(s!("wp_cache_add"), [&self.key, term_ids, group()]).map(drop)
        }
    }

    pub fn delete(&self) -> Result<()> {
        call(s!("wp_cache_delete"), [&self.key, group()]).map(drop)
    }
}

/// For a query that ran to its end: it caches what a failed statement gave, as if there were no terms.
pub fn forget_if_failed(query: &Object, taxonomy: &Value, start: &Mark) -> Result<()> {
    if start.led_to_failure()? && query.property_inside(s!("request"))?.as_str().is_some() {
        Slot::of(query, taxonomy)?.delete()?;
    }
    Ok(())
}

/// WordPress 6.1 has no method for its key.
fn digest_in_6_1(query: &Object, vars: &Value, taxonomy: &Value, request: &Value) -> Result<Value> {
    let names = call(s!("array_keys"), [&query.property(s!("query_var_defaults"))?])?;
    let mut known = call(s!("wp_array_slice_assoc"), [vars, &names])?.array_or_empty();
    known.remove(s!("update_term_meta_cache"));
    let serialize = |value: &Value| call(s!("serialize"), [value]);
    call(s!("md5"), [&text![serialize(&known)?, serialize(&taxonomy.to_array()?)?, request]])
}
