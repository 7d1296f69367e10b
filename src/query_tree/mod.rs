//! What `WP_Tax_Query` and `WP_Meta_Query` have in common: a tree of clauses, and the methods on it
//! that both declare.

mod alias;
mod sql;

pub use alias::Alias;
pub use sql::{all_of, sql_clauses};

use crate::engine::Param::{ByRef, Optional, Required};
use crate::engine::Visibility::{Protected, Public};
use crate::engine::{Depth, Frame, Method, Property, Ref, Result, Str, This, Value, handler, s, text};

pub trait QueryClass {
    const QUERIES: Property;
    const TABLE_ALIASES: Property;
    const PRIMARY_TABLE: Property;
    const PRIMARY_ID_COLUMN: Property;

    /// The class's own `is_first_order_clause`.
    fn is_first_order(query: &Value) -> Result<bool>;

    /// The class's own `sanitize_query`.
    fn sanitize(this: &This, queries: &Value, depth: Depth) -> Result<Value>;

    /// The class's own `find_compatible_table_alias`.
    fn compatible_alias(this: &This, clause: &Value, parent: &Value) -> Result<Value>;

    /// `$this->get_sql_for_clause( … )`.
    fn clause_sql(this: &This, clause: &Ref, parent: &Value, key: &Value) -> Result<Value>;
}

pub const fn sanitize_query_method<C: QueryClass>() -> Method {
    let handler = handler!(<C: QueryClass> |call| C::sanitize(&call.this(), &call.arg(0), call.depth()?));
    Method::new(Public, "sanitize_query", &[Required("queries")], handler)
}

pub const fn get_sql_clauses_method<C: QueryClass>() -> Method {
    let handler = handler!(<C: QueryClass> |call| sql::own_sql_clauses::<C>(&call.this()));
    Method::new(Protected, "get_sql_clauses", &[], handler)
}

pub const fn get_sql_for_query_method<C: QueryClass>() -> Method {
    let handler = handler!(<C: QueryClass> get_sql_for_query::<C>);
    Method::new(Protected, "get_sql_for_query", &[ByRef("query"), Optional("depth", "0")], handler)
}

pub const fn find_compatible_table_alias_method<C: QueryClass>() -> Method {
    let handler = handler!(<C: QueryClass> |call| C::compatible_alias(&call.this(), &call.arg(0), &call.arg(1)));
    Method::new(Protected, "find_compatible_table_alias", &[Required("clause"), Required("parent_query")], handler)
}

fn get_sql_for_query<C: QueryClass>(call: &Frame) -> Result<Value> {
    let level = call.optional(1).unwrap_or(0_i64.into());
    sql::own_query_sql::<C>(&call.this(), &call.reference(0), &level, call.depth()?)
}

/// `$this->is_first_order_clause( $query )`.
pub fn is_first_order_clause<C: QueryClass>(this: &This, query: &Value) -> Result<bool> {
    let own = || C::is_first_order(query).map(Value::from);
    this.dispatch(s!("is_first_order_clause"), [query], own)?.to_bool()
}

/// `$this->sanitize_query( $queries )`. An override counts its own depth, on the call stack.
pub fn sanitize_query<C: QueryClass>(
    this: &This,
    queries: &Value,
    depth: impl FnOnce() -> Result<Depth>,
) -> Result<Value> {
    this.dispatch(s!("sanitize_query"), [queries], || C::sanitize(this, queries, depth()?))
}

/// `$this->find_compatible_table_alias( $clause, $parent )`.
pub fn find_compatible_table_alias<C: QueryClass>(this: &This, clause: &Value, parent: &Value) -> Result<Value> {
    this.dispatch(s!("find_compatible_table_alias"), [clause, parent], || C::compatible_alias(this, clause, parent))
}

/// `"$this->primary_table.$this->primary_id_column"`.
pub fn primary_id<C: QueryClass>(this: &This) -> Result<Str> {
    Ok(text![this.get(&C::PRIMARY_TABLE)?, ".", this.get(&C::PRIMARY_ID_COLUMN)?])
}
