//! The servers, the machines and the time, and what happens to them.

use std::cell::{self, RefCell};
use std::collections::{BTreeMap, VecDeque};

use super::super::log::Pen;
use super::super::watch::Watch;
use super::database::{Cell, Database, Event};
use super::reading::{Piece, Reading};
use super::writing::Writing;

pub const TABLES: usize = 3;
pub const LABELS: u16 = 2;

const MACHINES: usize = 3;
const WRITERS: usize = 4;
const READERS: usize = 3;

const MILLISECOND: u64 = 1000;

/// Ways in which a log could be worse than ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A writer goes on where it once was, though others have written there since.
    IdleWriterMovesTheEndBack,
    FailedEntryLeavesNoMark,
    RestoreLeavesNoMark,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub steps: u64,
    pub writes: u64,
    pub answered: u64,
    pub declined: u64,
    /// The answers that asked about written objects.
    pub followed: u64,
}

#[derive(Default)]
pub struct Machine {
    /// What its clock is ahead by.
    pub offset: u64,
    /// Each with its epoch.
    pub free_lanes: Vec<(u64, Pen)>,
    /// Set while the other machines have yet to be told of a gap, with the writes that it hides.
    pub gap: Option<Vec<(Cell, u64)>>,
    pub pieces: BTreeMap<(usize, u16), Piece>,
}

/// A statement that the server has begun.
pub struct Statement {
    pub number: u64,
    /// `None` for a commit.
    pub table: Option<usize>,
    pub events: Vec<Event>,
}

#[derive(Default)]
pub struct State {
    pub primary: Database,
    pub replica: Database,
    on_its_way: VecDeque<(Vec<Event>, u64)>,
    snapshot: Database,
    pub machines: Vec<Machine>,
    /// By thread.
    pub running: BTreeMap<u64, Statement>,
    /// Until this time, no row can be added.
    pub unwritable_until: u64,
}

pub struct World {
    pub is_in_database: bool,
    pub fault: Option<Fault>,
    /// One step in so many has an accident.
    calm: u64,
    pub watches: Vec<Watch>,
    pub state: RefCell<State>,
    /// The true time, in microseconds.
    pub now: cell::Cell<u64>,
    dice: RefCell<fastrand::Rng>,
    serial: cell::Cell<u64>,
    /// Nobody comes between an actor's calls.
    is_still: cell::Cell<bool>,
    depth: cell::Cell<u32>,
    writers: Vec<RefCell<Writing>>,
    readers: Vec<RefCell<Reading>>,
    pub tally: cell::Cell<Tally>,
    pub wrong: RefCell<Option<String>>,
}

impl World {
    pub fn new(seed: u64, fault: Option<Fault>, tally: Tally) -> Self {
        let (mut dice, is_in_database) = (fastrand::Rng::with_seed(seed), !seed.is_multiple_of(3));
        let machines = if is_in_database { MACHINES } else { 1 };
        let mut state = State { machines: (0..machines).map(|_| Machine::default()).collect(), ..State::default() };
        state.primary.log = (!is_in_database).then(BTreeMap::new);
        Self {
            is_in_database,
            fault,
            calm: dice.u64(50..1000),
            watches: (0..TABLES).map(|table| Watch::named(&format!("table{table}"))).collect(),
            state: state.into(),
            now: MILLISECOND.into(),
            dice: dice.into(),
            serial: 0.into(),
            is_still: false.into(),
            depth: 0.into(),
            writers: (0..WRITERS).map(|n| Writing::new(n % machines).into()).collect(),
            // The last machine reads from the replica.
            readers: (0..READERS).map(|n| Reading::new(n % machines, n % machines == MACHINES - 1).into()).collect(),
            tally: tally.into(),
            wrong: RefCell::default(),
        }
    }

    pub fn below(&self, end: u64) -> u64 {
        self.dice.borrow_mut().u64(..end)
    }

    pub fn position(&self, length: usize) -> usize {
        self.dice.borrow_mut().usize(..length)
    }

    pub fn one_in(&self, times: u64) -> bool {
        self.below(times) == 0
    }

    pub fn has_accident(&self) -> bool {
        !self.is_still.get() && self.one_in(self.calm)
    }

    /// Higher than any before it.
    pub fn serial(&self) -> u64 {
        self.serial.update(|last| last + 1);
        self.serial.get()
    }

