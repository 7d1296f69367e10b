//! Statements of ours between the site's, which must not hold those up or leave them a trace.

use std::fmt::Write;

use super::{Family, Row, Server, Session};
use crate::sql::latin1;
use crate::sql::scan::MARK;

impl Server<'_> {
    /// For a statement that reads the same in every SQL mode.
    pub fn send(&mut self, sql: &str) -> Option<Vec<Row>> {
        self.keep_total();
        self.connection.rows(&latin1::encode(sql))
    }

    /// The same, but it fails where it would wait for a lock: at once on MariaDB, and after a second on MySQL.
    pub fn without_waiting(&mut self, sql: &str, session: &Session) -> Option<Vec<Row>> {
        let waits = |table: &str, row: &str| format!("lock_wait_timeout = {table}, innodb_lock_wait_timeout = {row}");
        if session.family? == Family::MariaDb {
            return self.send(&format!("SET STATEMENT {} FOR {sql}", waits("0", "0")));
        }
        if let Some(rest) = sql.strip_prefix("SELECT ") {
            return self.send(&format!("SELECT /*+ MAX_EXECUTION_TIME(1000) */ {rest}"));
        }
        let rows = self.send(&format!("SET {}", waits("1", "1"))).and_then(|_| self.send(sql));
        self.connection.undo(format!("SET {}", waits(session.get("table_wait"), session.get("row_wait"))).as_bytes());
        rows
    }

    /// Leaves `FOUND_ROWS()` as it is, whatever `body` asks.
    pub fn keeping_total<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        self.total = Total::Wanted;
        let outcome = body(self);
        if let Total::Kept(total) = std::mem::take(&mut self.total) {
            self.connection.rows(&counting(total));
        }
        outcome
    }

    /// Comes before any statement of a writer's.
    pub(super) fn keep_total(&mut self) {
        if matches!(self.total, Total::Wanted) {
            self.total = self.found_rows().map_or(Total::Free, Total::Kept);
        }
    }

    /// Has `body` ask the server that a drop-in would send this write to.
    pub fn on_primary<T>(&mut self, write: &str, body: impl FnOnce(&mut Server) -> Option<T>) -> Option<T> {
        if !self.is_routed() {
            return body(self);
        }
        let identity = self.connection.turn_to(&latin1::encode(write))?;
        let outcome = body(&mut Server::new(self.connection, identity, &mut super::Memory::default(), self.reliance));
        self.connection.turn_back();
        outcome
    }

    pub fn is_routed(&self) -> bool {
        self.connection.is_routed()
    }
}

/// What the site's last `SELECT` has counted.
#[derive(Default)]
pub(super) enum Total {
    #[default]
    Free,
    Wanted,
    Kept(u64),
}

/// A statement that finds `total` rows without a table: each hexadecimal digit of a row's number comes from a list.
pub fn counting(total: u64) -> Vec<u8> {
    let places = total.max(1).ilog(16) + 1;
    let (mut lists, mut number) = (Vec::new(), String::from("0"));
    for place in (0..places).rev() {
        let unit = 16_u64.pow(place);
        let digits = (1..=(total / unit).min(15)).map(|digit| format!(" UNION ALL SELECT {}", digit * unit));
        lists.push(format!("(SELECT 0 AS n{}) AS wtq_{place}", digits.collect::<Vec<_>>().concat()));
        _ = write!(number, " + wtq_{place}.n");
    }
    format!("SELECT SQL_CALC_FOUND_ROWS {MARK} 1 FROM {} WHERE {number} < {total} LIMIT 1", lists.join(", "))
        .into_bytes()
}
