//! Finishes a stopped `WP_Term_Query`: from its cache or its SQL to ids, without term objects.

use super::query_cache::Slot;
use super::{By, Ids, Lookup};
use crate::engine::{Array, Object, Result, Value, call, s, text};
use crate::wordpress::cache;
use crate::wordpress::hooks::Hooks;
use crate::wordpress::wpdb::{self, Rows};

/// Past this many terms, filling WordPress's term cache costs megabytes.
const MANY: usize = 1000;

struct Answer {
    ids: Ids,
    /// No statement failed and no term took the long way, so asking again would give the same.
    may_keep: bool,
}

/// The ids, and their place in WordPress's cache if they may be remembered.
pub fn ids(lookup: &Lookup, query: &Object, is_direct: bool) -> Result<(Ids, Option<Slot>)> {
    let slot = Slot::of(query, &lookup.taxonomy)?;
    let Answer { ids, may_keep } = match slot.read()? {
        Some(term_ids) => from_term_cache(&term_ids, &lookup.taxonomy)?,
        None => from_database(lookup, query, &slot, is_direct && !statements_are_filtered()?)?,
    };
    Ok((ids, may_keep.then_some(slot)))
}

/// Runs the query and caches its ids, unless it fails.
fn from_database(lookup: &Lookup, query: &Object, slot: &Slot, may_use_own_sql: bool) -> Result<Answer> {
    let single = if may_use_own_sql { select_one(lookup, query)? } else { None };
    let Rows { rows, failed } = single.map_or_else(|| wpdb::select(&query.property(s!("request"))?), Ok)?;
    let mut term_ids = Array::with_capacity(rows.len());
    for row in rows.values() {
        term_ids.push(row.property(s!("term_id"))?.to_int());
    }
    drop(rows);

    let can_skip_terms = may_use_own_sql && term_ids.len() > MANY && !terms_will_be_read()?;
    let answer = match if can_skip_terms { select_pairs(&term_ids)? } else { None } {
        Some(ids) => Answer { ids, may_keep: true },
        None => from_term_cache(&term_ids, &lookup.taxonomy)?,
    };
    if failed || answer.ids.term_ids.len() < term_ids.len() {
        return Ok(Answer { may_keep: false, ..answer });
    }
    slot.write(&answer.ids.term_ids)?;
    Ok(answer)
}

/// A page goes on to show terms, and with a persistent cache so will later requests. Had we not
/// cached them all with one statement, each could cost one.
fn terms_will_be_read() -> Result<bool> {
    Ok(cache::is_persistent()?
        || call(s!("wp_using_themes"), [])?.truthy()
        || call(s!("did_action"), [s!("parse_request")])?.truthy())
}

/// Both ids of each term, without the term cache. `None` if any term is shared or missing.
fn select_pairs(term_ids: &Array) -> Result<Option<Ids>> {
    let table = wpdb::table(s!("term_taxonomy"))?;
    let sql =
        text!["SELECT term_id, term_taxonomy_id FROM ", table, " WHERE term_id IN (", term_ids.implode(s!(","))?, ")"];
    let Rows { rows, failed } = wpdb::select(&sql)?;
    if failed || rows.len() != term_ids.len() {
        return Ok(None);
    }
    wpdb::flush()?;

    let mut by_term = Array::with_capacity(rows.len());
    for row in rows.values() {
        by_term.insert(&row.property(s!("term_id"))?.to_int().into(), row.property(s!("term_taxonomy_id"))?.to_int());
    }
    let in_order: Option<Array> = term_ids.values().map(|term_id| by_term.get(&term_id)).collect();
    Ok(in_order.map(|term_taxonomy_ids| Ids { term_ids: term_ids.clone(), term_taxonomy_ids }))
}

/// Finds a single term and its whole row in one statement, where WordPress takes two.
///
/// More columns can change the plan, and with it the order of rows, which shows in the SQL and
/// under a `LIMIT` decides membership. So this stands only if there is at most one row: the second
/// join adds a row for each other taxonomy that shares the term.
fn select_one(lookup: &Lookup, query: &Object) -> Result<Option<Rows>> {
    let is_unique = |term: Value| term.as_int().is_some() || (lookup.by == By::Slug && term.as_str().is_some());
    let is_single = lookup.terms.as_array().is_some_and(|terms| terms.len() == 1 && terms.values().all(is_unique));
    if lookup.by == By::Name || !is_single {
        return Ok(None);
    }
    let clauses = query.property_inside(s!("sql_clauses"))?;
    let sql = text![
        "SELECT t.*, sharing.* ",
        clauses.at(s!("from"))?,
        " INNER JOIN ",
        wpdb::table(s!("term_taxonomy"))?,
        " AS sharing ON sharing.term_id = t.term_id",
        " WHERE ",
        clauses.at(s!("where"))?.implode(s!(" AND "))?,
    ];
    let found = wpdb::select(&sql)?;
    call(s!("update_term_cache"), [&found.rows])?;
    Ok((found.rows.len() <= 1).then_some(found))
}

/// Whether a plugin sees each statement, and so must see WordPress's own.
fn statements_are_filtered() -> Result<bool> {
    Hooks::now().has_other_than(s!("query"), |id| {
        id.ends_with(b"remove_placeholder_escape") || id.starts_with(br"WpTaxQuery\Internal\")
    })
}

/// Reads the ids where `get_term` would.
fn from_term_cache(term_ids: &Array, taxonomy: &Value) -> Result<Answer> {
    let mut ids = Ids { term_ids: Array::new(), term_taxonomy_ids: Array::new() };
    if term_ids.is_empty() {
        return Ok(Answer { ids, may_keep: true });
    }
    call(s!("_prime_term_caches"), [term_ids, &false.into()])?;
    let cached = call(s!("wp_cache_get_multiple"), [term_ids, s!("terms")])?;

    let mut may_keep = true;
    for (position, term_id) in term_ids.entries() {
        let mut term = cached.peek(&term_id)?;
        // A term that is not cached, or is shared with another taxonomy, takes the long way.
        if term.as_object().is_none() || !term.property(s!("taxonomy"))?.identical(taxonomy)? {
            may_keep = false;
            term = call(s!("get_term"), [&term_id])?;
            if !call(s!("is_a"), [&term, s!("WP_Term")])?.truthy() {
                continue;
            }
        }
        ids.term_ids.insert(&position, term.property(s!("term_id"))?.to_int());
        ids.term_taxonomy_ids.insert(&position, term.property(s!("term_taxonomy_id"))?.to_int());
    }
    Ok(Answer { ids, may_keep })
}
