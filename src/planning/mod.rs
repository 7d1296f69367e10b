//! Connects the planner to WordPress.

use crate::engine::{Array, Result, Str, Value, array};

/// Our callback on `$wpdb`'s `query` filter.
pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

#[derive(Clone, Copy)]
pub enum Kind {
    Tax,
    Meta,
}

/// Called while the planner is on, with what an unchanged `get_sql` is about to return.
pub fn remember(_kind: Kind, _sql: &Value, _table: &Value, _id_column: &Value) -> Result<()> {
    Ok(())
}

/// The `query` filter.
pub fn substitute(sql: Value) -> Result<Value> {
    Ok(sql)
}

pub fn explain(sql: &Str) -> Result<Array> {
    Ok(array!["rewritten" => false, "plan" => Value::NULL, "reason" => "not_ours", "statement" => sql])
}

pub fn status() -> Array {
    array!["rewritten" => 0_i64, "declined" => Array::new()]
}
