//! A `SELECT` that is kept in a file, and sent later with some further condition.

use serde::{Deserialize, Serialize};

use super::written;
use crate::algebra::{Column, Select};
use crate::sql::number_list;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Stored {
    /// It ends with a `WHERE` clause.
    rows: String,
    /// Any groups, order and limit.
    rest: String,
    /// The column that further conditions are on.
    column: String,
}

impl Stored {
    pub fn of(select: &Select, column: &Column) -> Self {
        let plain = Select { groups: Vec::new(), having: None, order: Vec::new(), limit: None, ..select.clone() };
        let (rows, whole) = (super::select(&plain), super::select(select));
        let rest = whole.strip_prefix(&rows).unwrap_or_default().to_owned();
        let rows = if select.filter.as_constant() == Some(true) { rows + " WHERE 1 = 1" } else { rows };
        Self { rows, rest, column: written(|writer| writer.expr(&column.expr())) }
    }

    /// For a statement that is only ever sent whole.
    pub fn verbatim(sql: &str) -> Self {
        Self { rows: sql.to_owned(), ..Self::default() }
    }

    pub fn whole(&self) -> String {
        [&*self.rows, &self.rest].concat()
    }

    /// In any order, the rows that have one of these values.
    pub fn among(&self, values: impl IntoIterator<Item = u32>) -> String {
        format!("{} AND {} IN ({})", self.rows, self.column, number_list(values))
    }

    /// In the column's order, so many rows from above some value.
    pub fn range(&self, above: Option<i128>, count: usize) -> String {
        let Self { rows, column, .. } = self;
        let condition = above.map(|value| format!(" AND {column} > {value}")).unwrap_or_default();
        format!("{rows}{condition} ORDER BY {column} LIMIT {count}")
    }
}
