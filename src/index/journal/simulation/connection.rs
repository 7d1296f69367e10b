//! The log and the clock as one process has them.

use std::time::Duration;

use super::super::entry::Place;
use super::super::log::{Clock, Lane, Log, Pen, Row, Running};
use super::super::watch::Watch;
use super::database::{Cell, Database, Event, Rows};
use super::world::{Fault, World};

/// So short that readers often fall behind it.
const SPAN: u64 = 16;

#[derive(Default)]
pub struct Process {
    pub machine: usize,
    pub thread: u64,
    pub is_on_replica: bool,
    /// Nothing that it does has an effect any more.
    pub is_killed: bool,
    pub transaction: Option<Vec<Event>>,
    /// When it has last added a row, and whether it has failed to.
    pub appended_at: Option<u64>,
    pub has_marked_gap: bool,
    claimed: Vec<(Cell, u64)>,
}

impl Process {
    pub fn new(machine: usize, is_on_replica: bool) -> Self {
        Self { machine, is_on_replica, ..Self::default() }
    }

    pub fn place(&self) -> Place {
        Place { thread: self.thread, database: 1, server: 1 + u64::from(self.is_on_replica) }
    }
}

pub struct Connection<'c> {
    pub world: &'c World,
    pub process: &'c mut Process,
}

pub struct MachineClock<'c>(pub &'c World, pub usize);

impl Clock for MachineClock<'_> {
    fn elapsed(&self) -> Duration {
        Duration::from_micros(self.0.now.get())
    }

    fn time(&self) -> u64 {
        self.0.now.get() + self.0.state.borrow().machines[self.1].offset
    }

    fn sleep(&self, time: Duration) {
        self.0.sleep(time.as_micros().try_into().unwrap());
    }

    fn unique(&self) -> u64 {
        self.0.serial()
    }
}

impl Connection<'_> {
    /// Does something at one moment. Others act before and after it, and the process may be killed.
    fn call<T>(&mut self, body: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.world.interleave();
        self.process.is_killed |= self.world.has_accident();
        let outcome = (!self.process.is_killed && !self.world.has_accident()).then(|| body(self)).flatten();
        self.world.interleave();
        outcome
    }

    pub fn look<T>(&self, read: impl FnOnce(&Database) -> T) -> T {
        let state = self.world.state.borrow();
        read(if self.process.is_on_replica { &state.replica } else { &state.primary })
    }

    fn select<T>(&mut self, read: impl FnOnce(&Rows) -> T) -> Option<T> {
        self.call(|this| this.look(|database| database.log.as_ref().map(read)))
    }

    fn write(&mut self, event: Event) {
        match self.process.transaction.as_mut().filter(|_| self.world.is_in_database) {
            Some(transaction) => transaction.push(event),
            None => self.world.commit(vec![event]),
        }
    }
}

fn row(lane: Lane, (&number, bytes): (&u64, &Vec<u8>)) -> Row {
    Row { lane, number, bytes: bytes.clone() }
}

impl Log for Connection<'_> {
    fn is_in_database(&self) -> bool {
        self.world.is_in_database
    }

    fn last_rows(&mut self) -> Option<Vec<Row>> {
        self.select(|log| log.iter().filter_map(|(&lane, rows)| Some(row(lane, rows.last_key_value()?))).collect())
    }

    fn read(&mut self, from: &[(Lane, u64)]) -> Option<Vec<Row>> {
        let is_missing = self.look(|database| database.log.is_none());
        let rows = self.select(|log| {
            let lanes = from.iter().filter_map(|&(lane, number)| Some((lane, log.get(&lane)?.range(number..))));
            lanes.flat_map(|(lane, rows)| rows.map(move |own| row(lane, own))).collect()
        });
        rows.or(is_missing.then(Vec::new))
    }

    fn append(&mut self, Pen { lane, last }: Pen, bytes: &[u8]) -> Option<u64> {
        self.call(|this| {
            let (world, mut number) = (this.world, last + 1);
            let state = world.state.borrow();
            let rows = state.primary.log.as_ref().filter(|_| world.now.get() >= state.unwritable_until)?.get(&lane);
            let is_it = |event: &Event| matches!(event, Event::Append(row) if (row.lane, row.number) == (lane, number));
            let is_taken = rows.is_some_and(|rows| rows.contains_key(&number))
                || state.running.values().any(|statement| statement.events.iter().any(is_it));
            let end = rows.and_then(|rows| rows.last_key_value()).map(|(end, _)| *end);
            drop(state);
            if world.fault == Some(Fault::IdleWriterMovesTheEndBack) {
                this.write(Event::Remove(lane, number..u64::MAX));
            } else if !world.is_in_database {
                // A file is only appended to, and only a new pen makes one.
                number = end.or((last == 0).then_some(0))? + 1;
            } else if is_taken {
                return None;
            }
            this.write(Event::Append(Row { lane, number, bytes: bytes.to_vec() }));
            this.process.appended_at = Some(world.now.get());
            Some(number)
        })
    }

    fn span(&self) -> u64 {
        SPAN
    }

    fn trim(&mut self, lane: Lane, below: u64) {
        if self.call(|_| Some(())).is_some() {
            self.write(Event::Remove(lane, 0..below));
        }
    }

    fn reset(&mut self) {
        if self.call(|_| Some(())).is_some() {
            let is_there = self.look(|database| database.log.is_some());
            self.write(if is_there { Event::Empty } else { Event::Make(Some(Rows::new())) });
        }
    }

    fn running(&mut self, watches: &[&Watch]) -> Option<Vec<Running>> {
        self.call(|Connection { world, .. }| {
            let is_watched = |table: usize| watches.contains(&&world.watches[table]);
            let state = world.state.borrow();
            let running = state.running.iter().map(|(&thread, statement)| Running {
                thread,
                statement: statement.number,
                may_write: statement.table.is_none_or(is_watched),
            });
            Some(running.collect())
        })
    }

    fn take_lane(&mut self, epoch: u64) -> Option<Pen> {
        let lanes = &mut self.world.state.borrow_mut().machines[self.process.machine].free_lanes;
        lanes.retain(|(own, _)| *own == epoch);
        let keeps_it = self.world.fault == Some(Fault::IdleWriterMovesTheEndBack) && self.world.one_in(4);
        if keeps_it { lanes.first().copied() } else { lanes.pop() }.map(|(_, pen)| pen)
    }

    fn leave_lane(&mut self, epoch: u64, pen: Pen) {
        if !self.process.is_killed {
            self.world.state.borrow_mut().machines[self.process.machine].free_lanes.push((epoch, pen));
        }
    }

    fn mark_gap(&mut self) {
        self.process.has_marked_gap = true;
        if self.process.is_killed || self.world.fault == Some(Fault::FailedEntryLeavesNoMark) {
            return;
        }
        let mut state = self.world.state.borrow_mut();
        if self.world.is_in_database {
            state.machines[self.process.machine].gap.get_or_insert_default().append(&mut self.process.claimed);
        } else {
            state.primary.made = self.world.serial();
        }
    }

    fn claim_gap(&mut self) -> bool {
        let gap = self.world.state.borrow_mut().machines[self.process.machine].gap.take();
        gap.map(|hidden| self.process.claimed = hidden).is_some()
    }

    fn end_gap(&mut self) {
        for (cell, value) in std::mem::take(&mut self.process.claimed) {
            self.write(Event::Due(cell, value));
        }
    }
}
