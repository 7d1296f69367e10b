//! `WP_Meta_Query`: its properties and methods, as WordPress declares them.

mod alias;
mod clause;
mod comparison;
mod sanitize;

use crate::engine::Initial::{EmptyArray, False, Null};
use crate::engine::Param::{ByRef, Optional, Required};
use crate::engine::Visibility::{Protected, Public};
use crate::engine::{
    Array, Class, Depth, Frame, Method, Property, Ref, Result, This, Value, call, handler, list, s, text,
};
use crate::query_tree::{self, QueryClass};
use crate::wordpress::sanitize_key;

const QUERIES: Property = Property::new(0, Public, s!("queries"), EmptyArray);
const RELATION: Property = Property::new(1, Public, s!("relation"), Null);
const META_TABLE: Property = Property::new(2, Public, s!("meta_table"), Null);
const META_ID_COLUMN: Property = Property::new(3, Public, s!("meta_id_column"), Null);
const PRIMARY_TABLE: Property = Property::new(4, Public, s!("primary_table"), Null);
const PRIMARY_ID_COLUMN: Property = Property::new(5, Public, s!("primary_id_column"), Null);
const TABLE_ALIASES: Property = Property::new(6, Protected, s!("table_aliases"), EmptyArray);
const CLAUSES: Property = Property::new(7, Protected, s!("clauses"), EmptyArray);
const HAS_OR_RELATION: Property = Property::new(8, Protected, s!("has_or_relation"), False);

pub static CLASS: Class = Class::new(
    "WP_Meta_Query",
    s!("wp_meta_query"),
    &[
        QUERIES,
        RELATION,
        META_TABLE,
        META_ID_COLUMN,
        PRIMARY_TABLE,
        PRIMARY_ID_COLUMN,
        TABLE_ALIASES,
        CLAUSES,
        HAS_OR_RELATION,
    ],
    &[
        Method::new(
            Public,
            "__construct",
            &[Optional("meta_query", "[]")],
            handler!(|call| sanitize::construct(&call.this(), &call.arg(0))),
        ),
        query_tree::sanitize_query_method::<MetaQuery>(),
        Method::new(
            Protected,
            "is_first_order_clause",
            &[Required("query")],
            handler!(|call| MetaQuery::is_first_order(&call.arg(0))),
        ),
        Method::new(
            Public,
            "parse_query_vars",
            &[Required("qv")],
            handler!(|call| sanitize::parse_query_vars(&call.this(), &call.arg(0))),
        ),
        Method::new(
            Public,
            "get_cast_for_type",
            &[Optional("type", "''")],
            handler!(|call| comparison::cast_for(&call.arg(0))),
        ),
        Method::new(
            Public,
            "get_sql",
            &[Required("type"), Required("primary_table"), Required("primary_id_column"), Optional("context", "null")],
            handler!(get_sql),
        ),
        query_tree::get_sql_clauses_method::<MetaQuery>(),
        query_tree::get_sql_for_query_method::<MetaQuery>(),
        Method::new(
            Public,
            "get_sql_for_clause",
            &[ByRef("clause"), Required("parent_query"), Optional("clause_key", "''")],
            handler!(|call| clause::sql(&call.this(), &call.reference(0), &call.arg(1), &call.arg(2))),
        ),
        Method::new(Public, "get_clauses", &[], handler!(|call| call.this().get(&CLAUSES))),
        query_tree::find_compatible_table_alias_method::<MetaQuery>(),
        Method::new(Public, "has_or_relation", &[], handler!(|call| call.this().get(&HAS_OR_RELATION))),
    ],
);

struct MetaQuery;

impl QueryClass for MetaQuery {
    const QUERIES: Property = QUERIES;
    const TABLE_ALIASES: Property = TABLE_ALIASES;
    const PRIMARY_TABLE: Property = PRIMARY_TABLE;
    const PRIMARY_ID_COLUMN: Property = PRIMARY_ID_COLUMN;

    fn is_first_order(query: &Value) -> Result<bool> {
        Ok(query.isset(s!("key"))? || query.isset(s!("value"))?)
    }

    fn sanitize(this: &This, queries: &Value, depth: Depth) -> Result<Value> {
        sanitize::query(this, queries, depth)
    }

    fn compatible_alias(this: &This, clause: &Value, parent: &Value) -> Result<Value> {
        alias::compatible(this, clause, parent)
    }

    fn clause_sql(this: &This, clause: &Ref, parent: &Value, key: &Value) -> Result<Value> {
        this.dispatch(s!("get_sql_for_clause"), [clause.by_ref(), parent, key], || {
            clause::sql(this, clause, parent, key)
        })
    }
}

fn get_sql(frame: &Frame) -> Result<Value> {
    let this = frame.this();
    let [kind, table, id_column, context] = [0, 1, 2, 3].map(|index| frame.arg(index));
    let meta_table = call(s!("_get_meta_table"), [&kind])?;
    if !meta_table.truthy() {
        return Ok(false.into());
    }
    this.set(&TABLE_ALIASES, Array::new())?;
    this.set(&META_TABLE, meta_table)?;
    this.set(&META_ID_COLUMN, sanitize_key(&text![kind, "_id"])?)?;
    this.set(&PRIMARY_TABLE, &table)?;
    this.set(&PRIMARY_ID_COLUMN, &id_column)?;

    let mut sql = query_tree::sql_clauses::<MetaQuery>(&this)?;
    let join = sql.at(s!("join"))?;
    // One outer join makes them all outer, so that objects with no meta can still match.
    if !join.is("") && call(s!("str_contains"), [&join, s!("LEFT JOIN")])?.truthy() {
        let outer = call(s!("str_replace"), [s!("INNER JOIN"), s!("LEFT JOIN"), &sql.at(s!("join"))?])?;
        sql.put(s!("join"), outer)?;
    }

    let arguments = list![sql, this.get(&QUERIES)?, kind, table, id_column, context];
    call(s!("apply_filters_ref_array"), [s!("get_meta_sql"), &arguments])
}
