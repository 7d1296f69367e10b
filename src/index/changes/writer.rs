//! Notes this request's writes in the journals. It never changes a statement, and nothing here can fail one.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::journal::{Entry, Head, IDS_PER_ENTRY, Item, Journal, Key, Local};
use super::watch::{self, Affected, Change, MAX_OBJECTS, Watch};
use crate::index::Settings;
use crate::index::store::now;
use crate::server::Server;
use crate::sql::latin1;
use crate::sql::scan::{self, Verb};
use crate::sql::write::{Literal, Write};

/// For this long, a batch goes by the watches that it has read, and notes no change twice.
pub const BATCH_LIFE: Duration = Duration::from_millis(250);

/// Past this many words that may be tables, or writes in a transaction, every table counts as changed.
const MAX_TABLES: usize = 128;
const MAX_UNCOMMITTED: usize = 1000;
const MAX_CONNECTIONS: usize = 256;

/// What one statement does to one table, by the table's key. Zero stands for all tables.
#[derive(Clone)]
struct Written {
    table: u64,
    /// For a watch that has none here, the whole table has changed.
    changes: Vec<Change>,
}

/// What the server says of a connection.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Place {
    thread: u64,
    database: u64,
    server: u64,
    has_plain_escapes: bool,
}

/// What a connection's statements have shown of it.
#[derive(Default)]
struct Session {
    place: Option<Place>,
    /// A transaction may be open, or tables locked.
    is_holding: bool,
    /// That may be so even after a `COMMIT`.
    stays_holding: bool,
    /// The last `SELECT` has left a total, which a question of ours would replace.
    has_total: bool,
    uncommitted: Vec<Written>,
}

/// The writes of a short while, which end with one entry.
struct Batch {
    id: u64,
    started: Instant,
    local: Local,
    /// One for each journal. A journal that has not begun has no reader.
    heads: Vec<Option<Head>>,
    watches: HashMap<u64, Vec<Watch>>,
    noted: Vec<(Place, Change)>,
}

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

impl Batch {
    fn open(settings: &Settings, server: &mut Server) -> Option<Self> {
        let local = Local::open(&settings.journal_folders)?;
        let id = watch::hash(format!("{} {:?} {}", std::process::id(), std::thread::current().id(), now()));
        let started = Instant::now();
        let heads = Journal::all(&local, server).iter().map(|_| None).collect();
        Some(Self { id, started, local, heads, watches: HashMap::new(), noted: Vec::new() })
    }

    fn read_watches(&mut self, tables: &[u64], server: &mut Server) {
        let unread: Vec<_> = tables.iter().copied().filter(|table| !self.watches.contains_key(table)).collect();
        if unread.is_empty() {
            return;
        }
        let keys: Vec<_> = unread.iter().map(|&table| Key::Watches(table)).chain([Key::Head]).collect();
        for (mut journal, head) in Journal::all(&self.local, server).into_iter().zip(&mut self.heads) {
            let mut items = journal.get(&keys);
            if let (Some(Some(Item::Head(found))), None) = (items.pop(), &head) {
                *head = Some(found);
            }
            for (&table, item) in unread.iter().zip(items) {
                let known = self.watches.entry(table).or_default();
                let Some(Item::Watches(found)) = item else { continue };
                let new: Vec<_> =
                    found.into_iter().map(|found| found.watch).filter(|watch| !known.contains(watch)).collect();
                known.extend(new);
            }
        }
    }

    fn note(&mut self, written: &[Written], place: Place, server: &mut Server) {
        self.read_watches(&written.iter().map(|written| written.table).collect::<Vec<_>>(), server);
        let mut news = Vec::new();
        for Written { table, changes } in written {
            let watches = self.watches[table].iter().map(Watch::id).chain((*table == 0).then_some(0));
            for watch in watches {
                let mut change =
                    changes.iter().find(|change| change.watch == watch).cloned().unwrap_or(Change::whole(watch));
                let is_noted = self.noted.iter().any(|(own, noted)| *own == place && noted.covers(&change));
                if is_noted || change.objects == Affected::Listed(Vec::new()) {
                    continue;
                }
                // An object that is written twice, as in a save, will be written often. One wide entry does for all.
                let is_same = |(_, noted): &(Place, Change)| noted.watch == watch && noted.objects == change.objects;
                if matches!(change.objects, Affected::Listed(_)) && self.noted.iter().any(is_same) {
                    (change.columns, change.label) = (!0, None);
                }
                match &change.objects {
                    Affected::Listed(ids) => news.extend(ids.chunks(IDS_PER_ENTRY).map(|ids| {
                        Some(Change { objects: Affected::Listed(ids.to_vec()), label: change.label.clone(), ..change })
                    })),
                    _ => news.push(Some(change.clone())),
                }
                self.noted.push((place, change));
            }
        }
        self.append(news, place, server);
    }

