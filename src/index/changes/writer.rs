//! Notes this request's writes in the journals. It never changes a statement, and nothing here can fail one.

use std::collections::HashMap;

use super::batch::{Batch, Place, Written};
use super::session::Session;
use super::watch::{self, Affected};
use crate::index::settings::Settings;
use crate::server::Server;
use crate::sql::scan::{self, Verb};
use crate::sql::write::Write;

/// Past this many words that may be tables, or writes in a transaction, every table counts as changed.
const MAX_TABLES: usize = 128;
const MAX_UNCOMMITTED: usize = 1000;
const MAX_CONNECTIONS: usize = 256;

/// The statement that is with the server.
struct Running {
    written: Vec<Written>,
    /// So many of those are the transaction's earlier writes.
    repeated: usize,
    place: Place,
    /// How many rows it was looked up to find.
    expected: Option<u64>,
    ends_transaction: bool,
}

/// How a statement has ended.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    pub has_succeeded: bool,
    /// The connection broke, so the statement may or may not have run.
    pub is_lost: bool,
    pub affected_rows: u64,
    pub insert_id: u64,
}

#[derive(Default)]
pub struct Writer {
    sessions: HashMap<u64, Session>,
    batch: Option<Batch>,
    running: Option<Running>,
}

/// The keys of the words that may be tables which a statement changes.
fn tables(verb: Verb, sql: &[u8]) -> Vec<u64> {
    let is_harmless = match verb {
        Verb::Define => {
            scan::tokens(sql).next().is_some_and(|first| first.is("CREATE"))
                && !scan::mentions(sql, &["REPLACE", "TRIGGER"])
        }
        _ => !matches!(verb, Verb::Write | Verb::Unknown),
    };
    if is_harmless {
        return Vec::new();
    }
    let mut names: Vec<_> = scan::written_names(sql).filter(|name| !name.iter().all(u8::is_ascii_digit)).collect();
    names.sort_unstable();
    names.dedup();
    if names.len() > MAX_TABLES || verb == Verb::Unknown && scan::mentions(sql, &["CALL", "EXECUTE"]) {
        return vec![0];
    }
    names.into_iter().map(watch::table_key).collect()
}

impl Writer {
    /// Whether any connection may hold locks, which must not be kept past the request's own work.
    pub fn is_holding(&self) -> bool {
        self.sessions.values().any(|session| session.is_holding)
    }

    pub fn has_batch(&self) -> bool {
        self.batch.as_ref().is_some_and(Batch::has_entries)
    }

    /// Must see every statement, before it runs. Says whether [`Self::before`] must see it too.
    pub fn observe(&mut self, connection: u64, verb: Verb, sql: &[u8]) -> bool {
        if self.sessions.len() >= MAX_CONNECTIONS {
            self.sessions.retain(|_, session| session.is_holding);
        }
        let session = self.sessions.entry(connection).or_default();
        match verb {
            Verb::Select => session.has_total = scan::tokens(sql).take(5).any(|token| token.is("SQL_CALC_FOUND_ROWS")),
            Verb::Configure => session.place = None,
            Verb::Transact | Verb::Unknown => {
                session.stays_holding |= scan::mentions(sql, &["AUTOCOMMIT", "LOCK"]);
                session.is_holding |=
                    session.stays_holding || scan::mentions(sql, &["BEGIN", "START", "CHAIN", "CALL", "EXECUTE"]);
            }
            Verb::Inspect | Verb::Write | Verb::Define => {}
        }
        !matches!(verb, Verb::Select | Verb::Inspect | Verb::Configure)
            || self.batch.as_ref().is_some_and(Batch::is_expired)
    }

