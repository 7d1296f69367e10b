//! A worker that writes, in the order of calls that `changes::writer` has.

use std::rc::Rc;

use super::super::change::{Affected, Change};
use super::super::entry::Notes;
use super::super::keeper::MARGIN;
use super::super::registry::Registry;
use super::super::scribe::{Desk, Scribe};
use super::connection::{Connection, MachineClock, Process};
use super::database::{Cell, Event};
use super::world::{LABELS, Statement, TABLES, World};

const OBJECTS: u32 = 30;

#[derive(Default)]
pub struct Writing {
    process: Process,
    scribe: Scribe,
    registry: Rc<Registry>,
    is_running: bool,
    /// What the running statement brings to light.
    noted: Option<Notes>,
    /// The last cell that it wrote.
    last: Cell,
    /// Writes that are not due until it has caught up: their entry has failed or is to follow, or it has stalled past the margin.
    untold: Vec<(Cell, u64)>,
}

impl Writing {
    pub fn new(machine: usize) -> Self {
        Self { process: Process::new(machine, false), ..Self::default() }
    }

    pub fn step(&mut self, world: &World) {
        if self.process.is_killed || world.has_accident() {
            return *self = Self::new(self.process.machine);
        }
        if self.is_running {
            return self.end_statement(world);
        }
        if self.process.thread == 0 {
            self.process.thread = world.serial();
        }
        let may_use_log = !world.is_in_database || self.process.transaction.is_none();
        if may_use_log && self.scribe.is_behind(&MachineClock(world, self.process.machine)) {
            self.catch_up(world);
        }
        match (world.below(12), self.process.transaction.is_some()) {
            (0, false) => self.begin(world),
            (1..3, false) => self.end_request(world),
            (0, true) => self.roll_back(),
            (1..5, true) => self.commit(world),
            _ => self.write(world),
        }
    }

    pub fn lose_connection(&mut self, world: &World) {
        if std::mem::take(&mut self.is_running) {
            self.scribe.abandon();
        }
        self.roll_back();
        self.untold.clear();
        self.process.thread = world.serial();
    }

    fn at_desk<T>(&mut self, world: &World, body: impl FnOnce(&mut Scribe, &mut Desk) -> T) -> T {
        let Self { process, scribe, registry, .. } = self;
        let (clock, place) = (&MachineClock(world, process.machine), process.place());
        let is_in_transaction = process.transaction.is_some();
        body(scribe, &mut Desk { log: &mut Connection { world, process }, clock, registry, place, is_in_transaction })
    }

    fn renew(&mut self, may_end: bool, world: &World) {
        self.at_desk(world, |scribe, desk| scribe.take_lease(Some(desk.clock.elapsed()), may_end, desk));
    }

    fn catch_up(&mut self, world: &World) {
        if self.scribe.owes() {
            self.renew(true, world);
        }
        self.at_desk(world, Scribe::catch_up);
        self.tell(world);
    }

    fn tell(&mut self, world: &World) {
        if self.process.is_killed || self.scribe.owes() {
            return;
        }
        let mut untold = std::mem::take(&mut self.untold);
        if std::mem::take(&mut self.process.has_marked_gap) && world.is_in_database {
            world.state.borrow_mut().machines[self.process.machine]
                .gap
                .iter_mut()
                .for_each(|gap| gap.append(&mut untold));
        } else if !untold.is_empty() {
            world.commit(untold.into_iter().map(|(cell, value)| Event::Due(cell, value)).collect());
        }
    }

    fn end_request(&mut self, world: &World) {
        self.catch_up(world);
        self.at_desk(world, |scribe, desk| scribe.finish(desk.log));
        self.process.thread = 0;
    }

    fn begin(&mut self, world: &World) {
        if world.is_in_database {
            self.catch_up(world);
            self.renew(false, world);
        }
        self.process.transaction = Some(Vec::new());
    }

    fn roll_back(&mut self) {
        self.process.transaction = None;
        self.scribe.end_transaction(true);
    }

    fn commit(&mut self, world: &World) {
        let is_noted_first = !world.is_in_database || world.one_in(2);
        self.renew(is_noted_first, world);
        self.process.appended_at = None;
        let notes = is_noted_first.then(|| self.at_desk(world, Scribe::note_commit)).flatten();
        if !is_noted_first {
            self.scribe.owe_commit();
        }
        let events = self.process.transaction.take().unwrap_or_default();
        self.scribe.end_transaction(true);
        self.send(None, if world.has_accident() { Vec::new() } else { events }, notes, world);
    }

    /// The same object again, the next one, any one, a new one, or the whole table.
    fn write(&mut self, world: &World) {
        self.renew(false, world);
        let (kind, label) = (world.below(60), u16::try_from(world.below(LABELS.into())).unwrap());
        let table = if kind < 30 { self.last.0 } else { world.position(TABLES) };
        let (watch, highest) = (&world.watches[table], world.state.borrow().primary.highest(table));
        let id = match kind {
            0..15 => self.last.2,
            15..30 => (self.last.2 + 1) % OBJECTS,
            30..34 => highest + 1,
            _ => u32::try_from(world.below(OBJECTS.into())).unwrap(),
        };
        let objects = match kind {
            30..34 => Affected::Above(self.scribe.floor(watch.id()).unwrap_or(highest)),
            34 => Affected::All,
            _ => Affected::Listed(vec![id]),
        };
        let change = |_| Change { objects: objects.clone(), label: Some(label), ..Change::whole(watch.id()) };
        let notes = self.scribe.notes(self.scribe.registry().watches(watch.table_key()).map(change).collect());
        self.last = (table, label, id);
        let event = Event::Write(self.last, world.serial());
        world.count(|tally| tally.writes += 1);
        if let Some(transaction) = &mut self.process.transaction {
            transaction.push(event);
            return self.scribe.hold(notes);
        }
        self.process.appended_at = None;
        self.at_desk(world, |scribe, desk| scribe.note(&notes, desk));
        self.send(Some(table), vec![event], Some(notes), world);
    }

    fn send(&mut self, table: Option<usize>, mut events: Vec<Event>, notes: Option<Notes>, world: &World) {
        let margin = u64::try_from(MARGIN.as_micros()).unwrap();
        let is_late = self.process.has_marked_gap
            || self.scribe.owes()
            || self.process.appended_at.is_some_and(|at| world.now.get() - at > margin);
        for event in events.clone() {
            match event {
                Event::Write(cell, value) if is_late => self.untold.push((cell, value)),
                Event::Write(cell, value) => events.push(Event::Due(cell, value)),
                _ => {}
            }
        }
        if !self.process.is_killed {
            let statement = Statement { number: world.serial(), table, events };
            world.state.borrow_mut().running.insert(self.process.thread, statement);
            (self.is_running, self.noted) = (true, notes);
        }
    }

    fn end_statement(&mut self, world: &World) {
        if world.state.borrow().running.contains_key(&self.process.thread) {
            return;
        }
        self.is_running = false;
        if let Some(notes) = self.noted.take() {
            self.at_desk(world, |scribe, desk| scribe.after(notes, false, desk.log, desk.clock));
        }
        if !world.is_in_database && self.scribe.is_behind(&MachineClock(world, self.process.machine)) {
            self.catch_up(world);
        }
        self.tell(world);
    }
}
