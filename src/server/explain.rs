//! How the server would run a statement.

use super::{Row, field, number};

/// Microseconds for a row: from a key that holds all that is needed, in a scan of the table, and
/// fetched through another key. Like all costs, they were measured on MariaDB with its data in memory.
const COVERED_ROW: f64 = 0.2;
const SCANNED_ROW: f64 = 0.3;
const FETCHED_ROW: f64 = 2.0;
/// What sorting adds for each row.
const SORTED_ROW: f64 = 0.2;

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
    /// The tables that are joined to it, in order.
    later: Vec<Step>,
    /// The rows that the joins give.
    pub rows: f64,
    /// Microseconds for the joins, and for the subqueries that run once before them.
    pub cost: f64,
    pub setup: f64,
    /// The part of `cost` that goes into subqueries which run for each row.
    dependent_cost: f64,
    /// Rows come out in order as they are read, so it can stop at the limit.
    pub streams: bool,
    /// It sorts the first table before the joins, so these can still stop at the limit.
    sorts_first: bool,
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
            // A server knows nothing of a derived table's keys, and guesses ten rows for each.
            rows: if field(row, "table").starts_with("<derived") && field(row, "type") == "ref" {
                1.0
            } else {
                number(row, "rows")
            },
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

/// The rows that nested loops over these steps give, and their cost. For each row that reaches it, a step
/// passes on all that it reads, unless `passing` knows of fewer.
fn joined<'s>(steps: impl IntoIterator<Item = &'s Step>, passing: impl Fn(&Step) -> Option<f64>) -> (f64, f64) {
    steps.into_iter().fold((1.0, 0.0), |(rows, cost), step| {
        let read = step.rows.max(1.0);
        (rows * passing(step).map_or(read, |few| few.min(read)), cost + rows * (FETCHED_ROW + read * step.row_cost()))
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
        let cost_of = |subqueries: Vec<&[Row]>| -> f64 {
            subqueries.iter().map(|rows| joined(&rows.iter().map(Step::new).collect::<Vec<_>>(), |_| None).1).sum()
        };
        let mut steps: Vec<_> = outer().map(Step::new).collect();
        let (rows, cost) = joined(&steps, |_| None);
        let dependent_cost = number(first, "rows") * cost_of(dependent);
        Some(Self {
            first: steps.remove(0),
            later: steps,
            rows,
            cost: cost + dependent_cost,
            setup: cost_of(once),
            dependent_cost,
            streams: !outer().any(|row| notes(row, "Using filesort") || notes(row, "Using temporary")),
            sorts_first: notes(first, "Using filesort") && !outer().any(|row| notes(row, "Using temporary")),
        })
    }

    /// Microseconds of sorting before the joins start, if they stop at the limit.
    pub fn sorting_cost(&self) -> Option<f64> {
        // A row is tested, by its subqueries too, before it is sorted.
        let sorting = self.first.rows * (self.first.row_cost() + SORTED_ROW) + self.dependent_cost;
        if self.sorts_first { Some(sorting) } else { self.streams.then_some(0.0) }
    }

    /// `cost`, where some joined tables are known by name to give only so many rows for each that reaches them.
    pub fn cost_given(&self, passing: &[(&str, f64)]) -> f64 {
        let steps = || [&self.first].into_iter().chain(&self.later);
        let known = |step: &Step| {
            passing.iter().find(|(table, _)| *table == step.table && *table != self.first.table).map(|(_, rows)| *rows)
        };
        joined(steps(), known).1 + self.dependent_cost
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
