//! The SQL for one clause. Plugins match this text, so it is WordPress's to the last tab.

use super::{CLASS, NO_RESULTS, TABLE_ALIASES, TaxQuery, resolve};
use crate::engine::{Array, Ref, Result, Str, This, Value, array, list, s, text};
use crate::query_tree::{self, Alias, find_compatible_table_alias, is_first_order_clause};
use crate::releases::CoreFile;
use crate::wordpress::{is_wp_error, wpdb};

/// `get_sql_for_clause`.
pub fn sql(this: &This, clause: &Ref, parent: &Value) -> Result<Value> {
    resolve::clean(this, clause)?;
    if is_wp_error(&clause.get())? {
        return CLASS.get(&NO_RESULTS);
    }
    let terms = clause.at(s!("terms"))?;
    let operator = clause.at(s!("operator"))?.upper()?;

    let no_join = || s!("").clone();
    let (join, condition) = match operator.as_bytes().unwrap_or_default() {
        b"IN" if !terms.to_bool()? => return CLASS.get(&NO_RESULTS),
        b"NOT IN" | b"AND" if !terms.to_bool()? => {
            return Ok(array!["where" => Array::new(), "join" => Array::new()].into());
        }
        b"IN" => any_of(this, &terms, clause, parent)?,
        b"NOT IN" => (no_join(), none_of(this, &terms)?),
        b"AND" => (no_join(), all_of(this, &terms)?),
        b"EXISTS" | b"NOT EXISTS" => (no_join(), exists(this, &operator, clause)?),
        _ => (no_join(), s!("").into()),
    };
    Ok(array!["where" => list![condition], "join" => list![join]].into())
}

fn any_of(this: &This, terms: &Value, clause: &Ref, parent: &Value) -> Result<(Str, Value)> {
    let ids = terms.implode(s!(","))?;
    let mut join = s!("").clone();
    let mut alias = find_compatible_table_alias::<TaxQuery>(this, &clause.get(), parent)?;
    if alias.is_false() {
        let new = Alias::next::<TaxQuery>(this, "tt", relationships)?;
        this.push(&TABLE_ALIASES, &new.name)?;
        clause.put(s!("alias"), &new.name)?;
        let table = text![" LEFT JOIN ", relationships()?, new.declaration()?];
        join = text![table, " ON (", primary_id(this)?, " = ", new.name, ".object_id)"];
        alias = new.name;
    }
    Ok((join, text![alias, ".term_taxonomy_id IN (", ids, ")"].into()))
}

#[rustfmt::skip]
fn none_of(this: &This, terms: &Value) -> Result<Value> {
    let ids = terms.implode(s!(","))?;
    Ok(text![
        primary_id(this)?, " NOT IN (",
        line(4), "SELECT object_id",
        line(4), "FROM ", relationships()?,
        line(4), "WHERE term_taxonomy_id IN (", ids, ")",
        line(3), ")",
    ].into())
}

#[rustfmt::skip]
fn all_of(this: &This, terms: &Value) -> Result<Value> {
    let count = Value::from(terms.count()?);
    let ids = terms.implode(s!(","))?;
    Ok(text![
        "(",
        line(4), "SELECT COUNT(1)",
        line(4), "FROM ", relationships()?,
        line(4), "WHERE term_taxonomy_id IN (", ids, ")",
        line(4), "AND object_id = ", primary_id(this)?,
        line(3), ") = ", count,
    ].into())
}

#[rustfmt::skip]
fn exists(this: &This, operator: &Value, clause: &Ref) -> Result<Value> {
    let tabs = if CoreFile::TaxQuery.predates(6, 3) { 4 } else { 5 };
    let taxonomies = || wpdb::table(s!("term_taxonomy"));
    let format = text![
        operator, " (",
        line(tabs), "SELECT 1",
        line(tabs), "FROM ", relationships()?,
        line(tabs), "INNER JOIN ", taxonomies()?,
        line(tabs), "ON ", taxonomies()?, ".term_taxonomy_id = ", relationships()?, ".term_taxonomy_id",
        line(tabs), "WHERE ", taxonomies()?, ".taxonomy = %s",
        line(tabs), "AND ", relationships()?, ".object_id = ", primary_id(this)?,
        line(tabs - 1), ")",
    ];
    wpdb::prepare(&format, &clause.at(s!("taxonomy"))?)
}

fn relationships() -> Result<Value> {
    wpdb::table(s!("term_relationships"))
}

fn primary_id(this: &This) -> Result<Str> {
    query_tree::primary_id::<TaxQuery>(this)
}

/// A line break inside one of WordPress's strings, which has the line ends of its file.
fn line(tabs: usize) -> &'static str {
    let crlf = CoreFile::TaxQuery.loaded().is_some_and(|loaded| loaded.crlf);
    &"\r\n\t\t\t\t\t"[usize::from(!crlf)..2 + tabs]
}

/// `find_compatible_table_alias`: IN clauses under OR share one join.
pub fn compatible_alias(this: &This, clause: &Value, parent: &Value) -> Result<Value> {
    // Only an upper-case `IN` takes a sibling's join, though any case offers its own.
    if !(has(clause, s!("operator"), "IN")? && has(parent, s!("relation"), "OR")?) {
        return Ok(false.into());
    }
    let shared = parent.find_map(|_, sibling| {
        let offers_join = sibling.is_array()
            && is_first_order_clause::<TaxQuery>(this, &sibling)?
            && sibling.filled(s!("alias"))?
            && sibling.filled(s!("operator"))?
            && sibling.at(s!("operator"))?.upper()?.is("IN");
        offers_join.then(|| Alias::shared_by(&sibling)).transpose()
    })?;
    Ok(shared.unwrap_or(false.into()))
}

fn has(query: &Value, key: &Str, expected: &str) -> Result<bool> {
    Ok(query.isset(key)? && query.at(key)?.is(expected))
}
