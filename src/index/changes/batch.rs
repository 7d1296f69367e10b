//! The entries that one request adds to the journals within a short while.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::journal::{Entry, Head, IDS_PER_ENTRY, Item, Journal, Key, Local};
use super::watch::{self, Affected, Change, Watch};
use crate::index::store::now;
use crate::server::Server;

/// For this long, a batch goes by the watches that it has read, and notes no change twice.
pub const BATCH_LIFE: Duration = Duration::from_millis(250);

/// What one statement does to one table, by the table's key. Zero stands for all tables.
#[derive(Clone)]
pub struct Written {
    pub table: u64,
    /// For a watch that has none here, the whole table has changed.
    pub changes: Vec<Change>,
}

/// What the server says of a connection.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub thread: u64,
    pub database: u64,
    pub server: u64,
    pub has_plain_escapes: bool,
}

/// The writes of a short while, which end with one entry.
pub struct Batch {
    id: u64,
    started: Instant,
    local: Local,
    /// One for each journal. A journal that has not begun has no reader.
    heads: Vec<Option<Head>>,
    watches: HashMap<u64, Vec<Watch>>,
    noted: Vec<(Place, Change)>,
}

impl Batch {
    pub fn open(folders: &[PathBuf], server: &mut Server) -> Option<Self> {
        let local = Local::open(folders)?;
        let id = watch::hash(format!("{} {:?} {}", std::process::id(), std::thread::current().id(), now()));
        let started = Instant::now();
        let heads = Journal::all(&local, server).iter().map(|_| None).collect();
        Some(Self { id, started, local, heads, watches: HashMap::new(), noted: Vec::new() })
    }

    pub fn read_watches(&mut self, tables: &[u64], server: &mut Server) {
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

    pub fn note(&mut self, written: &[Written], place: Place, server: &mut Server) {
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

    pub fn is_expired(&self) -> bool {
        self.started.elapsed() > BATCH_LIFE
    }

    pub fn has_entries(&self) -> bool {
        !self.noted.is_empty()
    }

    /// Whether it has noted a change to a whole table.
    pub fn is_bulk(&self) -> bool {
        self.noted.iter().any(|(_, noted)| *noted == Change::whole(noted.watch))
    }

    /// Readers wait for the entry that names a new row, so that one must not be left out as a repeat.
    pub fn expect_new_id(&mut self) {
        if self.noted.iter().any(|(_, noted)| noted.objects == Affected::New) {
            self.noted.clear();
        }
    }

    /// The watches on a table whose watches have been read.
    pub fn watches(&self, table: u64) -> &[Watch] {
        self.watches.get(&table).map_or(&[], Vec::as_slice)
    }

    pub fn end(mut self, server: &mut Server) {
        if self.has_entries() {
            self.append(vec![None], Place::default(), server);
        }
    }

    fn append(&mut self, changes: Vec<Option<Change>>, place: Place, server: &mut Server) {
        if changes.is_empty() {
            return;
        }
        let entry =
            |change| Entry { batch: self.id, time: now(), database: place.database, server: place.server, change };
        let entries: Vec<_> = changes.into_iter().map(entry).collect();
        for (mut journal, head) in Journal::all(&self.local, server).into_iter().zip(&mut self.heads) {
            head.take_if(|head| !journal.append(head, &entries));
        }
    }
}
