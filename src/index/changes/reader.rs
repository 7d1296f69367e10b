//! Reads from the journals which of a piece's objects have been written.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::thread::sleep;
use std::time::Duration;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::batch::BATCH_LIFE;
use super::journal::{CAPACITY, Entry, Head, Item, Journal, Key, Local, Registered};
use super::source::Source;
use super::watch::{self, Affected, Change};
use crate::index::store::{now, sealed};
use crate::server::Server;

/// A batch that has not ended after this many microseconds has lost its writer. A replica gets as long to catch up.
const LONGEST_OPEN: u64 = 60_000_000;

/// An answer waits for the id of a row that is being inserted, until the insert has taken this many microseconds.
const LONGEST_INSERT: u64 = 250_000;

const ENTRIES_READ_AT_ONCE: u64 = 128;

/// How far a piece has followed one journal.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor {
    /// Stands for the journal's epoch and the piece's watches. With another, writes may have gone unnoted.
    token: u64,
    next: u64,
    /// The earlier entries whose writes may not have ended yet.
    open: Vec<u64>,
}

/// What the journals say of a piece.
#[derive(Default)]
pub struct Changes {
    /// For each source, the ids that have been written.
    pub objects: Vec<RoaringBitmap>,
    /// Some write may have changed any object.
    pub is_unbounded: bool,
    /// Such a write is still under way.
    pub is_under_way: bool,
    /// For each source, the time of the last entry on its table, whatever that changed.
    pub noted: Vec<u64>,
    /// Where the piece stands once it has the rows that `objects` have now.
    pub cursors: Vec<Cursor>,
    /// It has moved far enough, or past enough, to be kept.
    pub is_worth_keeping: bool,
}

/// The entries that a thread has read. An entry never changes.
#[derive(Default)]
pub struct Entries {
    known: HashMap<Key, Rc<Entry>>,
    /// Each journal's last known end.
    ends: [Option<Head>; 2],
}

/// One journal at one moment.
struct Snapshot {
    head: Option<Head>,
    watches: HashMap<u64, Vec<Registered>>,
}

pub struct Reader<'r> {
    local: Local,
    entries: &'r mut Entries,
    snapshots: Vec<Snapshot>,
    /// Hashes of the database's name and of the server.
    place: [u64; 2],
}

impl Entries {
    /// Finds where the journals end now. Says whether that is elsewhere than before.
    pub fn catch_up(&mut self, folders: &[PathBuf], server: &mut Server) -> bool {
        let ends = |entries: &Self| entries.ends.map(|end| end.map(|head| (head.epoch, head.next)));
        let before = ends(self);
        Local::open(folders).map(|local| Reader::open(local, &[], [0; 2], self, server));
        ends(self) != before
    }

    /// `None` if one is gone.
    fn get(&mut self, journal: &mut Journal, epoch: u64, positions: &[u64]) -> Option<Vec<Rc<Entry>>> {
        if self.known.len() as u64 > CAPACITY {
            self.known.clear();
        }
        let keys = || positions.iter().map(|&position| Key::Entry(epoch, position));
        let unread: Vec<_> = keys().filter(|key| !self.known.contains_key(key)).collect();
        for (key, item) in unread.iter().zip(journal.get(&unread)) {
            let Item::Entry(entry) = item? else { return None };
            self.known.insert(*key, Rc::new(entry));
        }
        keys().map(|key| self.known.get(&key).cloned()).collect()
    }

    /// The head may be behind, as writers race to move it. So the end is where no entry follows.
    fn end(&mut self, journal: &mut Journal, mut head: Head) -> Head {
        let limit = head.next + CAPACITY;
        while head.next < limit && self.get(journal, head.epoch, &[head.next]).is_some() {
            head.next += 1;
        }
        head
    }
}

impl Snapshot {
    /// `last` is where the journal ended before. If it still does, this takes one round trip.
    fn take(journal: &mut Journal, tables: &[u64], last: Option<Head>, entries: &mut Entries) -> Self {
        let guess = last.map_or(Key::Head, |last| Key::Entry(last.epoch, last.next));
        let keys: Vec<_> =
            [Key::Head, guess].into_iter().chain(tables.iter().map(|&table| Key::Watches(table))).collect();
        let mut items = journal.get(&keys).into_iter();
        let head = match (items.next().flatten(), items.next().flatten(), last) {
            (Some(Item::Head(head)), None, Some(last)) if head.epoch == last.epoch && head.next <= last.next => {
                Some(last)
            }
            (Some(Item::Head(head)), ..) => Some(entries.end(journal, head)),
            _ => None,
        };
        let watches = items.map(|item| if let Some(Item::Watches(watches)) = item { watches } else { Vec::new() });
        Self { head, watches: tables.iter().copied().zip(watches).collect() }
    }

