//! The log of several machines: a table in the site's database, read and written on the site's own connection.
//!
//! It has no `AUTO_INCREMENT`, which would change `LAST_INSERT_ID()`. Each lane has one writer, so no two wait for
//! each other, and none of these statements waits long for anyone else's lock.

use super::log::{Lane, Log, Pen, Row, Running};
use super::machine::{Flag, Machine};
use super::watch::{Watch, hash};
use crate::server::{self, Server, Session};
use crate::sql::scan::{self, MARK, Verb};
use crate::sql::{latin1, quoted};

/// The rows that a lane keeps, and those that are read at most.
const SPAN: u64 = 4096;
const MAX_READ: usize = 50_000;
const MAX_LANES: usize = 1024;

/// The bytes of a running statement that are looked at.
const SHOWN: usize = 2000;

/// The statement that makes the table.
#[must_use]
pub fn definition(name: &str) -> String {
    format!(
        "CREATE TABLE IF NOT EXISTS {} (lane BIGINT UNSIGNED NOT NULL, number BIGINT UNSIGNED NOT NULL, \
         entry MEDIUMBLOB NOT NULL, PRIMARY KEY (lane, number)) ENGINE=InnoDB",
        quoted(name)
    )
}

pub fn insertion(name: &str, lane: Lane, number: u64, bytes: &[u8]) -> String {
    let (name, entry) = (quoted(name), hex::encode(bytes));
    format!("INSERT INTO {name} {MARK} (lane, number, entry) VALUES ({lane}, {number}, X'{entry}')")
}

/// Whether a writer could add a row now: it has the right, and no other client has locked the table, as a dump does.
pub fn takes_rows(name: &str, server: &mut Server, session: &Session) -> bool {
    let probe = format!("SELECT {MARK} 1 FROM {} WHERE 0 = 1 FOR UPDATE", quoted(name));
    // Preparing a statement may wait for that lock, so it comes second.
    server.without_waiting(&probe, session).is_some() && server.validate(&insertion(name, 0, 0, b"")).is_ok()
}

pub struct Table<'t, 's> {
    pub name: &'t str,
    /// Tells it from this machine's other tables. Zero if its database is not known.
    pub key: u64,
    pub machine: &'t Machine,
    pub server: &'t mut Server<'s>,
    /// `None` while a statement of ours would leave a trace that the site could see.
    pub session: Option<&'t Session>,
}

fn row_of(row: &server::Row) -> Option<Row> {
    let number = |name| row.get(name)?.parse().ok();
    Some(Row { lane: number("lane")?, number: number("number")?, bytes: hex::decode(row.get("entry")?).ok()? })
}

impl Table<'_, '_> {
    /// `None` if there are more than `most`.
    fn select(&mut self, rest: &str, most: usize) -> Option<Vec<Row>> {
        let sql = format!("SELECT {MARK} lane, number, HEX(entry) AS entry FROM {rest} LIMIT {}", most + 1);
        let rows = self.server.without_waiting(&sql, self.session?).filter(|rows| rows.len() <= most)?;
        rows.iter().map(row_of).collect()
    }

    /// It locks no gap, into which a writer may be about to insert. A server that logs statements refuses that.
    fn delete(&mut self, condition: &str) -> Option<()> {
        let (session, sql) = (self.session?, format!("DELETE {MARK} FROM {} WHERE {condition}", quoted(self.name)));
        self.server.send("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")?;
        self.server.without_waiting(&sql, session).map(drop).or_else(|| {
            // The level would otherwise be left for the site's next transaction.
            self.server.send("COMMIT AND NO CHAIN NO RELEASE");
            self.server.without_waiting(&sql, session).map(drop)
        })
    }
}

impl Log for Table<'_, '_> {
    fn is_in_database(&self) -> bool {
        true
    }

    fn last_rows(&mut self) -> Option<Vec<Row>> {
        let name = quoted(self.name);
        let ends = format!("SELECT lane AS own, MAX(number) AS last FROM {name} GROUP BY lane");
        self.select(&format!("({ends}) AS ends STRAIGHT_JOIN {name} ON lane = own AND number = last"), MAX_LANES)
    }

    fn read(&mut self, from: &[(Lane, u64)]) -> Option<Vec<Row>> {
        let ranges: Vec<_> =
            from.iter().map(|(lane, number)| format!("lane = {lane} AND number >= {number}")).collect();
        let rest = format!("{} WHERE {} ORDER BY lane, number", quoted(self.name), ranges.join(" OR "));
        // A table that is not there has no readers, so it owes them no entry.
        self.select(&rest, MAX_READ)
            .or_else(|| (self.session.is_some() && self.server.made(self.name) == Ok(None)).then(Vec::new))
    }

    fn append(&mut self, pen: Pen, bytes: &[u8]) -> Option<u64> {
        let number = pen.last.checked_add(1)?;
        self.server.without_waiting(&insertion(self.name, pen.lane, number, bytes), self.session?).map(|_| number)
    }

    fn span(&self) -> u64 {
        SPAN
    }

    fn trim(&mut self, lane: Lane, below: u64) {
        if below > 1 {
            self.delete(&format!("lane = {lane} AND number < {below}"));
        }
    }

    fn reset(&mut self) {
        self.session.and_then(|session| self.server.without_waiting(&definition(self.name), session));
        self.delete("lane >= 0");
    }

    fn take_lane(&mut self, epoch: u64) -> Option<Pen> {
        self.machine.take_lane(self.key, epoch)
    }

    fn leave_lane(&mut self, epoch: u64, pen: Pen) {
        self.machine.leave_lane(self.key, epoch, pen);
    }

    fn mark_gap(&mut self) {
        if self.key == 0 || !self.machine.raise(Flag::Gap, self.key) {
            self.machine.touch();
        }
    }

    fn claim_gap(&mut self) -> bool {
        // A gap that comes meanwhile raises the first flag anew.
        self.machine.exchange([Flag::Gap, Flag::Mending], self.key) || self.machine.has(Flag::Mending, self.key)
    }

    fn end_gap(&mut self) {
        self.machine.lower(Flag::Mending, self.key);
    }

    fn running(&mut self, watches: &[&Watch]) -> Option<Vec<Running>> {
        running(watches, self.server)
    }
}

/// A server shows each database user the statements of its own connections.
pub(super) fn running(watches: &[&Watch], server: &mut Server) -> Option<Vec<Running>> {
    let rows = server.send(&format!(
        "SELECT ID AS thread, HEX(LEFT(INFO, {SHOWN})) AS text FROM information_schema.PROCESSLIST \
         WHERE COMMAND <> 'Sleep' AND ID <> CONNECTION_ID() LIMIT 100000"
    ))?;
    let names: Vec<_> = watches.iter().map(|watch| watch.table()).collect();
    let running = |row: &server::Row| {
        let text = hex::decode(latin1::encode(row.get("text")?)).ok()?;
        let may_write = match scan::verb(&text) {
            Verb::Select | Verb::Inspect | Verb::Configure => false,
            Verb::Write | Verb::Define => scan::mentions(&text, &names) || text.len() >= SHOWN,
            Verb::Transact | Verb::Unknown => true,
        };
        Some(Running { thread: row.get("thread")?.parse().ok()?, statement: hash(&text), may_write })
    };
    rows.iter().map(running).collect()
}
