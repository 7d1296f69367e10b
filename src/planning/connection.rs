//! Asks the planner's questions on `$wpdb`'s connection, but not through `$wpdb`: it is in the middle
//! of a query, and its results, errors, counters and filters must not see them.

use crate::engine::{Array, Object, Result, Str, Value, call, protect, s};
use crate::planner::{Database, Row};
use crate::wordpress::wpdb::member;

const MYSQLI_ASSOC: i64 = 1;
const MYSQLI_REPORT_OFF: i64 = 0;

pub struct Connection {
    /// Nothing if the database is not reached through mysqli, as with the SQLite drop-in.
    handle: Option<Value>,
    host_and_name: [Value; 2],
    /// WordPress's tables of objects, each with its primary key.
    core_tables: [(Value, &'static str); 4],
    /// The planner knows no exceptions, so one waits here until it has returned.
    outcome: Result<()>,
}

impl Connection {
    pub fn current() -> Result<Self> {
        let handle = member(s!("dbh"))?;
        Ok(Self {
            handle: call(s!("is_a"), [&handle, s!("mysqli")])?.truthy().then_some(handle),
            host_and_name: [member(s!("dbhost"))?, member(s!("dbname"))?],
            core_tables: [
                (member(s!("posts"))?, "ID"),
                (member(s!("users"))?, "ID"),
                (member(s!("comments"))?, "comment_ID"),
                (member(s!("terms"))?, "term_id"),
            ],
            outcome: Ok(()),
        })
    }

    pub fn finish(self) -> Result<()> {
        self.outcome
    }
}

impl Database for Connection {
    fn identity(&self) -> Option<Vec<u8>> {
        self.handle.as_ref()?;
        Some(self.host_and_name.each_ref().map(|part| part.as_bytes().unwrap_or_default()).join(&0))
    }

    fn is_primary_key(&self, table: &[u8], column: &[u8]) -> bool {
        self.core_tables.iter().any(|(name, key)| name.as_bytes() == Some(table) && key.as_bytes() == column)
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let handle = self.handle.as_ref().filter(|_| self.outcome.is_ok())?;
        protect(|| select(handle, sql)).unwrap_or_else(|thrown| {
            self.outcome = Err(thrown);
            None
        })
    }
}

fn select(handle: &Value, sql: &[u8]) -> Result<Option<Vec<Row>>> {
    // A plugin may have made mysqli warn or throw, and a failed question is no error of the site's.
    let report_mode = Object::new(s!("mysqli_driver"), [])?.property_inside(s!("report_mode"))?;
    call(s!("mysqli_report"), [&MYSQLI_REPORT_OFF.into()])?;
    let result = call(s!("mysqli_query"), [handle, &Str::new(sql)])?;
    call(s!("mysqli_report"), [&report_mode])?;
    if result.as_object().is_none() {
        return Ok(None);
    }
    let rows = call(s!("mysqli_fetch_all"), [&result, &MYSQLI_ASSOC.into()])?;
    Ok(rows.as_array().map(|rows| rows.values().filter_map(|row| row.as_array().map(row_of)).collect()))
}

/// A connection may be set to give integers as such.
fn row_of(cells: &Array) -> Row {
    let text = |value: Value| match value.as_int() {
        Some(number) => number.to_string(),
        None => String::from_utf8_lossy(value.as_bytes().unwrap_or_default()).into_owned(),
    };
    cells.entries().map(|(name, value)| (text(name), text(value))).collect()
}
