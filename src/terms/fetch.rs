//! Finishes a stopped `WP_Term_Query`: from its cache or its SQL to ids, without term objects.

use super::query_cache::Slot;
use super::{By, Ids, Lookup, memo};
use crate::engine::{Array, Object, Result, Str, Value, call, s, text};
use crate::planning;
use crate::wordpress::hooks::Hooks;
use crate::wordpress::wpdb::{self, Rows};

pub fn ids(lookup: &Lookup, query: &Object, is_direct: bool, shortcut: Option<Str>) -> Result<Ids> {
    let slot = Slot::of(query, &lookup.taxonomy)?;
    let ids = if let Some(ids) = memo::recall(&slot.key)? {
        ids
    } else {
        let cached = slot.read()?;
        let (term_ids, failed) = match &cached {
            Some(term_ids) => (term_ids.clone(), false),
            None => select(lookup, query, is_direct)?,
        };
        let (ids, is_plain) = from_term_cache(&term_ids, &lookup.taxonomy)?;
        if failed || ids.term_ids.len() < term_ids.len() {
            return Ok(ids);
        }
        if cached.is_none() {
            slot.write(&ids.term_ids)?;
        }
        if !is_plain {
            return Ok(ids);
        }
        memo::remember(&slot.key, &slot, &ids)?;
        ids
    };

    if let Some(key) = shortcut {
        memo::remember(&key, &slot, &ids)?;
    }
    // A category with no children is asked for again at once, by the id just found.
    if is_direct && lookup.by != By::Id && lookup.limit == 0 && ids.term_ids.len() == 1 {
        let by_id =
            Lookup { taxonomy: lookup.taxonomy.clone(), by: By::Id, terms: ids.term_ids.clone().into(), ..*lookup };
        if let Some(key) = memo::shortcut(&by_id)? {
            memo::remember(&key, &slot, &ids)?;
        }
    }
    Ok(ids)
}

/// The ids that the query's statement gives, and whether it failed.
fn select(lookup: &Lookup, query: &Object, is_direct: bool) -> Result<(Array, bool)> {
    let found = match select_one(lookup, query, is_direct)? {
        Some(found) => found,
        None => wpdb::select(&query.property(s!("request"))?)?,
    };
    let mut term_ids = Array::with_capacity(found.rows.len());
    for row in found.rows.values() {
        term_ids.push(row.property(s!("term_id"))?.to_int());
    }
    Ok((term_ids, found.failed))
}

/// Finds a single term and its whole row in one statement, where WordPress takes two.
///
/// More columns can change the plan, and with it the order of rows, which shows in the SQL and
/// under a `LIMIT` decides membership. So this stands only if there is at most one row: the second
/// join adds a row for each other taxonomy that shares the term.
fn select_one(lookup: &Lookup, query: &Object, is_direct: bool) -> Result<Option<Rows>> {
    let may_have_namesakes = lookup.by == By::Name && lookup.limit == 0;
    if !is_direct || may_have_namesakes || lookup.terms.count()? != 1 || statements_are_filtered()? {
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
        " LIMIT 2",
    ];
    let found = wpdb::select(&sql)?;
    if found.rows.len() > 1 {
        return Ok(None);
    }
    call(s!("update_term_cache"), [&found.rows])?;
    Ok(Some(found))
}

/// Whether a plugin sees each statement, and so must see WordPress's own.
fn statements_are_filtered() -> Result<bool> {
    Hooks::now().has_other_than(s!("query"), |id| {
        id.ends_with(b"remove_placeholder_escape") || id == planning::CALLBACK.as_bytes()
    })
}

/// Reads the ids where `get_term` would, and says whether that was all it would have done.
fn from_term_cache(term_ids: &Array, taxonomy: &Value) -> Result<(Ids, bool)> {
    let mut ids = Ids { term_ids: Array::new(), term_taxonomy_ids: Array::new() };
    if term_ids.is_empty() {
        return Ok((ids, true));
    }
    call(s!("_prime_term_caches"), [term_ids, &false.into()])?;
    let cached = call(s!("wp_cache_get_multiple"), [term_ids, s!("terms")])?;

    let mut is_plain = true;
    for (position, term_id) in term_ids.entries() {
        let mut term = cached.peek(&term_id)?;
        // A term that is not cached, or is shared with another taxonomy, takes the long way.
        if term.as_object().is_none() || !term.property(s!("taxonomy"))?.identical(taxonomy)? {
            is_plain = false;
            term = call(s!("get_term"), [&term_id])?;
            if !call(s!("is_a"), [&term, s!("WP_Term")])?.truthy() {
                continue;
            }
        }
        ids.term_ids.insert(&position, term.property(s!("term_id"))?.to_int());
        ids.term_taxonomy_ids.insert(&position, term.property(s!("term_taxonomy_id"))?.to_int());
    }
    Ok((ids, is_plain))
}
