//! The constructor's work: giving every clause all its keys, and every subquery a relation.

use super::{QUERIED_TERMS, QUERIES, RELATION, TaxQuery};
use crate::engine::{Array, Depth, Result, This, Value, array, s};
use crate::query_tree::{QueryClass, sanitize_query};

pub fn construct(this: &This, tax_query: &Value) -> Result<()> {
    let relation = if tax_query.isset(s!("relation"))? {
        dispatch_relation(this, &tax_query.at(s!("relation"))?)?
    } else {
        s!("AND").into()
    };
    this.set(&RELATION, relation)?;
    let queries = sanitize_query::<TaxQuery>(this, tax_query, || Ok(Depth::TOP))?;
    this.set(&QUERIES, queries)
}

/// `sanitize_relation`.
pub fn relation(relation: &Value) -> Result<Value> {
    Ok(if relation.upper()?.is("OR") { s!("OR") } else { s!("AND") }.into())
}

fn dispatch_relation(this: &This, given: &Value) -> Result<Value> {
    this.dispatch(s!("sanitize_relation"), [given], || relation(given))
}

/// `sanitize_query`.
pub fn query(this: &This, queries: &Value, depth: Depth) -> Result<Value> {
    let mut cleaned = Array::new();
    queries.each(|key, item| {
        if key.is("relation") {
            cleaned.insert(s!("relation"), dispatch_relation(this, &item)?);
        // WordPress asks `self` here, so a subclass's `is_first_order_clause` has no say.
        } else if TaxQuery::is_first_order(&item)? {
            let clause = with_defaults(&item)?;
            note_queried_terms(this, &clause)?;
            cleaned.push(clause);
        } else if item.is_array() {
            let mut subquery = sanitize_query::<TaxQuery>(this, &item, || depth.deeper())?;
            if subquery.to_bool()? {
                if !subquery.isset(s!("relation"))? {
                    subquery.put(s!("relation"), s!("AND"))?;
                }
                cleaned.push(subquery);
            }
        }
        Ok(())
    })?;
    Ok(cleaned.into())
}

fn with_defaults(given: &Value) -> Result<Value> {
    let mut clause = array![
        "taxonomy" => s!(""),
        "terms" => Array::new(),
        "field" => s!("term_id"),
        "operator" => s!("IN"),
        "include_children" => true,
    ];
    clause.merge_value(given)?;

    let mut clause = Value::from(clause);
    let terms = clause.at(s!("terms"))?;
    if !terms.is_array() {
        clause.put(s!("terms"), terms.to_array()?)?;
    }
    Ok(clause)
}

/// Records the first terms and the first field that each taxonomy is asked for.
fn note_queried_terms(this: &This, clause: &Value) -> Result<()> {
    let taxonomy = clause.at(s!("taxonomy"))?;
    if !taxonomy.to_bool()? || clause.at(s!("operator"))?.is("NOT IN") {
        return Ok(());
    }
    let (terms, field) = (clause.at(s!("terms"))?, clause.at(s!("field"))?);
    if !this.peek(&QUERIED_TERMS)?.isset(&taxonomy)? {
        // The usual case takes one write where nothing could tell it from WordPress's three.
        let is_usual = terms.is_array() && field.as_str().is_some() && taxonomy.as_str().is_some();
        if is_usual && terms.truthy() && field.truthy() && this.holds_array(&QUERIED_TERMS) {
            return this.put(&QUERIED_TERMS, &taxonomy, array!["terms" => terms, "field" => field].into());
        }
        this.put(&QUERIED_TERMS, &taxonomy, Array::new().into())?;
    }
    for (key, value) in [(s!("terms"), terms), (s!("field"), field)] {
        if value.to_bool()? && !this.peek(&QUERIED_TERMS)?.peek(&taxonomy)?.isset(key)? {
            this.put_in(&QUERIED_TERMS, &taxonomy, key, value)?;
        }
    }
    Ok(())
}
