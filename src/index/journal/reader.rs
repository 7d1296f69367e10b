//! Reads from the journal which of a piece's objects have been written. It reads only the rows that the piece has not
//! passed, and keeps none for later, so each answer finds the log as it is now.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::change::{Affected, Change, Columns};
use super::entry::{Entry, Place, Version};
use super::log::{Clock, FIRST, Lane, Log, REGISTRY, Row};
use super::registry::Registry;
use super::watch::{Watch, hash};
use crate::index::store::sealed;

/// A local log cannot tell when a write has reached another server. It is given this many microseconds.
pub const LONGEST_DELAY: u64 = 60_000_000;

/// An entry that has been open for so many microseconds may have lost its writer.
const LONGEST_OPEN: u64 = 5_000_000;

/// The changes to one table that matter to a piece.
pub struct Interest {
    pub watch: Watch,
    pub columns: Columns,
    /// It reads no row with another label.
    pub labels: Option<Vec<u16>>,
}

impl Interest {
    fn is_watched_by(&self, change: &Change) -> bool {
        change.watch == self.watch.id() || change.watch == 0
    }

    fn minds(&self, change: &Change) -> bool {
        (change.columns == !0 || change.columns & self.columns != 0)
            && self.labels.as_ref().zip(change.label).is_none_or(|(own, label)| own.contains(&label))
    }
}

/// A row's number and a checksum, by which it is known again.
type Anchor = (u64, u32);

fn anchor(row: &Row) -> Anchor {
    (row.number, crc32fast::hash(&row.bytes))
}

/// Where a piece stands in one lane.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Position {
    /// The last row that it has read.
    last: Anchor,
    /// The number of the first row that is still open, and when the piece first met that.
    open: Option<(u64, u64)>,
}

impl Position {
    /// The number from which it reads on.
    fn first(&self) -> u64 {
        self.open.map_or(self.last.0, |(number, _)| number)
    }
}

/// How far a piece has followed the journal.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor {
    /// Stands for the log, its epoch and the piece's watches. With another, writes may have gone unnoted.
    token: u64,
    lanes: BTreeMap<Lane, Position>,
}

/// What the journal says of one interest.
#[derive(Clone, Default)]
pub struct Written {
    pub objects: RoaringBitmap,
    /// And all that there are above this id.
    pub above: Option<u32>,
    /// No write that it tells of has ended after this time, whatever that changed. Zero for none.
    pub noted: u64,
}

/// What the journal says of a piece.
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Changes {
    pub written: Vec<Written>,
    /// Some write may have changed any object.
    pub is_unbounded: bool,
    /// Such a write is still under way.
    pub is_under_way: bool,
    /// Any write that matters is.
    pub is_open: bool,
    /// A keeper should see whether an open entry still has a writer.
    pub is_stuck: bool,
    /// Where the piece stands once it has the rows that those objects have now.
    pub cursor: Cursor,
}

/// A lane's rows from some number on.
type Tail = (u64, Vec<(Anchor, Entry)>);

/// A log as it was at one moment.
pub struct Reader {
    identity: u64,
    place: Place,
    registry: Rc<Registry>,
    last: BTreeMap<Lane, Row>,
    tails: HashMap<Lane, Tail>,
}

impl Reader {
    /// `identity` is another for a log that has been replaced. `place` is the connection that gives the rows.
    pub fn open(log: &mut dyn Log, identity: u64, place: Place, registry: &mut Rc<Registry>) -> Option<Self> {
        let mut last: BTreeMap<_, _> = log.last_rows()?.into_iter().map(|row| (row.lane, row)).collect();
        let registry_end = last.remove(&REGISTRY);
        if !registry.ends_with(registry_end.as_ref()) {
            Registry::refresh(registry, log)?;
            // The rows of one epoch must not be taken with the watches of another.
            last = log.last_rows()?.into_iter().map(|row| (row.lane, row)).collect();
            registry.ends_with(last.remove(&REGISTRY).as_ref()).then_some(())?;
        }
        Some(Self { identity, place, registry: registry.clone(), last, tails: HashMap::new() })
    }

