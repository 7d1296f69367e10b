//! What `WP_Tax_Query` and `WP_Meta_Query` have in common: turning a tree of clauses into SQL.

use crate::engine::{
    Array, Class, Depth, Frame, Method, Param, Property, Ref, Result, Str, Text, This, Value, Visibility::Protected,
    array, call, handler, poll, s, text,
};
use crate::{planning, settings};

pub trait QueryClass {
    const KIND: planning::Kind;
    const QUERIES: Property;
    const TABLE_ALIASES: Property;
    const PRIMARY_TABLE: Property;
    const PRIMARY_ID_COLUMN: Property;

    fn class() -> &'static Class;

    /// The class's own `is_first_order_clause`.
    fn is_first_order(query: &Value) -> Result<bool>;

    /// `$this->get_sql_for_clause( … )`.
    fn clause_sql(this: &This, clause: &Ref, parent: &Value, key: &Value) -> Result<Value>;
}

pub const fn get_sql_clauses_method<C: QueryClass>() -> Method {
    Method::new(Protected, "get_sql_clauses", &[], handler!(<C: QueryClass> |call| own_sql_clauses::<C>(&call.this())))
}

pub const fn get_sql_for_query_method<C: QueryClass>() -> Method {
    const PARAMS: &[Param] = &[Param::ByRef("query"), Param::Optional("depth", "0")];
    Method::new(Protected, "get_sql_for_query", PARAMS, handler!(<C: QueryClass> get_sql_for_query::<C>))
}

fn get_sql_for_query<C: QueryClass>(call: &Frame) -> Result<Value> {
    let level = call.optional(1).unwrap_or(0_i64.into());
    own_query_sql::<C>(&call.this(), &call.reference(0), &level, call.depth()?)
}

/// `$this->is_first_order_clause( $query )`.
pub fn is_first_order_clause<C: QueryClass>(this: &This, query: &Value) -> Result<bool> {
    let own = || C::is_first_order(query).map(Value::from);
    Ok(this.dispatch(s!("is_first_order_clause"), [query], own)?.truthy())
}

/// `$this->get_sql_clauses()`.
pub fn sql_clauses<C: QueryClass>(this: &This) -> Result<Value> {
    this.dispatch(s!("get_sql_clauses"), [], || own_sql_clauses::<C>(this))
}

fn own_sql_clauses<C: QueryClass>(this: &This) -> Result<Value> {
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
fn own_query_sql<C: QueryClass>(this: &This, query: &Ref, level: &Value, depth: Depth) -> Result<Value> {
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

    if !relation.truthy() {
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

fn join_of(joins: &Array) -> Result<Value> {
    let joins = joins.without_empties()?;
    match joins.count()? {
        0 => Ok(s!("").into()),
        1 => joins.implode(s!(" ")),
        _ => call(s!("array_unique"), [&joins])?.implode(s!(" ")),
    }
}

/// The conditions in brackets, a line each, with the relation on lines between them.
fn group(conditions: &Array, relation: &Value, indent: &Str) -> Result<Value> {
    let mut conditions = conditions.values().filter(Value::truthy);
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

/// `"$this->primary_table.$this->primary_id_column"`.
pub fn primary_id<C: QueryClass>(this: &This) -> Result<Str> {
    Ok(text![this.get(&C::PRIMARY_TABLE)?, ".", this.get(&C::PRIMARY_ID_COLUMN)?])
}

/// The name for the next use of a table: its own the first time, and then `tt1`, `tt2`, …
pub struct Alias {
    pub name: Value,
    is_first: bool,
}

impl Alias {
    pub fn next<C: QueryClass>(this: &This, prefix: &str, table: impl FnOnce() -> Result<Value>) -> Result<Self> {
        Ok(match this.get(&C::TABLE_ALIASES)?.count()? {
            0 => Self { name: table()?, is_first: true },
            taken => Self { name: text![prefix, Value::from(taken)].into(), is_first: false },
        })
    }

    /// What follows the table's name in a join.
    pub fn declaration(&self) -> Result<Str> {
        Ok(if self.is_first { s!("").clone() } else { text![" AS ", self.name] })
    }

    /// A sibling's alias, which may be the user's text, with all but word characters replaced.
    pub fn shared_by(sibling: &Value) -> Result<Value> {
        let alias = sibling.at(s!("alias"))?;
        match alias.as_bytes() {
            Some(name) if name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') => Ok(alias),
            _ => call(s!("preg_replace"), [s!(r"/\W/"), s!("_"), &alias]),
        }
    }
}

/// Offers `get_sql`'s result to the planner, unless a subclass had a hand in it.
pub fn offer_to_planner<C: QueryClass>(this: &This, sql: &Value, table: &Value, id_column: &Value) -> Result<()> {
    if settings::PLANNER.is_on() && !this.overrides_any(C::class()) {
        planning::remember(C::KIND, sql, table, id_column)?;
    }
    Ok(())
}
