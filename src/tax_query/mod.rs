//! `WP_Tax_Query`: its properties and methods, as WordPress declares them.
//!
//! The properties are the only state, since plugins edit them between calls. Where WordPress
//! calls a method on `$this`, so do we, through `dispatch`, so that subclasses keep their say.

mod clause;
mod resolve;
mod sanitize;

use crate::engine::Initial::{EmptyArray, Lists, Null};
use crate::engine::Param::{ByRef, Required};
use crate::engine::Visibility::{Private, Protected, Public};
use crate::engine::{Class, Depth, Frame, Method, Property, Ref, Result, This, Value, handler, s};
use crate::query_filter;
use crate::query_tree::{self, QueryClass};

const QUERIES: Property = Property::new(0, Public, s!("queries"), EmptyArray);
const RELATION: Property = Property::new(1, Public, s!("relation"), Null);
const NO_RESULTS: Property = Property::of_class(Private, s!("no_results"), Lists(&[("join", ""), ("where", "0 = 1")]));
const TABLE_ALIASES: Property = Property::new(2, Protected, s!("table_aliases"), EmptyArray);
const QUERIED_TERMS: Property = Property::new(3, Public, s!("queried_terms"), EmptyArray);
const PRIMARY_TABLE: Property = Property::new(4, Public, s!("primary_table"), Null);
const PRIMARY_ID_COLUMN: Property = Property::new(5, Public, s!("primary_id_column"), Null);

pub static CLASS: Class = Class::new(
    "WP_Tax_Query",
    s!("wp_tax_query"),
    &[QUERIES, RELATION, NO_RESULTS, TABLE_ALIASES, QUERIED_TERMS, PRIMARY_TABLE, PRIMARY_ID_COLUMN],
    &[
        Method::new(
            Public,
            "__construct",
            &[Required("tax_query")],
            handler!(|call| sanitize::construct(&call.this(), &call.arg(0))),
        ),
        query_tree::sanitize_query_method::<TaxQuery>(),
        Method::new(
            Public,
            "sanitize_relation",
            &[Required("relation")],
            handler!(|call| sanitize::relation(&call.arg(0))),
        ),
        Method::new(
            Protected,
            "is_first_order_clause",
            &[Required("query")],
            handler!(|call| TaxQuery::is_first_order(&call.arg(0))),
        )
        .of_class(),
        Method::new(Public, "get_sql", &[Required("primary_table"), Required("primary_id_column")], handler!(get_sql)),
        query_tree::get_sql_clauses_method::<TaxQuery>(),
        query_tree::get_sql_for_query_method::<TaxQuery>(),
        Method::new(
            Public,
            "get_sql_for_clause",
            &[ByRef("clause"), Required("parent_query")],
            handler!(|call| clause::sql(&call.this(), &call.reference(0), &call.arg(1))),
        ),
        query_tree::find_compatible_table_alias_method::<TaxQuery>(),
        Method::new(
            Private,
            "clean_query",
            &[ByRef("query")],
            handler!(|call| resolve::clean(&call.this(), &call.reference(0))),
        ),
        Method::new(
            Public,
            "transform_query",
            &[ByRef("query"), Required("resulting_field")],
            handler!(|call| resolve::transform(&call.reference(0), &call.arg(1))),
        ),
    ],
);

struct TaxQuery;

impl QueryClass for TaxQuery {
    const QUERIES: Property = QUERIES;
    const TABLE_ALIASES: Property = TABLE_ALIASES;
    const PRIMARY_TABLE: Property = PRIMARY_TABLE;
    const PRIMARY_ID_COLUMN: Property = PRIMARY_ID_COLUMN;

    fn is_first_order(query: &Value) -> Result<bool> {
        let keys = [s!("terms"), s!("taxonomy"), s!("include_children"), s!("field"), s!("operator")];
        Ok(query.as_array().is_some_and(|query| query.is_empty() || keys.iter().any(|key| query.contains(key))))
    }

    fn sanitize(this: &This, queries: &Value, depth: Depth) -> Result<Value> {
        sanitize::query(this, queries, depth)
    }

    fn compatible_alias(this: &This, clause: &Value, parent: &Value) -> Result<Value> {
        clause::compatible_alias(this, clause, parent)
    }

    fn clause_sql(this: &This, clause: &Ref, parent: &Value, _key: &Value) -> Result<Value> {
        this.dispatch(s!("get_sql_for_clause"), [clause.by_ref(), parent], || clause::sql(this, clause, parent))
    }
}

fn get_sql(call: &Frame) -> Result<Value> {
    let (this, table, id_column) = (call.this(), call.arg(0), call.arg(1));
    this.set(&PRIMARY_TABLE, &table)?;
    this.set(&PRIMARY_ID_COLUMN, &id_column)?;
    // A plugin may have emptied the hook, or added a callback behind ours.
    query_filter::attach_if_on()?;
    query_tree::sql_clauses::<TaxQuery>(&this)
}