    /// Equal only for two readers between which no writer has added a row.
    pub fn digest(&self) -> u64 {
        let ends: Vec<_> = self.last.values().map(|row| (row.lane, row.number)).collect();
        hash(sealed::encode(&(self.identity, ends)))
    }

    pub fn is_ripe(&self, watch: &Watch) -> bool {
        self.registry.is_ripe(watch, self.identity)
    }

    /// For each interest, the version from which it has been watched, and a token for them all.
    fn versions(&self, interests: &[&Interest]) -> Option<(Vec<Version>, u64)> {
        let since =
            |interest: &&Interest| self.registry.since(&interest.watch).filter(|_| self.is_ripe(&interest.watch));
        let versions: Vec<_> = interests.iter().map(since).collect::<Option<_>>()?;
        let token = hash(sealed::encode(&(self.identity, &versions)));
        Some((versions, token))
    }

    /// Has the tails of these lanes reach back as far as the numbers.
    fn fetch(&mut self, from: impl Iterator<Item = (Lane, u64)>, log: &mut dyn Log) -> Option<()> {
        let unread: Vec<_> =
            from.filter(|(lane, from)| self.tails.get(lane).is_none_or(|tail| tail.0 > *from)).collect();
        let rows = if unread.is_empty() { Vec::new() } else { log.read(&unread)? };
        let mut tails: HashMap<_, Tail> = unread.into_iter().map(|(lane, from)| (lane, (from, Vec::new()))).collect();
        for row in rows {
            tails.get_mut(&row.lane)?.1.push((anchor(&row), Entry::decode(&row)?));
        }
        // The log may have been emptied or put back since its last rows were read.
        let is_whole = |(lane, (_, rows)): (&Lane, &Tail)| rows.iter().any(|(own, _)| *own == anchor(&self.last[lane]));
        tails.iter().all(is_whole).then(|| self.tails.extend(tails))
    }

    /// Where a piece stands whose load starts now. The writes that have ended are of no account to it.
    pub fn start(&mut self, interests: &[&Interest], log: &mut dyn Log, clock: &dyn Clock) -> Option<Changes> {
        let (_, token) = self.versions(interests)?;
        let mut from = Vec::new();
        for (&lane, row) in &self.last {
            let entry = Entry::decode(row)?;
            let settled = if entry.is_settled { row.number } else { entry.settled };
            from.push((lane, if log.is_in_database() { settled } else { 0 }));
        }
        self.fetch(from.iter().copied(), log)?;
        let mut lanes = BTreeMap::new();
        for (lane, _) in from {
            let rows = &self.tails[&lane].1;
            lanes.insert(lane, position(rows, self.first_open(rows, clock), None, clock)?);
        }
        self.since(&Cursor { token, lanes }, interests, log, clock)
    }