    /// The token for these sources, and the time from which all of them have been watched.
    fn token(&self, sources: &[Source]) -> Option<(u64, u64)> {
        let since = |source: &Source| {
            Some(self.watches.get(&source.table)?.iter().find(|own| own.watch == source.watch)?.since)
        };
        let times = sources.iter().map(since).chain([self.head.map(|head| head.epoch)]).collect::<Option<Vec<_>>>()?;
        Some((watch::hash(sealed::encode(&times)), times.into_iter().max()?))
    }
}

impl<'r> Reader<'r> {
    /// `tables` are the keys of all that will be asked about.
    pub fn open(local: Local, tables: &[u64], place: [u64; 2], entries: &'r mut Entries, server: &mut Server) -> Self {
        let mut snapshots = Vec::new();
        for (number, mut journal) in Journal::all(&local, server).into_iter().enumerate() {
            let snapshot = Snapshot::take(&mut journal, tables, entries.ends[number], entries);
            entries.ends[number] = snapshot.head;
            snapshots.push(snapshot);
        }
        Self { local, entries, snapshots, place }
    }

    /// Asks writers to note the changes to these sources from now on.
    pub fn watch(&mut self, sources: &[Source], server: &mut Server) {
        for (mut journal, snapshot) in Journal::all(&self.local, server).into_iter().zip(&mut self.snapshots) {
            snapshot.head.get_or_insert_with(|| journal.restart());
            for source in sources {
                let watches = snapshot.watches.entry(source.table).or_default();
                if !watches.iter().any(|own| own.watch == source.watch) {
                    *watches = journal.register(source.table, &source.watch);
                }
            }
        }
    }

    /// Where a piece stands whose load starts now. `None` while a write to the whole table is under way.
    pub fn start(&mut self, sources: &[Source], server: &mut Server) -> Option<Changes> {
        self.watch(sources, server);
        let mut cursors = Vec::new();
        for (mut journal, snapshot) in Journal::all(&self.local, server).into_iter().zip(&mut self.snapshots) {
            let next = oldest_open(&mut journal, snapshot.head?, self.entries).unwrap_or_else(|| {
                snapshot.head = Some(journal.restart());
                0
            });
            let (token, since) = snapshot.token(sources)?;
            // A batch that began before then has not heard of the watch.
            sleep((2 * BATCH_LIFE).saturating_sub(Duration::from_micros(now().saturating_sub(since))));
            snapshot.head = Some(self.entries.end(&mut journal, snapshot.head?));
            cursors.push(Cursor { token, next, open: Vec::new() });
        }
        self.since(&cursors, sources, server).filter(|changes| !changes.is_under_way)
    }

    /// `None` if there is a gap.
    pub fn since(&mut self, cursors: &[Cursor], sources: &[Source], server: &mut Server) -> Option<Changes> {
        let mut journals = Journal::all(&self.local, server);
        (cursors.len() == journals.len()).then_some(())?;
        let holds = |(cursor, snapshot): (&Cursor, &Snapshot)| {
            snapshot.token(sources).is_some_and(|(token, _)| token == cursor.token)
        };
        let unbroken: Vec<_> = cursors.iter().zip(&self.snapshots).map(holds).collect();
        if unbroken == [true, false] && self.snapshots[1].head.is_none() {
            // A cache that is down may come back as it was, without the writes that other machines have made meanwhile.
            self.snapshots[0].head = Some(journals[0].restart());
        }
        unbroken.iter().all(|&holds| holds).then_some(())?;

        let mut changes = Changes {
            noted: vec![0; sources.len()],
            objects: vec![RoaringBitmap::new(); sources.len()],
            ..Changes::default()
        };
        for ((journal, snapshot), cursor) in journals.iter_mut().zip(&mut self.snapshots).zip(cursors) {
            let (mut head, awaited) = (snapshot.head?, snapshot.head?.next);
            let entries = loop {
                (head.next.saturating_sub(cursor.next) <= CAPACITY).then_some(())?;
                let positions: Vec<_> = cursor.open.iter().copied().chain(cursor.next..head.next).collect();
                let entries: Vec<_> =
                    positions.iter().copied().zip(self.entries.get(journal, head.epoch, &positions)?).collect();
                if !is_inserting(&entries, awaited, sources) {
                    break entries;
                }
                sleep(Duration::from_micros(300));
                head = self.entries.end(journal, head);
            };
            let open = changes.take_in(&entries, awaited, sources, self.place);
            changes.is_worth_keeping |= open != cursor.open || head.next > cursor.next + ENTRIES_READ_AT_ONCE;
            changes.cursors.push(Cursor { token: cursor.token, next: head.next.max(cursor.next), open });
        }
        Some(changes)
    }
}

