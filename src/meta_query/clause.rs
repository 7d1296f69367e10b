//! The SQL for one clause: its join, its name, and its conditions on the key and the value.

use super::alias::next_alias;
use super::{CLAUSES, META_ID_COLUMN, META_TABLE, MetaQuery, TABLE_ALIASES, comparison};
use crate::engine::{Array, Ref, Result, Str, This, Value, array, list, poll, s, text};
use crate::query_tree::{Alias, all_of, find_compatible_table_alias, primary_id};
use crate::wordpress::wpdb;

const FOR_TEXT: &[&str] =
    &["=", "!=", "LIKE", "NOT LIKE", "IN", "NOT IN", "EXISTS", "NOT EXISTS", "RLIKE", "REGEXP", "NOT REGEXP"];
const FOR_NUMBERS: &[&str] = &[">", ">=", "<", "<=", "BETWEEN", "NOT BETWEEN"];

/// `get_sql_for_clause`.
pub fn sql(this: &This, clause: &Ref, parent: &Value, name: &Value) -> Result<Value> {
    normalise(clause, s!("compare"), s!("value"), &[FOR_TEXT, FOR_NUMBERS])?;
    normalise(clause, s!("compare_key"), s!("key"), &[FOR_TEXT])?;
    let compare = clause.at(s!("compare"))?;
    let compare_key = clause.at(s!("compare_key"))?;

    let mut joins = Array::new();
    let mut alias = find_compatible_table_alias::<MetaQuery>(this, &clause.get(), parent)?;
    if alias.is_false() {
        let new = next_alias(this)?;
        joins.push(if compare.is("NOT EXISTS") {
            outer_join(this, &new, clause, &compare_key)?
        } else {
            text![" INNER JOIN ", this.get(&META_TABLE)?, new.declaration()?, on(this, &new)?, " )"]
        });
        this.push(&TABLE_ALIASES, &new.name)?;
        alias = new.name;
    }
    clause.put(s!("alias"), &alias)?;

    let cast = dispatch_cast(this, &clause.get().peek(s!("type"))?)?;
    clause.put(s!("cast"), &cast)?;
    register(this, clause, name)?;

    let mut conditions = Array::new();
    if clause.get().has_key(s!("key"))? {
        conditions.push(if compare.is("NOT EXISTS") {
            text![alias, ".", this.get(&META_ID_COLUMN)?, " IS NULL"].into()
        } else {
            comparison::on_key(this, clause, &alias, &compare_key)?
        });
    }
    if clause.get().has_key(s!("value"))?
        && let Some(condition) = comparison::on_value(&clause.at(s!("value"))?, &alias, &compare, &cast)?
    {
        conditions.push(condition);
    }
    if conditions.len() > 1 {
        conditions = list![all_of(&conditions)?];
    }
    Ok(array!["where" => conditions, "join" => joins].into())
}

/// Puts an operator in upper case. It defaults to IN for a list, and an unknown one means `=`.
fn normalise(clause: &Ref, operator: &Str, operand: &Str, known: &[&[&str]]) -> Result<()> {
    let given = if clause.isset(operator)? {
        clause.at(operator)?.upper()?
    } else if clause.isset(operand)? && clause.at(operand)?.is_array() {
        s!("IN").into()
    } else {
        s!("=").into()
    };
    clause.put(operator, given)?;
    for operators in known {
        if clause.at(operator)?.is_one_of(operators) {
            return Ok(());
        }
    }
    clause.put(operator, s!("="))
}

fn dispatch_cast(this: &This, kind: &Value) -> Result<Value> {
    let kind = if kind.is_null() { s!("") } else { kind };
    this.dispatch(s!("get_cast_for_type"), [kind], || comparison::cast_for(kind))
}

/// The join's condition, without its closing bracket.
fn on(this: &This, alias: &Alias) -> Result<Str> {
    Ok(text![" ON ( ", primary_id::<MetaQuery>(this)?, " = ", alias.name, ".", this.get(&META_ID_COLUMN)?])
}

/// For NOT EXISTS the key belongs to the join. It is not trimmed here, as it is elsewhere.
fn outer_join(this: &This, alias: &Alias, clause: &Ref, compare_key: &Value) -> Result<Str> {
    let table = text![" LEFT JOIN ", this.get(&META_TABLE)?, alias.declaration()?];
    let on_key = text![on(this, alias)?, " AND ", alias.name, ".meta_key"];
    let key = clause.at(s!("key"))?;
    let on = if compare_key.is("LIKE") {
        wpdb::prepare(&text![on_key, " LIKE %s )"], &wpdb::like_containing(&key)?)?
    } else {
        wpdb::prepare(&text![on_key, " = %s )"], &key)?
    };
    Ok(text![table, on])
}

/// Keeps a reference to the clause for `get_clauses`, under a name that is still free.
fn register(this: &This, clause: &Ref, name: &Value) -> Result<()> {
    let base = if name.as_int().is_some() || !name.to_bool()? { clause.at(s!("alias"))? } else { name.clone() };
    let mut name = base.clone();
    for suffix in 1_usize.. {
        if !this.peek(&CLAUSES)?.isset(&name)? {
            break;
        }
        name = text![base, "-", suffix].into();
        poll()?;
    }
    this.bind(&CLAUSES, &name, clause)
}
