//! Notes one connection's writes. Nothing here can fail one.

use std::rc::Rc;
use std::time::Duration;

use super::change::{Change, condense};
use super::entry::{Entry, Notes, Place};
use super::log::{Clock, Log, Pen};
use super::noted::Noted;
use super::registry::Registry;

/// For this long, a writer goes by the registry that it has read, and by the entries that it has added.
pub const LEASE: Duration = Duration::from_millis(250);

/// What a scribe works with during one call.
pub struct Desk<'d> {
    pub log: &'d mut dyn Log,
    pub clock: &'d dyn Clock,
    /// The thread's copy.
    pub registry: &'d mut Rc<Registry>,
    pub place: Place,
    pub is_in_transaction: bool,
}

#[derive(Default)]
pub struct Scribe {
    registry: Rc<Registry>,
    /// The last attempt to read that has failed.
    is_blind: bool,
    lease_end: Duration,
    pen: Option<Pen>,
    /// The writes of the pen's rows up to this number have ended.
    settled: u64,
    /// The log has rows of the pen's that no later one settles.
    is_open: bool,
    /// The pen's number when its lane was last trimmed, or taken.
    trimmed: u64,
    noted: Noted,
    /// The running statement has no entry, though it needs one.
    has_failed: bool,
    /// The writes of the open transaction.
    held: Option<Notes>,
    /// Writes that have ended, and of which the log may not tell.
    owed: Option<Notes>,
}

/// Adds to some notes. The older version stands for both.
fn merge(all: &mut Option<Notes>, notes: Notes) {
    let Some(all) = all else { return *all = Some(notes) };
    all.changes.extend(notes.changes);
    all.changes.dedup();
    condense(&mut all.changes);
}

impl Scribe {
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    pub fn floor(&self, watch: u64) -> Option<u32> {
        self.noted.floor(watch)
    }

    pub fn has_lease(&self, clock: &dyn Clock) -> bool {
        clock.elapsed() < self.lease_end
    }

    /// Whether [`Self::catch_up`] has work to do before the connection's next statement.
    pub fn is_behind(&self, clock: &dyn Clock) -> bool {
        // No piece of a table can be loaded while a change to all of it is open.
        self.owed.is_some() || self.is_open && (self.noted.is_bulk() || !self.has_lease(clock))
    }

    /// Whether [`Self::finish`] has work to do.
    pub fn is_unfinished(&self) -> bool {
        self.owed.is_some() || self.pen.is_some()
    }

    pub fn has_transaction(&self) -> bool {
        self.held.is_some()
    }

    /// Changes that were made from [`Self::registry`].
    pub fn notes(&self, changes: Vec<Change>) -> Notes {
        Notes { known: self.registry.version, changes }
    }

    /// Before a write, unless there is a lease. Inside a transaction, reading the table could fix what the site's
    /// later reads see. So that waits until the transaction `may_end`.
    pub fn take_lease(&mut self, start: Option<Duration>, may_end: bool, desk: &mut Desk) {
        if self.has_lease(desk.clock) {
            return;
        }
        let must_wait = desk.log.is_in_database() && desk.is_in_transaction && !may_end;
        if must_wait && !desk.registry.is_empty() { self.adopt(desk.registry) } else { self.renew(start, desk) }
    }

    /// Between two statements. The new lease counts from `start`, if that is given.
    pub fn renew(&mut self, start: Option<Duration>, desk: &mut Desk) {
        self.settle();
        self.is_blind = Registry::refresh(desk.registry, desk.log).is_none();
        self.adopt(desk.registry);
        // A transaction may see an old registry.
        let is_current = !(self.is_blind || desk.is_in_transaction && desk.log.is_in_database());
        self.lease_end = start.filter(|_| is_current).map_or(Duration::ZERO, |start| start + LEASE);
        if is_current && !self.registry.is_empty() && desk.log.claim_gap() {
            let everything = self.notes(vec![Change::EVERYTHING]);
            if self.append(Some(everything), true, desk) {
                desk.log.end_gap();
            } else {
                desk.log.mark_gap();
            }
        }
    }

    /// Goes by a registry that has been read before, without a lease.
    fn adopt(&mut self, registry: &Rc<Registry>) {
        if registry.version.epoch != self.registry.version.epoch {
            self.abandon();
        }
        self.registry = registry.clone();
    }

    /// All writes so far have ended, which the next row will say.
    fn settle(&mut self) {
        self.settled = self.pen.map_or(0, |pen| pen.last);
        self.noted.clear();
    }

    /// Before a write that commits by itself.
    pub fn note(&mut self, notes: &Notes, desk: &mut Desk) {
        let news = Notes { changes: self.noted.add(&notes.changes), ..*notes };
        // Before the first epoch, there is no reader. Without a lease, there may be a watch that it does not know.
        let is_needed = (!news.changes.is_empty() || news.known != self.registry.version) && !self.registry.is_empty()
            || !self.has_lease(desk.clock);
        if self.is_blind || is_needed && !self.append(Some(news), false, desk) {
            self.fail(desk);
        }
    }