    /// `None` if there is a gap.
    pub fn since(
        &mut self,
        cursor: &Cursor,
        interests: &[&Interest],
        log: &mut dyn Log,
        clock: &dyn Clock,
    ) -> Option<Changes> {
        let (versions, token) = self.versions(interests)?;
        (token == cursor.token && cursor.lanes.keys().all(|lane| self.last.contains_key(lane))).then_some(())?;
        let at_end = |row: &Row| Some(Position { last: anchor(row), open: None });
        let moved = self.last.values().filter(|row| cursor.lanes.get(&row.lane).copied() != at_end(row));
        let from: Vec<_> =
            moved.map(|row| (row.lane, cursor.lanes.get(&row.lane).map_or(FIRST, Position::first))).collect();
        // A piece that another worker has just moved on may be ahead of this reader.
        let reach: Vec<_> = from.iter().map(|&(lane, from)| (lane, from.min(self.last[&lane].number))).collect();
        self.fetch(reach.into_iter(), log)?;

        let written = vec![Written::default(); interests.len()];
        let mut changes = Changes {
            written,
            is_unbounded: false,
            is_under_way: false,
            is_open: false,
            is_stuck: false,
            cursor: cursor.clone(),
        };
        for (lane, from) in from {
            let before = cursor.lanes.get(&lane).copied();
            let has_anchor =
                |tail: &Tail| before.is_none_or(|before| tail.1.iter().any(|(own, _)| *own == before.last));
            if !has_anchor(&self.tails[&lane]) {
                self.tails.remove(&lane);
                self.fetch([(lane, from.min(self.last[&lane].number))].into_iter(), log)?;
            }
            let (_, rows) = self.tails.get(&lane).filter(|tail| has_anchor(tail))?;
            let rows = &rows[rows.iter().position(|((number, _), _)| *number == from)?..];
            let passed = usize::from(before.is_some_and(|before| before.open.is_none()));
            let open = self.first_open(&rows[passed..], clock) + passed;
            for (at, (_, entry)) in rows.iter().enumerate().skip(passed).filter(|(_, (_, entry))| self.concerns(entry))
            {
                // A write may end long after its entry, and reach a replica later still.
                let is_timed = at < open && entry.time > 0 && entry.place.server == self.place.server;
                let time = if is_timed { entry.time } else { clock.time() };
                changes.take_in(entry, (at >= open, time), interests, &versions);
            }
            let now = position(rows, open, before, clock)?;
            changes.is_stuck |= rows.last().is_some_and(|(_, last)| !last.is_settled)
                && now.open.is_some_and(|(_, since)| clock.time().abs_diff(since) > LONGEST_OPEN);
            changes.cursor.lanes.insert(lane, now);
        }
        Some(changes)
    }

    /// A local log has the writes to all of a machine's databases.
    fn concerns(&self, entry: &Entry) -> bool {
        entry.time == 0 || [0, self.place.database].contains(&entry.place.database)
    }

    /// The position among a lane's rows of the first whose write may not have reached this connection.
    fn first_open(&self, rows: &[(Anchor, Entry)], clock: &dyn Clock) -> usize {
        let settled = rows.iter().map(|(_, entry)| entry.settled).max().unwrap_or(0);
        let is_on_its_way = |entry: &Entry| {
            let is_elsewhere = entry.time > 0 && ![0, self.place.server].contains(&entry.place.server);
            is_elsewhere
                && entry.notes.is_some()
                && self.concerns(entry)
                && clock.time().abs_diff(entry.time) < LONGEST_DELAY
        };
        let is_open =
            |((number, _), entry): &(Anchor, Entry)| *number > settled && !entry.is_settled || is_on_its_way(entry);
        rows.iter().position(is_open).unwrap_or(rows.len())
    }
}

fn position(rows: &[(Anchor, Entry)], open: usize, before: Option<Position>, clock: &dyn Clock) -> Option<Position> {
    let open = rows.get(open).map(|&((number, _), _)| {
        before.and_then(|before| before.open).filter(|(own, _)| *own == number).unwrap_or((number, clock.time()))
    });
    Some(Position { last: rows.last()?.0, open })
}

impl Changes {
    fn take_in(&mut self, entry: &Entry, (is_open, time): (bool, u64), interests: &[&Interest], versions: &[Version]) {
        let Some(notes) = &entry.notes else { return };
        for ((interest, since), written) in interests.iter().zip(versions).zip(&mut self.written) {
            let is_known = notes.known.epoch == since.epoch && notes.known.number >= since.number;
            let changes = if is_known { &notes.changes[..] } else { &[Change::EVERYTHING] };
            for change in changes.iter().filter(|change| interest.is_watched_by(change)) {
                written.noted = written.noted.max(time);
                match &change.objects {
                    _ if !interest.minds(change) => continue,
                    Affected::Listed(ids) => written.objects.extend(ids),
                    Affected::Above(floor) => written.above = Some(written.above.map_or(*floor, |own| own.min(*floor))),
                    Affected::All => (self.is_unbounded, self.is_under_way) = (true, self.is_under_way || is_open),
                }
                self.is_open |= is_open;
            }
        }
    }
}
