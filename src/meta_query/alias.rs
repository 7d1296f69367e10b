//! The names of joins, and which clauses can share one. Clauses that share one test the same row.

use super::{META_TABLE, MetaQuery};
use crate::engine::{Result, This, Value, call, s};
use crate::query_tree::{Alias, is_first_order_clause};

const SHARED_UNDER_OR: &[&str] = &["=", "IN", "BETWEEN", "LIKE", "REGEXP", "RLIKE", ">", ">=", "<", "<="];
const SHARED_FOR_ONE_KEY: &[&str] = &["!=", "NOT IN", "NOT LIKE"];

pub fn next_alias(this: &This) -> Result<Alias> {
    Alias::next::<MetaQuery>(this, "mt", || this.get(&META_TABLE))
}

/// `find_compatible_table_alias`: a sibling's alias or false, unless the filter says otherwise.
pub fn compatible(this: &This, clause: &Value, parent: &Value) -> Result<Value> {
    let shared = parent.find_map(|_, sibling| {
        let offers_join = has_alias(&sibling)?
            && sibling.is_array()
            && is_first_order_clause::<MetaQuery>(this, &sibling)?
            && can_share(clause, &sibling, parent)?;
        offers_join.then(|| Alias::shared_by(&sibling)).transpose()
    })?;
    let alias = shared.unwrap_or(false.into());
    let filter = s!("meta_query_find_compatible_table_alias");
    call(s!("apply_filters"), [filter, &alias, clause, parent, this.as_value()])
}

fn has_alias(sibling: &Value) -> Result<bool> {
    // The relation is among the siblings, and a string has no such offset.
    Ok(sibling.as_str().is_none() && sibling.filled(s!("alias"))?)
}

fn can_share(clause: &Value, sibling: &Value, parent: &Value) -> Result<bool> {
    let comparisons = if parent.at(s!("relation"))?.is("OR") {
        SHARED_UNDER_OR
    } else if sibling.isset(s!("key"))?
        && clause.isset(s!("key"))?
        && sibling.at(s!("key"))?.identical(&clause.at(s!("key"))?)?
    {
        SHARED_FOR_ONE_KEY
    } else {
        &[]
    };
    let ours = clause.at(s!("compare"))?.upper()?;
    let theirs = sibling.at(s!("compare"))?.upper()?;
    Ok(ours.is_one_of(comparisons) && theirs.is_one_of(comparisons))
}
