//! What the planner asks the server.

use std::collections::HashMap;

use super::cache::Cache;
use super::render::quoted;
use super::{Decline, latin1};

/// A row of a result by column name. Null is the empty string.
pub type Row = HashMap<String, String>;

/// The connection that the statement is about to run on.
pub trait Database {
    /// Tells this database from the others that the process uses. `None` if it is not of MySQL's kind.
    fn identity(&self) -> Option<Vec<u8>>;

    /// Whether the caller vouches that this is the table's integer primary key.
    fn is_primary_key(&self, table: &[u8], column: &[u8]) -> bool;

    /// Runs a statement that only reads; `None` if it fails.
    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>>;
}

/// Answers that only bear on speed, and so may outlive a request.
#[derive(Default)]
pub struct Hints {
    servers: Cache<Server>,
    accesses: Cache<Access>,
    numbers: Cache<f64>,
}

/// The keys of tables that are not WordPress's. They bear on the rows, so they last one request.
pub type Keys = Cache<Vec<String>>;

#[derive(Clone, Copy)]
pub struct Server {
    pub is_supported: bool,
    /// It can turn a subquery into a hash set.
    pub materializes: bool,
}

/// How the server would run a statement.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts from `EXPLAIN`")]
pub struct Access {
    /// The rows that it expects to read from the first table.
    pub rows: f64,
    /// The same, times those of each joined table.
    pub joined_rows: f64,
    pub has_candidate_index: bool,
    pub is_table_scan: bool,
    /// The first table's index holds every column that is needed.
    pub is_covered: bool,
    /// Rows come out in order as they are read, so it can stop at the limit.
    pub streams: bool,
}

pub struct Statistics<'s> {
    identity: &'s [u8],
    database: &'s mut dyn Database,
    hints: &'s mut Hints,
    keys: &'s mut Keys,
}

impl<'s> Statistics<'s> {
    pub fn new(identity: &'s [u8], database: &'s mut dyn Database, hints: &'s mut Hints, keys: &'s mut Keys) -> Self {
        Self { identity, database, hints, keys }
    }

    pub fn server(&mut self) -> Result<Server, Decline> {
        let sql = "SELECT VERSION() AS version, @@optimizer_switch AS switches";
        let server = self.hints.servers.answer(self.identity, sql, |sql| {
            let row = ask(self.database, sql)?.pop()?;
            Some(Server {
                is_supported: is_supported(field(&row, "version")),
                materializes: field(&row, "switches").split(',').any(|switch| switch == "materialization=on"),
            })
        });
        server.filter(|server| server.is_supported).ok_or(Decline::Database)
    }

    /// Whether the connection ends strings where the lexer does. It can change, so it is never kept.
    pub fn has_plain_escapes(&mut self) -> bool {
        let sql = "SELECT @@sql_mode AS mode, @@character_set_client AS charset";
        ask(self.database, sql).and_then(|mut rows| rows.pop()).is_some_and(|row| {
            let charset = field(&row, "charset");
            !field(&row, "mode").contains("NO_BACKSLASH_ESCAPES")
                && (charset.starts_with("utf8") || charset.starts_with("latin"))
        })
    }

    /// The table's integer columns that are unique and never null.
    pub fn keys(&mut self, table: &str, id_column: &str) -> Result<Vec<String>, Decline> {
        if self.database.is_primary_key(&latin1::encode(table), &latin1::encode(id_column)) {
            return Ok(vec![id_column.to_owned()]);
        }
        let keys = self.keys.answer(self.identity, &format!("SHOW COLUMNS FROM {}", quoted(table)), |sql| {
            let columns = ask(self.database, sql)?;
            let has_simple_primary = columns.iter().filter(|column| field(column, "Key") == "PRI").count() == 1;
            let is_key = |column: &&Row| {
                let base_type = field(column, "Type").split(['(', ' ']).next().unwrap_or_default();
                let is_unique = field(column, "Key") == "UNI" || field(column, "Key") == "PRI" && has_simple_primary;
                is_unique
                    && field(column, "Null") == "NO"
                    && field(column, "Field").is_ascii()
                    && ["tinyint", "smallint", "mediumint", "int", "bigint"].contains(&base_type)
            };
            Some(columns.iter().filter(is_key).map(|column| field(column, "Field").to_owned()).collect())
        });
        keys.ok_or(Decline::Statistics)
    }

    pub fn access(&mut self, select: &str) -> Result<Access, Decline> {
        let access =
            self.hints.accesses.answer(self.identity, &explain(select), |sql| Access::new(&ask(self.database, sql)?));
        access.ok_or(Decline::Statistics)
    }

    /// Like [`Self::access`], but never from memory.
    pub fn access_now(&mut self, select: &str) -> Option<Access> {
        Access::new(&ask(self.database, &explain(select))?)
    }

    /// The column `n` of the only row of `select`.
    pub fn number(&mut self, select: &str) -> Result<f64, Decline> {
        let answer = self
            .hints
            .numbers
            .answer(self.identity, select, |sql| Some(number(ask(self.database, sql)?.first()?, "n")));
        answer.ok_or(Decline::Statistics)
    }
}

impl Access {
    fn new(explained: &[Row]) -> Option<Self> {
        let first = explained.first()?;
        let outer = || explained.iter().filter(|row| field(row, "id") == field(first, "id"));
        let notes = |row: &Row, note: &str| field(row, "Extra").split("; ").any(|found| found == note);
        Some(Self {
            rows: number(first, "rows"),
            joined_rows: outer().map(|row| number(row, "rows").max(1.0)).product(),
            has_candidate_index: !field(first, "possible_keys").is_empty(),
            is_table_scan: field(first, "type") == "ALL",
            is_covered: notes(first, "Using index"),
            streams: !outer().any(|row| notes(row, "Using filesort") || notes(row, "Using temporary")),
        })
    }
}

#[expect(clippy::cast_precision_loss, reason = "estimates need no more precision")]
pub fn float(count: u64) -> f64 {
    count as f64
}

fn explain(select: &str) -> String {
    format!("EXPLAIN FORMAT=TRADITIONAL {select}")
}

fn ask(database: &mut dyn Database, sql: &str) -> Option<Vec<Row>> {
    database.rows(&latin1::encode(sql))
}

fn field<'r>(row: &'r Row, name: &str) -> &'r str {
    row.get(name).map_or("", String::as_str)
}

fn number(row: &Row, name: &str) -> f64 {
    field(row, name).parse().unwrap_or(0.0)
}

/// MySQL from 5.7 and MariaDB from 10.3, but not the other databases that speak their protocol.
fn is_supported(version: &str) -> bool {
    let mut numbers = version.split('.').map(|part| part.parse().unwrap_or(0));
    let release: (u32, u32) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
    let version = version.to_ascii_lowercase();
    let is_other = ["tidb", "vitess", "oceanbase", "sqlite", "dolt"].iter().any(|name| version.contains(name));
    !is_other && release >= if version.contains("mariadb") { (10, 3) } else { (5, 7) }
}

#[cfg(test)]
mod tests {
    use super::is_supported;

    #[test]
    fn knows_servers_by_their_version() {
        for version in ["10.11.19-MariaDB-0+deb12u1", "5.7.44-log", "8.0.36-28", "9.7.4"] {
            assert!(is_supported(version), "{version}");
        }
        for version in ["10.1.48-MariaDB", "5.6.51", "8.0.11-TiDB-v7.5.0", "8.0.30-Vitess", ""] {
            assert!(!is_supported(version), "{version}");
        }
    }
}
