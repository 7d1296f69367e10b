//! Building the query: from an array, or from the `meta_*` variables of another query.

use super::{HAS_OR_RELATION, MetaQuery, QUERIES, RELATION};
use crate::engine::{Array, Depth, Ref, Result, This, Value, array, list, s};
use crate::query_tree::{is_first_order_clause, sanitize_query};

pub fn construct(this: &This, meta_query: &Value) -> Result<()> {
    if !meta_query.to_bool()? {
        return Ok(());
    }
    let is_or = meta_query.isset(s!("relation"))? && meta_query.at(s!("relation"))?.upper()?.is("OR");
    this.set(&RELATION, if is_or { s!("OR") } else { s!("AND") })?;
    let queries = sanitize_query::<MetaQuery>(this, meta_query, || Ok(Depth::TOP))?;
    this.set(&QUERIES, queries)
}

/// `sanitize_query`. Keys are kept, as they name clauses for `orderby`.
pub fn query(this: &This, queries: &Value, depth: Depth) -> Result<Value> {
    let mut cleaned = Array::new();
    if !queries.is_array() {
        return Ok(cleaned.into());
    }
    let mut relation = Value::NULL;
    queries.each(|key, item| {
        if key.is("relation") {
            relation = item;
        } else if let Ok(mut item) = item.into_array() {
            if is_first_order_clause::<MetaQuery>(this, &item)? {
                if item.peek(s!("value"))?.as_array().is_some_and(Array::is_empty) {
                    item.remove(s!("value"));
                }
                cleaned.insert(&key, item);
            } else {
                let subquery = sanitize_query::<MetaQuery>(this, &item, || depth.deeper())?;
                if subquery.to_bool()? {
                    cleaned.insert(&key, subquery);
                }
            }
        }
        Ok(())
    })?;

    if !cleaned.is_empty() {
        let asked_for_or = !relation.is_null() && relation.upper()?.is("OR");
        if asked_for_or {
            this.set(&HAS_OR_RELATION, true)?;
        }
        // A lone clause is an OR too, but does not count for `has_or_relation`.
        let is_or = asked_for_or || cleaned.len() == 1;
        cleaned.insert(s!("relation"), if is_or { s!("OR") } else { s!("AND") });
    }
    Ok(cleaned.into())
}

pub fn parse_query_vars(this: &This, vars: &Value) -> Result<()> {
    let primary = primary_clause(vars)?;
    let has_nested = vars.isset(s!("meta_query"))? && vars.at(s!("meta_query"))?.is_array();
    let nested = if has_nested { vars.at(s!("meta_query"))? } else { Value::NULL };

    let meta_query: Value = match (primary.truthy(), nested.truthy()) {
        (true, true) => {
            let mut both = array!["relation" => s!("AND")];
            both.push(primary);
            both.push(nested);
            both.into()
        }
        (true, false) => list![primary].into(),
        (false, true) => nested,
        (false, false) => Array::new().into(),
    };
    // A subclass's constructor may have any signature, so it may take this by reference.
    let meta_query = Ref::new(meta_query);
    let own = || construct(this, &meta_query.get()).map(Value::from);
    this.dispatch(s!("__construct"), [meta_query.by_ref()], own).map(drop)
}

/// The clause made of `meta_key`, `meta_value` and the like.
fn primary_clause(vars: &Value) -> Result<Array> {
    let mut clause = Array::new();
    for (var, key) in [
        (s!("meta_key"), s!("key")),
        (s!("meta_compare"), s!("compare")),
        (s!("meta_type"), s!("type")),
        (s!("meta_compare_key"), s!("compare_key")),
        (s!("meta_type_key"), s!("type_key")),
    ] {
        if vars.filled(var)? {
            clause.insert(key, vars.at(var)?);
        }
    }

    // Zero and false are values; the defaults, an empty string or array, are not.
    let value = || vars.at(s!("meta_value"));
    if vars.isset(s!("meta_value"))? && !value()?.is("") && (!value()?.is_array() || value()?.truthy()) {
        clause.insert(s!("value"), value()?);
    }
    Ok(clause)
}
