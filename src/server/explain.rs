//! How the server would run a statement.

use super::{Row, field, number};

/// Microseconds for a row: from a key that holds all that is needed, in a scan of the table, and
/// fetched through another key. Like all costs, they were measured on MariaDB with its data in memory.
const COVERED_ROW: f64 = 0.2;
const SCANNED_ROW: f64 = 0.3;
const FETCHED_ROW: f64 = 2.0;

/// The reading of one table.
pub struct Step {
    /// By the statement's name for it.
    pub table: String,
    pub rows: f64,
    pub key: Option<String>,
    /// A key that it could have used.
    pub candidate: Option<String>,
    pub is_table_scan: bool,
    /// The key holds every column that is needed.
    pub is_covered: bool,
}

pub struct Explained {
    pub first: Step,
    /// The rows that the joins give.
    pub rows: f64,
    /// Microseconds for the joins, and for the subqueries that run once before them.
    pub cost: f64,
    pub setup: f64,
    /// Rows come out in order as they are read, so it can stop at the limit.
    pub streams: bool,
}

fn notes(row: &Row, note: &str) -> bool {
    field(row, "Extra").split("; ").any(|found| found == note)
}

impl Step {
    fn new(row: &Row) -> Self {
        let name =
            |column| field(row, column).split([',', '|']).next().filter(|name| !name.is_empty()).map(str::to_owned);
        Self {
            table: field(row, "table").to_owned(),
            rows: number(row, "rows"),
            key: name("key"),
            candidate: name("possible_keys"),
            is_table_scan: field(row, "type") == "ALL",
            is_covered: notes(row, "Using index"),
        }
    }

    pub fn row_cost(&self) -> f64 {
        match self.key.as_deref() {
            _ if self.is_covered => COVERED_ROW,
            None | Some("PRIMARY") => SCANNED_ROW,
            Some(_) => FETCHED_ROW,
        }
    }
}

/// The rows that nested loops over these steps give, and their cost.
fn joined<'r>(steps: impl Iterator<Item = &'r Row>) -> (f64, f64) {
    steps.map(Step::new).fold((1.0, 0.0), |(rows, cost), step| {
        let found = rows * step.rows.max(1.0);
        (found, cost + rows * FETCHED_ROW + found * step.row_cost())
    })
}

impl Explained {
    pub(super) fn new(explained: &[Row]) -> Option<Self> {
        let first = explained.first()?;
        let selects = || explained.chunk_by(|one, other| field(one, "id") == field(other, "id"));
        let outer = || explained.iter().filter(|row| field(row, "id") == field(first, "id"));
        let (dependent, once): (Vec<_>, Vec<_>) = selects()
            .filter(|steps| field(&steps[0], "id") != field(first, "id"))
            .partition(|steps| field(&steps[0], "select_type").starts_with("DEPENDENT"));
        let cost_of = |subqueries: Vec<&[Row]>| subqueries.iter().map(|steps| joined(steps.iter()).1).sum::<f64>();
        let (rows, cost) = joined(outer());
        Some(Self {
            first: Step::new(first),
            rows,
            cost: cost + number(first, "rows") * cost_of(dependent),
            setup: cost_of(once),
            streams: !outer().any(|row| notes(row, "Using filesort") || notes(row, "Using temporary")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_read_under_a_rowid_filter_too() {
        let row = [("rows", "3238 (13%)"), ("key", "a|b")].map(|(name, value)| (name.to_owned(), value.to_owned()));
        let step = Step::new(&row.into());
        assert_eq!((step.rows.to_string(), step.key), ("3238".into(), Some("a".into())));
    }
}