/// A position before which no batch can still be open. `None` if the journal does not reach back that far.
fn oldest_open(journal: &mut Journal, head: Head, entries: &mut Entries) -> Option<u64> {
    let (mut start, mut step) = (head.next, 1);
    while start > 0 {
        let positions: Vec<_> = (start.saturating_sub(step)..start).collect();
        let found = entries.get(journal, head.epoch, &positions)?;
        (start, step) = (positions[0], (2 * step).min(ENTRIES_READ_AT_ONCE));
        (head.next - start < CAPACITY).then_some(())?;
        if now().saturating_sub(found[0].time) > LONGEST_OPEN {
            break;
        }
    }
    Some(start)
}

/// Whether an insert that began before `awaited` has yet to name its row.
fn is_inserting(entries: &[(u64, Rc<Entry>)], awaited: u64, sources: &[Source]) -> bool {
    entries.iter().enumerate().any(|(at, (position, entry))| {
        let is_awaited = |change: &Change| {
            change.objects == Affected::New
                && sources.iter().any(|source| source.minds(change))
                && !is_named(change, &entries[at..])
        };
        *position < awaited && entry.changes.iter().any(is_awaited) && now().abs_diff(entry.time) < LONGEST_INSERT
    })
}

/// Whether a new row in the first entry has been named by a later one.
fn is_named(new: &Change, entries: &[(u64, Rc<Entry>)]) -> bool {
    let mut later = entries[1..].iter().filter(|(_, later)| later.batch == entries[0].1.batch);
    later.any(|(_, later)| later.changes.iter().any(|change| change.watch == new.watch))
}

impl Changes {
    /// Gives the positions of the entries that stay open.
    fn take_in(
        &mut self,
        entries: &[(u64, Rc<Entry>)],
        awaited: u64,
        sources: &[Source],
        [database, server]: [u64; 2],
    ) -> Vec<u64> {
        let ended: HashSet<_> =
            entries.iter().filter(|(_, entry)| entry.changes.is_empty()).map(|(_, entry)| entry.batch).collect();
        let (mut open, now) = (Vec::new(), now());
        let here = entries.iter().enumerate().filter(|(_, (_, entry))| [0, database].contains(&entry.database));
        let changes = here.flat_map(|(at, (_, entry))| entry.changes.iter().map(move |change| (at, change)));
        for (at, change) in changes {
            let (position, entry) = &entries[at];
            for (_, noted) in sources.iter().zip(&mut self.noted).filter(|(source, _)| source.is_watched_by(change)) {
                *noted = entry.time.max(*noted);
            }
            if !sources.iter().any(|source| source.minds(change)) {
                continue;
            }
            let has_arrived = ended.contains(&entry.batch) && [0, server].contains(&entry.server);
            let is_open = !has_arrived && now < entry.time.saturating_add(LONGEST_OPEN);
            match &change.objects {
                Affected::Listed(ids) => {
                    let minded = sources.iter().zip(&mut self.objects).filter(|(source, _)| source.minds(change));
                    minded.for_each(|(_, objects)| objects.extend(ids));
                }
                Affected::New if is_named(change, &entries[at..]) => continue,
                Affected::New if *position >= awaited => {}
                Affected::New | Affected::All => {
                    (self.is_unbounded, self.is_under_way) = (true, self.is_under_way || is_open);
                }
            }
            open.extend(is_open.then_some(position));
            self.is_worth_keeping |= !is_open;
        }
        open.dedup();
        open
    }
}