    /// Notes what a statement is about to change. Says whether [`Self::after`] is to be told of its end.
    pub fn before(&mut self, connection: u64, sql: &[u8], settings: &Settings, server: &mut Server) -> bool {
        if self.batch.as_ref().is_some_and(Batch::is_expired) {
            self.end_batch(server);
        }
        let verb = scan::verb(sql);
        let session = self.sessions.entry(connection).or_default();
        let words: Vec<_> = scan::tokens(sql).take(3).filter(|token| !token.is_any(&[";", "WORK"])).collect();
        let ends_transaction = matches!(&words[..], [only] if only.is_any(&["COMMIT", "ROLLBACK"]));
        let mut running =
            Running { written: Vec::new(), repeated: 0, place: Place::default(), expected: None, ends_transaction };
        // Any statement but a read or a write may commit, and then it is what makes the transaction's writes seen.
        if matches!(verb, Verb::Define | Verb::Transact | Verb::Unknown) {
            (running.written, running.repeated) = (session.uncommitted.clone(), session.uncommitted.len());
            running.place = Place { database: 0, ..session.place.unwrap_or_default() };
        }
        let tables = if settings.lag > 0 { tables(verb, sql) } else { Vec::new() };
        if self.batch.is_none() && !(tables.is_empty() && running.written.is_empty()) {
            self.batch = Batch::open(&settings.journal_folders, server);
        }
        if let Some(batch) = &mut self.batch {
            batch.read_watches(&tables, server);
            let is_watched = tables.iter().any(|table| !batch.watches(*table).is_empty());
            let place = is_watched.then(|| session.place(sql, server)).flatten();
            let is_readable = |place: &Place| verb == Verb::Write && (place.has_plain_escapes || !sql.contains(&b'\\'));
            let write = place.filter(is_readable).and_then(|_| Write::read(sql));
            if let Some(place) = place {
                running.place = Place { database: if write.is_some() { place.database } else { 0 }, ..place };
            }
            let tables = write.as_ref().map_or(tables, |write| vec![watch::table_key(write.table)]);
            for table in tables {
                let mut changes = Vec::new();
                for (watch, write) in batch.watches(table).iter().zip(write.iter().cycle()) {
                    let (change, found) = session.change(watch, write, sql, server);
                    running.expected = running.expected.into_iter().chain(found).min();
                    changes.push(change);
                }
                running.written.push(Written { table, changes });
            }
            batch.note(&running.written, running.place, server);
        }
        self.running = Some(running).filter(|running| running.ends_transaction || !running.written.is_empty());
        self.running.is_some()
    }

    pub fn after(&mut self, connection: u64, ending: Ending, settings: &Settings, server: &mut Server) {
        let Some(Running { mut written, repeated, place, expected, ends_transaction }) = self.running.take() else {
            return;
        };
        // Another client has added a row since the look-up.
        let is_misjudged = expected.is_some_and(|expected| ending.affected_rows > expected);
        for change in written.iter_mut().flat_map(|written| &mut written.changes) {
            let id = u32::try_from(ending.insert_id).ok().filter(|_| !ending.is_lost);
            match (&change.objects, id) {
                (Affected::New, Some(id)) => change.objects = Affected::Listed(vec![id]),
                (Affected::New, None) => change.objects = Affected::All,
                _ if is_misjudged => change.objects = Affected::All,
                _ => {}
            }
        }
        let mut is_bulk = false;
        if let Some(batch) = &mut self.batch {
            batch.expect_new_id();
            batch.note(&written, place, server);
            is_bulk = batch.is_bulk();
            // After a slow statement, there may be watches or a journal that the batch does not know of.
            if batch.is_expired() {
                self.end_batch(server);
                self.batch = Batch::open(&settings.journal_folders, server);
                self.batch.iter_mut().for_each(|batch| batch.note(&written, place, server));
            }
        }
        // No piece of the table can be loaded until such a batch has ended.
        if is_bulk {
            self.end_batch(server);
        }
        let session = self.sessions.entry(connection).or_default();
        if ends_transaction && ending.has_succeeded {
            (session.is_holding, session.uncommitted) = (session.stays_holding, Vec::new());
        } else if session.is_holding {
            session.uncommitted.extend(written.into_iter().skip(repeated));
            if session.uncommitted.len() > MAX_UNCOMMITTED {
                session.uncommitted = vec![Written { table: 0, changes: Vec::new() }];
            }
        }
    }

    pub fn end_batch(&mut self, server: &mut Server) {
        if let Some(batch) = self.batch.take() {
            batch.end(server);
        }
    }
}
