//! A `SELECT` that is kept in a file, and sent later with some further condition.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::written;
use crate::algebra::{Column, Expr, Select};
use crate::sql::{Op, number_list};

/// No statement has this, as each of its characters is one byte.
const GAP: &str = "\u{ffff}";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Stored {
    /// It ends with a `WHERE` clause.
    rows: String,
    /// Any groups, order and limit.
    rest: String,
    /// The column that further conditions are on.
    column: String,
    /// The rows again, with a gap for those values in each derived table that can use them.
    gapped: Option<String>,
}

impl Stored {
    pub fn of(select: &Select, column: &Column) -> Self {
        let plain = Select { groups: Vec::new(), having: None, order: Vec::new(), limit: None, ..select.clone() };
        let (rows, whole) = (super::select(&plain), super::select(select));
        let rest = whole.strip_prefix(&rows).unwrap_or_default().to_owned();
        let rows = if select.filter.as_constant() == Some(true) { rows + " WHERE 1 = 1" } else { rows };
        Self { rows, rest, column: written(|writer| writer.expr(&column.expr())), gapped: None }
    }

    /// A test that a value is among those which are given later.
    pub fn gap(value: Expr) -> Expr {
        Expr::apply(Op::InList, [value, Expr::apply(Op::Word(GAP), [])])
    }

    /// `gapped` is the same but for some [gaps](Self::gap).
    pub fn with_gaps(self, gapped: &Select, column: &Column) -> Self {
        Self { gapped: Some(Self::of(gapped, column).rows).filter(|rows| *rows != self.rows), ..self }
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
        let list = number_list(values);
        format!("{} AND {} IN ({list})", self.gapped.as_ref().unwrap_or(&self.rows).replace(GAP, &list), self.column)
    }

    /// The same for only the rows that have one of these values in the column of `other`.
    pub fn only(&self, other: &Self, values: &[u32]) -> Self {
        let gapped = self.gapped.clone().filter(|_| self.column == other.column);
        let by_other = Self { column: other.column.clone(), gapped, ..self.clone() };
        Self { rows: by_other.among(values.iter().copied()), gapped: None, ..self.clone() }
    }

    /// All of it, for the values in some ranges.
    pub fn within(&self, ranges: &[RangeInclusive<u32>]) -> String {
        let Self { rows, rest, column, .. } = self;
        let ranges: Vec<_> =
            ranges.iter().map(|own| format!("{column} BETWEEN {} AND {}", own.start(), own.end())).collect();
        format!("{rows} AND ({}){rest}", ranges.join(" OR "))
    }

    /// In the column's order, so many rows from above some value.
    pub fn range(&self, above: Option<i128>, count: usize) -> String {
        let Self { rows, column, .. } = self;
        let condition = above.map(|value| format!(" AND {column} > {value}")).unwrap_or_default();
        format!("{rows}{condition} ORDER BY {column} LIMIT {count}")
    }
}
