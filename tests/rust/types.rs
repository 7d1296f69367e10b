//! Whether a rewrite's columns have the types that the statement's have, as `get_col_info` shows them.

use mysql::consts::ColumnType;
use wp_tax_query::rewriter::{Plan, Rewrite};

use crate::server::Connection;

/// A server's temporary table may change the width of an integer or a text, and whether it uses one depends on its plan.
/// MySQL's also makes a plain integer of a year, and 5.7's has another code for a date.
fn without_width(kind: ColumnType) -> ColumnType {
    use ColumnType as T;
    match kind {
        T::MYSQL_TYPE_YEAR | T::MYSQL_TYPE_TINY | T::MYSQL_TYPE_SHORT | T::MYSQL_TYPE_INT24 | T::MYSQL_TYPE_LONG => {
            T::MYSQL_TYPE_LONGLONG
        }
        T::MYSQL_TYPE_STRING
        | T::MYSQL_TYPE_TINY_BLOB
        | T::MYSQL_TYPE_BLOB
        | T::MYSQL_TYPE_MEDIUM_BLOB
        | T::MYSQL_TYPE_LONG_BLOB => T::MYSQL_TYPE_VAR_STRING,
        T::MYSQL_TYPE_NEWDATE => T::MYSQL_TYPE_DATE,
        other => other,
    }
}

/// Only such an answer reads no table, and has the server calculate nothing.
fn is_of_constants(rewrite: &Rewrite) -> bool {
    let text = String::from_utf8_lossy(&rewrite.statement);
    rewrite.plan == Plan::Index && !text.contains(" FROM `") && !text.contains("wtq_values.")
}

pub fn agree(rewrite: &Rewrite, actual: &[ColumnType], expected: &[ColumnType], connection: &mut Connection) -> bool {
    // MySQL makes no temporary table where it can tell that there are no rows.
    let may_be_impossible = String::from_utf8_lossy(&rewrite.statement).contains("('[]'") && !connection.is_mariadb();
    if is_of_constants(rewrite) && connection.has_json_table() && !may_be_impossible {
        return actual == expected;
    }
    actual.iter().copied().map(without_width).eq(expected.iter().copied().map(without_width))
}