    /// For a write inside a transaction, which nobody else can see yet.
    pub fn hold(&mut self, notes: Notes) {
        merge(&mut self.held, notes);
    }

    /// Before a statement that may commit the transaction. Gives what that would bring to light.
    pub fn note_commit(&mut self, desk: &mut Desk) -> Option<Notes> {
        let held = self.held.clone()?;
        if !desk.log.is_in_database() {
            self.note(&held, desk);
        } else if !(self.has_lease(desk.clock) && self.is_needless(&held)
            || self.append(Some(held.clone()), true, desk))
        {
            self.fail(desk);
        }
        Some(held)
    }

    /// In the place of that, where no row may be added inside the transaction.
    pub fn owe_commit(&mut self) {
        if let Some(held) = self.held.clone() {
            merge(&mut self.owed, held);
        }
    }

    /// With `is_noted`, it has been rolled back, or committed after one of those two.
    pub fn end_transaction(&mut self, is_noted: bool) {
        if let Some(held) = self.held.take().filter(|_| !is_noted) {
            merge(&mut self.owed, held);
        }
    }

    fn is_needless(&self, notes: &Notes) -> bool {
        notes.changes.is_empty() && notes.known == self.registry.version && !self.is_blind
    }

    fn fail(&mut self, desk: &mut Desk) {
        desk.log.mark_gap();
        self.noted.clear();
        self.has_failed = true;
    }

    /// Whether the statement that has just ended needs no [`Self::after`].
    pub fn is_done(&self, clock: &dyn Clock) -> bool {
        !self.has_failed && self.has_lease(clock)
    }

    /// After a write that was noted. If it has outlasted the lease, there may be a watch that it did not know of, or a
    /// keeper may have settled its entry too soon. This adds no row, which would hide the write's outcome from its caller.
    pub fn after(&mut self, notes: Notes, is_misjudged: bool, log: &mut dyn Log, clock: &dyn Clock) {
        if is_misjudged || !self.is_done(clock) {
            merge(&mut self.owed, notes);
        }
        // Another writer may have told of the gap while the statement ran.
        if std::mem::take(&mut self.has_failed) {
            log.mark_gap();
            self.lease_end = Duration::ZERO;
        }
    }

    /// Between two statements, with a lease if there can be one. Says in the log that all writes so far have ended.
    pub fn catch_up(&mut self, desk: &mut Desk) {
        self.settle();
        let owed = self.owed.take();
        let owed = owed.filter(|owed| !self.is_needless(owed) && (self.is_blind || !self.registry.is_empty()));
        if owed.is_none() && self.is_open {
            self.append(None, true, desk);
        } else if owed.is_some() && (self.is_blind || !self.append(owed, true, desk)) {
            desk.log.mark_gap();
        }
        let span = desk.log.span();
        if let Some(pen) = self.pen.filter(|pen| pen.last / (span / 4) != self.trimmed / (span / 4))
            && !desk.is_in_transaction
        {
            self.trimmed = pen.last;
            desk.log.trim(pen.lane, pen.last.saturating_sub(span));
        }
    }

    pub fn owes(&self) -> bool {
        self.owed.is_some()
    }

    /// After [`Self::catch_up`], for a connection that will send nothing more. Another writer may then have its lane.
    pub fn finish(&mut self, log: &mut dyn Log) {
        if self.owes() {
            log.mark_gap();
        }
        if let Some(pen) = self.pen.take().filter(|_| !self.is_open) {
            log.leave_lane(self.registry.version.epoch, pen);
        }
        *self = Self::default();
    }

    /// For a statement that may still be running. Its entry stays open until a keeper has seen it end.
    pub fn abandon(&mut self) {
        (self.pen, self.is_open) = (None, false);
        self.noted.clear();
    }

    /// Says whether the log has the row.
    fn append(&mut self, notes: Option<Notes>, is_settled: bool, desk: &mut Desk) -> bool {
        let time = if desk.log.is_in_database() { 0 } else { desk.clock.time() };
        let mut entry = Entry { settled: 0, is_settled, place: desk.place, time, notes };
        let mut pen = self.pen.or_else(|| desk.log.take_lane(self.registry.version.epoch));
        loop {
            let own = pen.unwrap_or_else(|| Pen { lane: desk.clock.unique(), last: 0 });
            if self.pen.is_none() {
                (self.settled, self.trimmed) = (own.last, own.last);
            }
            entry.settled = if is_settled { own.last } else { self.settled };
            if let Some(last) = desk.log.append(own, &entry.encode()) {
                (self.pen, self.is_open) = (Some(Pen { last, ..own }), !is_settled);
                if is_settled {
                    self.settle();
                }
                return true;
            }
            // A keeper may have taken the number. A new lane has no such trouble.
            self.abandon();
            if pen.take().is_none() || entry.notes.is_none() {
                return false;
            }
        }
    }
}
