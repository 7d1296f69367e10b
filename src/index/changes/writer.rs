//! Notes this request's writes in the journals. It never changes a statement, and nothing here can fail one.

use std::collections::BTreeMap;

use super::batch::{Batch, Written};
use super::noted::Place;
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
#[derive(Default)]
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
    sessions: BTreeMap<u64, Session>,
    batch: Option<Batch>,
    running: Option<Running>,
}

/// The keys of the words that may be tables which a statement changes.
fn tables(verb: Verb, sql: &[u8]) -> Vec<u64> {
    let is_harmless = match verb {
        // A new view, trigger or routine can write to the tables that it names, so their pieces must stop following.
        Verb::Define => adds_table_or_key(sql),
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

fn adds_table_or_key(sql: &[u8]) -> bool {
    let mut words = scan::tokens(sql).filter(|token| !token.is_any(&["TEMPORARY", "UNIQUE", "FULLTEXT", "SPATIAL"]));
    words.next().is_some_and(|verb| verb.is("CREATE"))
        && words.next().is_some_and(|kind| kind.is_any(&["TABLE", "INDEX"]))
}

fn ends_transaction(sql: &[u8]) -> bool {
    let words: Vec<_> = scan::tokens(sql).take(3).filter(|token| !token.is_any(&[";", "WORK"])).collect();
    matches!(&words[..], [only] if only.is_any(&["COMMIT", "ROLLBACK"]))
}

impl Running {
    fn new(verb: Verb, sql: &[u8], session: &Session) -> Self {
        // Any statement but a read or a write may commit, and then it is what makes the transaction's writes seen.
        if !matches!(verb, Verb::Define | Verb::Transact | Verb::Unknown) {
            return Self::default();
        }
        Self {
            written: session.uncommitted.clone(),
            repeated: session.uncommitted.len(),
            place: Place { database: 0, ..session.place.unwrap_or_default() },
            expected: None,
            ends_transaction: ends_transaction(sql),
        }
    }

    /// Adds what the statement does to these tables, whose watches the batch has read.
    fn read(
        &mut self,
        (verb, sql): (Verb, &[u8]),
        tables: &[u64],
        batch: &Batch,
        session: &mut Session,
        server: &mut Server,
    ) {
        let is_watched = tables.iter().any(|table| !batch.watches(*table).is_empty());
        let place = is_watched.then(|| session.place(sql, server)).flatten();
        let is_readable = |place: &Place| verb == Verb::Write && (place.has_plain_escapes || !sql.contains(&b'\\'));
        let Some((place, write)) = place.filter(is_readable).and_then(|place| Some((place, Write::read(sql)?))) else {
            self.place = place.map_or(self.place, |place| Place { database: 0, ..place });
            self.written.extend(tables.iter().map(|&table| Written { table, changes: Vec::new() }));
            return;
        };
        let (table, mut changes) = (watch::table_key(write.table), Vec::new());
        for watch in batch.watches(table) {
            let (change, found) = session.change(watch, &write, sql, server);
            self.expected = self.expected.into_iter().chain(found).min();
            changes.push(change);
        }
        self.place = place;
        self.written.push(Written { table, changes });
    }

    /// Whether its changes are the same however it ends.
    fn is_certain(&self) -> bool {
        let mut changes = self.written.iter().flat_map(|written| &written.changes);
        self.expected.is_none() && changes.all(|change| change.objects != Affected::New)
    }

    fn learn_from(&mut self, ending: Ending) {
        // Another client has added a row since the look-up.
        let is_misjudged = self.expected.is_some_and(|expected| ending.affected_rows > expected);
        let id = u32::try_from(ending.insert_id).ok().filter(|_| !ending.is_lost);
        for change in self.written.iter_mut().flat_map(|written| &mut written.changes) {
            match (&change.objects, id) {
                (Affected::New, Some(id)) => change.objects = Affected::Listed(vec![id]),
                (Affected::New, None) => change.objects = Affected::All,
                _ if is_misjudged => change.objects = Affected::All,
                _ => {}
            }
        }
    }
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
        let mut running = Running::new(verb, sql, session);
        let tables = if settings.lag > 0 { tables(verb, sql) } else { Vec::new() };
        if self.batch.is_none() && !(tables.is_empty() && running.written.is_empty()) {
            self.batch = Batch::open(&settings.journal_folders, server);
        }
        if let Some(batch) = &mut self.batch {
            batch.read_watches(tables.iter().copied(), server);
            running.read((verb, sql), &tables, batch, session, server);
            batch.note(&running.written, running.place, server);
        }
        self.running = Some(running).filter(|running| running.ends_transaction || !running.written.is_empty());
        self.running.is_some()
    }

    /// For a statement that has ended. Says whether all is noted, as for most, so that [`Self::after`] can be left out.
    pub fn settle(&mut self, connection: u64) -> bool {
        let is_plain = self.sessions.get(&connection).is_some_and(|session| !session.is_holding)
            && self.batch.as_ref().is_some_and(|batch| !batch.is_expired() && !batch.is_bulk());
        self.running.take_if(|running| is_plain && running.is_certain() && !running.ends_transaction).is_some()
    }

    pub fn after(&mut self, connection: u64, ending: Ending, settings: &Settings, server: &mut Server) {
        let Some(mut running) = self.running.take() else { return };
        running.learn_from(ending);
        let Running { written, repeated, place, ends_transaction, .. } = running;
        let mut is_bulk = false;
        if let Some(batch) = &mut self.batch {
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