    pub fn count(&self, edit: impl FnOnce(&mut Tally)) {
        let mut tally = self.tally.get();
        edit(&mut tally);
        self.tally.set(tally);
    }

    pub fn commit(&self, events: Vec<Event>) {
        let (mut state, serial) = (self.state.borrow_mut(), self.serial());
        for event in &events {
            state.primary.apply(event.clone(), serial);
        }
        state.on_its_way.push_back((events, serial));
    }

    /// The actors that are not in the middle of a step may take some.
    pub fn interleave(&self) {
        while !self.is_still.get() && self.one_in(6) {
            self.step();
        }
    }

    pub fn sleep(&self, microseconds: u64) {
        let end = self.now.get() + microseconds;
        while self.now.get() < end {
            self.now.update(|now| end.min(now + 50 * MILLISECOND));
            self.interleave();
        }
    }

    pub fn step(&self) {
        let pause = self.below(match self.below(600) {
            0 => 7000,
            1..20 => 400,
            _ => 3,
        });
        self.now.update(|now| now + pause * MILLISECOND);
        self.count(|tally| tally.steps += 1);
        self.depth.update(|depth| depth + 1);
        match self.below(10) {
            _ if self.has_accident() => self.suffer(),
            0..4 => _ = self.writers[self.position(WRITERS)].try_borrow_mut().map(|mut own| own.step(self)),
            4..7 => _ = self.readers[self.position(READERS)].try_borrow_mut().map(|mut own| own.step(self)),
            7..9 => self.end_statement(),
            _ => self.replicate(self.position(12)),
        }
        self.depth.update(|depth| depth - 1);
    }

    /// Some statements take long.
    fn end_statement(&self) {
        let is_over = |(_, statement): &(&u64, &Statement)| !statement.number.is_multiple_of(16) || self.one_in(30);
        let ended = self.state.borrow().running.iter().find(is_over).map(|(thread, _)| *thread);
        let statement = ended.and_then(|thread| self.state.borrow_mut().running.remove(&thread));
        if let Some(statement) = statement {
            self.commit(statement.events);
        }
    }

    fn replicate(&self, most: usize) {
        let State { replica, on_its_way, .. } = &mut *self.state.borrow_mut();
        for (events, serial) in on_its_way.drain(..most.min(on_its_way.len())) {
            for event in events {
                replica.apply(event, serial);
            }
        }
    }

    fn suffer(&self) {
        let old_rows = || self.state.borrow().snapshot.log.clone().unwrap_or_default();
        match self.below(10) {
            0 => self.commit(vec![Event::Empty]),
            1 if self.is_in_database => self.commit(vec![Event::Make(None)]),
            2 if self.fault == Some(Fault::RestoreLeavesNoMark) => self.commit(vec![Event::Overwrite(old_rows())]),
            // As from a dump of the table alone.
            2 if self.is_in_database => self.commit(vec![Event::Make(Some(old_rows()))]),
            3 if self.is_in_database && self.depth.get() == 1 => self.restore(),
            4 => self.state.borrow_mut().unwritable_until = self.now.get() + self.below(900 * MILLISECOND),
            5 => {
                let machines = &mut self.state.borrow_mut().machines;
                let machine = self.position(machines.len());
                machines[machine].offset = self.below(120_000 * MILLISECOND);
            }
            _ => {
                let state = &mut *self.state.borrow_mut();
                state.snapshot = state.primary.clone();
            }
        }
    }

    /// The server starts again from a copy of its disk. Only its rows show that, so the pieces must have seen the newer ones.
    fn restore(&self) {
        self.is_still.set(true);
        self.replicate(usize::MAX);
        self.readers.iter().for_each(|reader| reader.borrow_mut().answer_all(self));
        self.is_still.set(false);
        self.writers.iter().for_each(|writer| writer.borrow_mut().lose_connection(self));
        let state = &mut *self.state.borrow_mut();
        state.running.clear();
        state.on_its_way.clear();
        state.machines.iter_mut().filter_map(|machine| machine.gap.as_mut()).for_each(Vec::clear);
        (state.primary, state.replica) = (state.snapshot.clone(), state.snapshot.clone());
        self.now.update(|now| now + 1000 * MILLISECOND);
    }
}
