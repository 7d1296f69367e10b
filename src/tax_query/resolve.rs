//! Turning a clause's terms into `term_taxonomy_id`s, or the clause into a `WP_Error`.

use crate::engine::{Array, Ref, Result, Str, This, Value, call, s};
use crate::releases::CoreFile;
use crate::terms::{By, Descendants, Lookup};
use crate::wordpress::{self, is_taxonomy_hierarchical, is_wp_error, taxonomy_exists, wp_parse_id_list};

/// `clean_query`, which is private and so never overridden.
pub fn clean(this: &This, query: &Ref) -> Result<()> {
    let invalid = || query.set(wordpress::error(s!("invalid_taxonomy"), s!("Invalid taxonomy."))?);
    if query.filled(s!("taxonomy"))? {
        if !taxonomy_exists(&query.at(s!("taxonomy"))?)? {
            return invalid();
        }
    } else if query.at(s!("field"))?.is("term_taxonomy_id") {
        query.put(s!("include_children"), false)?;
    } else {
        return invalid();
    }

    let terms = if query.at(s!("field"))?.is("slug") || query.at(s!("field"))?.is("name") {
        call(s!("array_unique"), [&query.at(s!("terms"))?.to_array()?])?
    } else {
        wp_parse_id_list(&query.at(s!("terms"))?)?
    };
    query.put(s!("terms"), terms)?;

    if is_taxonomy_hierarchical(&query.at(s!("taxonomy"))?)? && query.at(s!("include_children"))?.to_bool()? {
        dispatch_transform(this, query, s!("term_id"))?;
        if is_wp_error(&query.get())? {
            return Ok(());
        }
        query.put(s!("terms"), with_descendants(query)?)?;
    }
    dispatch_transform(this, query, s!("term_taxonomy_id"))
}

/// Each term, after its descendants.
fn with_descendants(query: &Ref) -> Result<Array> {
    let mut descendants = Descendants::default();
    let mut terms = Array::new();
    query.at(s!("terms"))?.each(|_, term| {
        terms.merge_value(&descendants.of(&term, &query.at(s!("taxonomy"))?)?)?;
        terms.push(term);
        Ok(())
    })?;
    Ok(terms)
}

fn dispatch_transform(this: &This, query: &Ref, field: &Str) -> Result<()> {
    let own = || transform(query, field).map(Value::from);
    this.dispatch(s!("transform_query"), [query.by_ref(), field], own).map(drop)
}

/// `transform_query`: replaces the clause's terms with another field of theirs.
pub fn transform(query: &Ref, resulting_field: &Value) -> Result<()> {
    if !query.filled(s!("terms"))? || is_same_field(&query.at(s!("field"))?, resulting_field)? {
        return Ok(());
    }
    let field = wordpress::sanitize_key(resulting_field)?;

    let terms = query.at(s!("terms"))?.without_empties()?;
    if !terms.truthy() {
        query.put(s!("terms"), Array::new())?;
        return query.put(s!("field"), field);
    }

    let taxonomy = query.at(s!("taxonomy"))?;
    let by = look_up_by(&query.at(s!("field"))?)?;
    let is_limited = !is_taxonomy_hierarchical(&query.at(s!("taxonomy"))?)?;
    let limit = if is_limited { terms.count()? } else { 0 };
    let found = Lookup { taxonomy, by, terms, limit, field: &field }.run()?;
    if is_wp_error(found.list())? {
        return query.set(found.list());
    }

    // A lower-case `and` skips this check, though it gets the same SQL.
    if query.at(s!("operator"))?.is("AND") && found.list().count()? < query.at(s!("terms"))?.count()? {
        return query.set(wordpress::error(s!("inexistent_terms"), s!("Inexistent terms."))?);
    }
    query.put(s!("terms"), found.pluck(&field)?)?;
    query.put(s!("field"), field)
}

fn is_same_field(field: &Value, other: &Value) -> Result<bool> {
    if CoreFile::TaxQuery.predates(6, 3) { Ok(field.compare(other)?.is_eq()) } else { field.identical(other) }
}

/// WordPress compares loosely here, so `true` means the slug. An unknown field means the id.
fn look_up_by(field: &Value) -> Result<By> {
    for by in [By::Slug, By::Name, By::TermTaxonomyId] {
        if field.compare(by.argument())?.is_eq() {
            return Ok(by);
        }
    }
    Ok(By::Id)
}
