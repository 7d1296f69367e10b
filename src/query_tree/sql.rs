//! The walk from a tree of clauses to one join and one condition.

use super::{QueryClass, is_first_order_clause};
use crate::engine::{Array, Depth, Ref, Result, Str, Text, This, Value, array, call, poll, s, text};

/// `$this->get_sql_clauses()`.
pub fn sql_clauses<C: QueryClass>(this: &This) -> Result<Value> {
    this.dispatch(s!("get_sql_clauses"), [], || own_sql_clauses::<C>(this))
}

pub fn own_sql_clauses<C: QueryClass>(this: &This) -> Result<Value> {
    // A copy, because the clauses are changed on the way.
    let queries = Ref::new(this.get(&C::QUERIES)?);
    let mut sql = this.dispatch(s!("get_sql_for_query"), [queries.by_ref()], || {
        own_query_sql::<C>(this, &queries, &0_i64.into(), Depth::TOP)
    })?;
    if sql.filled(s!("where"))? {
        sql.put(s!("where"), text![" AND ", sql.at(s!("where"))?])?;
    }
    Ok(sql)
}

/// `level` is WordPress's `$depth`, which only indents and may be anything.
pub fn own_query_sql<C: QueryClass>(this: &This, query: &Ref, level: &Value, depth: Depth) -> Result<Value> {
    let indent = indent(level)?;
    let (mut joins, mut conditions) = (Array::new(), Array::new());
    let mut relation = Value::NULL;

    query.each(|key, clause| {
        if key.is("relation") {
            relation = query.at(s!("relation"))?;
        } else if !clause.get().is_array() {
            // Anything else is ignored.
        } else if is_first_order_clause::<C>(this, &clause.get())? {
            let sql = C::clause_sql(this, &clause, &query.get(), &key)?;
            conditions.push(condition_of(&sql)?);
            joins.merge_value(&sql.at(s!("join"))?)?;
        } else {
            let level = level.plus_one()?;
            let sql = this.dispatch(s!("get_sql_for_query"), [clause.by_ref(), &level], || {
                own_query_sql::<C>(this, &clause, &level, depth.deeper()?)
            })?;
            conditions.push(sql.at(s!("where"))?);
            joins.push(sql.at(s!("join"))?);
        }
        Ok(())
    })?;

    let (joins, conditions) = (joins.without_empties()?, conditions.without_empties()?);
    if !relation.to_bool()? {
        relation = s!("AND").into();
    }
    Ok(array!["join" => join_of(&joins)?, "where" => group(&conditions, &relation, &indent)?].into())
}

/// Two spaces for each whole number below `level`.
fn indent(level: &Value) -> Result<Str> {
    if level.as_int() == Some(0) {
        return Ok(s!("").clone());
    }
    let mut indent = Text::new();
    for step in 0_i64.. {
        if Value::from(step).compare(level)?.is_ge() {
            break;
        }
        indent.push(b"  ");
        poll()?;
    }
    Ok(indent.finish())
}

/// One clause's conditions, as one.
fn condition_of(sql: &Value) -> Result<Value> {
    match sql.at(s!("where"))?.count()? {
        0 => Ok(s!("").into()),
        1 => sql.at(s!("where"))?.at(&0_i64.into()),
        _ => all_of(&sql.at(s!("where"))?),
    }
}

/// `( a AND b )`.
pub fn all_of(conditions: &Value) -> Result<Value> {
    Ok(text!["( ", conditions.implode(s!(" AND "))?, " )"].into())
}

fn join_of(joins: &Value) -> Result<Value> {
    match joins.count()? {
        0 => Ok(s!("").into()),
        1 => joins.implode(s!(" ")),
        _ => call(s!("array_unique"), [joins])?.implode(s!(" ")),
    }
}

/// The conditions in brackets, a line each, with the relation on lines between them.
fn group(conditions: &Value, relation: &Value, indent: &Str) -> Result<Value> {
    let mut conditions = conditions.as_array().into_iter().flat_map(Array::values);
    let Some(first) = conditions.next() else {
        return Ok(s!("").into());
    };
    let relation = relation.to_str()?;
    let mut sql = Text::new();
    text![sql; "( \n  ", indent, first];
    for condition in conditions {
        text![sql; " \n  ", indent, relation, " \n  ", indent, condition];
    }
    text![sql; "\n", indent, ")"];
    Ok(sql.finish().into())
}
