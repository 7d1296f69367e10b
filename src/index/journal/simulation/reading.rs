//! A worker that loads pieces and answers from them, in the order of calls that `changes::follower` has.

use std::rc::Rc;

use super::super::keeper::keep;
use super::super::reader::{Changes, Cursor, Interest, Reader};
use super::super::registry::Registry;
use super::super::watch::Watch;
use super::connection::{Connection, MachineClock, Process};
use super::database::{Cell, Values};
use super::world::{LABELS, TABLES, World};

/// A table and a label.
type Name = (usize, u16);

#[derive(Clone)]
pub struct Piece {
    cursor: Cursor,
    values: Values,
}

pub struct Reading {
    process: Process,
    /// The registry as its own server has it, and as the primary does.
    registries: [Rc<Registry>; 2],
}

fn of(name: Name, values: &Values) -> impl Iterator<Item = (Cell, u64)> {
    values.range((name.0, name.1, 0)..=(name.0, name.1, u32::MAX)).map(|(cell, value)| (*cell, *value))
}

impl Reading {
    pub fn new(machine: usize, is_on_replica: bool) -> Self {
        Self { process: Process::new(machine, is_on_replica), registries: Default::default() }
    }

    pub fn step(&mut self, world: &World) {
        self.process.is_killed = false;
        let name = (world.position(TABLES), u16::try_from(world.below(LABELS.into())).unwrap());
        let is_answered = self.answer(name, world).is_some();
        world.count(|tally| *if is_answered { &mut tally.answered } else { &mut tally.declined } += 1);
        if (!is_answered || world.one_in(20)) && self.load(name, world).is_none() {
            self.keep(&[&world.watches[name.0]], world);
            self.load(name, world);
        }
    }

    /// Drops the pieces that cannot answer.
    pub fn answer_all(&mut self, world: &World) {
        self.process.is_killed = false;
        let names: Vec<_> = world.state.borrow().machines[self.process.machine].pieces.keys().copied().collect();
        for name in names {
            if self.answer(name, world).is_none() {
                world.state.borrow_mut().machines[self.process.machine].pieces.remove(&name);
            }
        }
    }

    fn keep(&mut self, watches: &[&Watch], world: &World) {
        let made = Connection { world, process: &mut self.process }.look(|database| database.made);
        let process = &mut Process::new(self.process.machine, false);
        let (clock, place) = (MachineClock(world, process.machine), process.place());
        let registry = &mut self.registries[usize::from(self.process.is_on_replica)];
        keep(watches, &mut Connection { world, process }, registry, (made, place), &clock);
    }

    /// From the start, without a cursor.
    fn follow(&mut self, name: Name, cursor: Option<&Cursor>, world: &World) -> Option<Changes> {
        let (clock, place) = (MachineClock(world, self.process.machine), self.process.place());
        let interest = Interest { watch: world.watches[name.0].clone(), columns: !0, labels: Some(vec![name.1]) };
        let log = &mut Connection { world, process: &mut self.process };
        let made = log.look(|database| database.made);
        let mut reader = Reader::open(log, made, place, &mut self.registries[0])?;
        let changes = match cursor {
            Some(cursor) => reader.since(cursor, &[&interest], log, &clock),
            None => reader.start(&[&interest], log, &clock),
        };
        // A restore takes longer than a statement does.
        changes.filter(|_| log.look(|database| database.made == made))
    }

    fn values(&mut self, name: Name, world: &World) -> Values {
        world.interleave();
        Connection { world, process: &mut self.process }.look(|database| of(name, &database.values).collect())
    }

    fn store(&self, name: Name, piece: Piece, world: &World) {
        world.interleave();
        world.state.borrow_mut().machines[self.process.machine].pieces.insert(name, piece);
    }

    fn load(&mut self, name: Name, world: &World) -> Option<()> {
        let changes = self.follow(name, None, world).filter(|changes| !changes.is_under_way)?;
        let piece = Piece { cursor: changes.cursor, values: self.values(name, world) };
        self.store(name, piece, world);
        Some(())
    }

    fn answer(&mut self, name: Name, world: &World) -> Option<()> {
        let due: Values =
            Connection { world, process: &mut self.process }.look(|database| of(name, &database.due).collect());
        let mut piece = world.state.borrow().machines[self.process.machine].pieces.get(&name)?.clone();
        let changes = self.follow(name, Some(&piece.cursor), world)?;
        if changes.is_stuck {
            self.keep(&[], world);
        }
        let written = changes.written.first().filter(|_| !changes.is_unbounded)?;
        let is_written = |&(.., id): &Cell| written.objects.contains(id) || written.above.is_some_and(|own| id > own);
        let values = self.values(name, world);
        piece.values.retain(|cell, _| !is_written(cell));
        piece.values.extend(values.iter().filter(|(cell, _)| is_written(cell)));
        world.count(|tally| tally.followed += u64::from(!written.objects.is_empty()));

        for cell in due.keys().chain(piece.values.keys()) {
            let [least, found, most] = [&due, &piece.values, &values].map(|own| own.get(cell).copied().unwrap_or(0));
            if !(least..=most).contains(&found) {
                let wrong = format!("At {} µs, {cell:?} is {found}, not {least} to {most}", world.now.get());
                world.wrong.borrow_mut().get_or_insert(wrong);
            }
        }
        self.store(name, Piece { cursor: changes.cursor, ..piece }, world);
        Some(())
    }
}