    fn append(&mut self, changes: Vec<Option<Change>>, place: Place, server: &mut Server) {
        let entry =
            |change| Entry { batch: self.id, time: now(), database: place.database, server: place.server, change };
        let entries: Vec<_> = changes.into_iter().map(entry).collect();
        for (mut journal, head) in Journal::all(&self.local, server).into_iter().zip(&mut self.heads) {
            head.take_if(|head| !entries.is_empty() && !journal.append(head, &entries));
        }
    }
}

impl Session {
    /// `None` if the server cannot be asked without a trace that the statement, or the next, could see.
    fn place(&mut self, sql: &[u8], server: &mut Server) -> Option<Place> {
        if self.place.is_none_or(|place| place.thread != server.identity.thread) {
            self.place = None;
            let session = self.may_ask(sql).then(|| server.session_now().ok())??;
            let [database, own] = session.place().map(watch::hash);
            let (thread, has_plain_escapes) = (server.identity.thread, session.has_plain_escapes());
            self.place = Some(Place { thread, database, server: own, has_plain_escapes });
        }
        self.place
    }

    fn may_ask(&self, sql: &[u8]) -> bool {
        !self.has_total && !scan::mentions(sql, &["ROW_COUNT", "FOUND_ROWS"])
    }

    /// The change that a watch is to be told of, and how many rows were looked up for it.
    fn change(&self, watch: &Watch, write: &Write, sql: &[u8], server: &mut Server) -> (Change, Option<u64>) {
        let change = watch.change(write);
        // In a transaction, a `SELECT` may see older rows than the write does, and fixes what later ones see.
        let is_wanted = change.objects == Affected::All && !self.is_holding && self.may_ask(sql);
        let Some(lookup) = watch.lookup(write).filter(|_| is_wanted) else { return (change, None) };
        let mut ids = Vec::new();
        let is_complete = server.stream(&latin1::decode(&lookup), &mut |id, _| {
            ids.push(Literal::Number(id).id());
            true
        });
        let count = ids.len();
        let ids = ids.into_iter().collect::<Option<_>>().filter(|_| is_complete && count <= MAX_OBJECTS);
        match ids.and_then(|ids| watch.with_moves(write, ids)) {
            Some(objects) => (Change { objects, ..change }, Some(count as u64)),
            None => (change, None),
        }
    }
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
        self.batch.as_ref().is_some_and(|batch| !batch.noted.is_empty())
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
            || self.batch.as_ref().is_some_and(|batch| batch.started.elapsed() > BATCH_LIFE)
    }

    /// Notes what a statement is about to change. Says whether [`Self::after`] is to be told of its end.
    pub fn before(&mut self, connection: u64, sql: &[u8], settings: &Settings, server: &mut Server) -> bool {
        if self.batch.as_ref().is_some_and(|batch| batch.started.elapsed() > BATCH_LIFE) {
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
            self.batch = Batch::open(settings, server);
        }
        if let Some(batch) = &mut self.batch {
            batch.read_watches(&tables, server);
            let is_watched = tables.iter().any(|table| !batch.watches[table].is_empty());
            let place = is_watched.then(|| session.place(sql, server)).flatten();
            let is_readable = |place: &Place| verb == Verb::Write && (place.has_plain_escapes || !sql.contains(&b'\\'));
            let write = place.filter(is_readable).and_then(|_| Write::read(sql));
            if let Some(place) = place {
                running.place = Place { database: if write.is_some() { place.database } else { 0 }, ..place };
            }
            let tables = write.as_ref().map_or(tables, |write| vec![watch::table_key(write.table)]);
            for table in tables {
                let mut changes = Vec::new();
                for (watch, write) in batch.watches.get(&table).into_iter().flatten().zip(write.iter().cycle()) {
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
            // Readers are waiting for this batch's next entry, so it must not be left out as a repeat.
            if batch.noted.iter().any(|(_, noted)| noted.objects == Affected::New) {
                batch.noted.clear();
            }
            batch.note(&written, place, server);
            is_bulk = batch.noted.iter().any(|(_, noted)| *noted == Change::whole(noted.watch));
            // After a slow statement, there may be watches or a journal that the batch does not know of.
            if batch.started.elapsed() > BATCH_LIFE {
                self.end_batch(server);
                self.batch = Batch::open(settings, server);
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
        if let Some(mut batch) = self.batch.take().filter(|batch| !batch.noted.is_empty()) {
            batch.append(vec![None], Place::default(), server);
        }
    }
}
