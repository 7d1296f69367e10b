//! The first lane of a log, which has the watches.

use std::collections::HashMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::entry::{FORMAT, Version};
use super::log::{Clock, FIRST, Log, Pen, REGISTRY, Row};
use super::watch::Watch;
use crate::index::store::sealed;

/// Each change to a table's definition makes new watches. Past these limits, a new epoch starts without the old ones.
const MAX_ROWS: usize = 8192;
const MAX_WATCHES_PER_TABLE: usize = 16;

const MAX_LOGS: usize = 64;

#[derive(Serialize, Deserialize)]
pub enum Item {
    /// Only the first row counts as one.
    Epoch(u64),
    Watch(Watch),
    /// All watches of this version are ripe, for readers to whom the log has this identity. A restored log has another.
    Ripe(Version, u64),
}

#[derive(Clone, Default)]
pub struct Registry {
    pub version: Version,
    /// By the log's identity, the number up to which watches are ripe.
    ripe: HashMap<u64, u64>,
    /// By the table's key, each with the number of its row.
    watches: HashMap<u64, Vec<(Watch, u64)>>,
    rows: usize,
    last: Option<Row>,
    /// It has a row that is out of place, or too many. No piece then relies on it.
    pub is_unsound: bool,
}

/// What a thread has last read of each log's registry.
#[derive(Default)]
pub struct Registries(HashMap<u64, Rc<Registry>>);

impl Registries {
    pub fn of(&mut self, log: u64) -> &mut Rc<Registry> {
        if self.0.len() > MAX_LOGS {
            self.0.clear();
        }
        self.0.entry(log).or_default()
    }
}

impl Registry {
    pub fn watches(&self, table: u64) -> impl Iterator<Item = &Watch> {
        self.watches.get(&table).into_iter().flatten().map(|(watch, _)| watch)
    }

    /// The version from which writers have known of a watch.
    pub fn since(&self, watch: &Watch) -> Option<Version> {
        let (_, number) = self.watches.get(&watch.table_key())?.iter().find(|(own, _)| own == watch)?;
        (!self.is_unsound).then_some(Version { number: *number, ..self.version })
    }

    pub fn is_ripe(&self, watch: &Watch, identity: u64) -> bool {
        self.since(watch).zip(self.ripe.get(&identity)).is_some_and(|(since, &ripe)| since.number <= ripe)
    }

    pub fn unripe(&self, identity: u64) -> impl Iterator<Item = &Watch> {
        self.watches.values().flatten().map(|(watch, _)| watch).filter(move |watch| !self.is_ripe(watch, identity))
    }

    pub fn ends_with(&self, row: Option<&Row>) -> bool {
        self.last.as_ref() == row
    }

    pub fn is_empty(&self) -> bool {
        self.last.is_none()
    }

    /// Reads the rows that are new, or all of them if the last one that it knew is gone.
    pub fn refresh(this: &mut Rc<Self>, log: &mut dyn Log) -> Option<()> {
        let mut rows = log.read(&[(REGISTRY, this.last.as_ref().map_or(0, |last| last.number))])?;
        if !this.is_empty() && this.ends_with(rows.first()) {
            rows.remove(0);
        } else if !this.is_empty() {
            rows = log.read(&[(REGISTRY, 0)])?;
            *this = Rc::default();
        }
        for row in rows {
            Rc::make_mut(this).take_in(row);
        }
        Some(())
    }

    fn take_in(&mut self, row: Row) {
        let item = sealed::unseal(&row.bytes).filter(|(format, _, _): &(u8, u64, Item)| *format == FORMAT);
        match (item.map(|(_, _, item)| item), self.is_empty()) {
            (Some(Item::Epoch(epoch)), true) if row.number == FIRST => self.version.epoch = epoch,
            (None, _) | (_, true) => self.is_unsound = true,
            (Some(Item::Watch(watch)), _) => {
                let watches = self.watches.entry(watch.table_key()).or_default();
                self.is_unsound |= watches.len() >= MAX_WATCHES_PER_TABLE;
                if !self.is_unsound && watches.iter().all(|(own, _)| *own != watch) {
                    watches.push((watch, row.number));
                    self.version.number = row.number;
                }
            }
            (Some(Item::Ripe(version, identity)), _) if version.epoch == self.version.epoch => {
                let ripe = self.ripe.entry(identity).or_default();
                *ripe = version.number.min(row.number).max(*ripe);
            }
            (Some(Item::Epoch(_) | Item::Ripe(..)), _) => {}
        }
        self.rows += 1;
        self.is_unsound |= self.rows > MAX_ROWS;
        self.last = Some(row);
    }

    /// Adds a row, unless another keeper is quicker. No two rows are alike, so that each vouches for those before it.
    pub fn add(this: &mut Rc<Self>, item: &Item, log: &mut dyn Log, clock: &dyn Clock) -> Option<()> {
        let pen = Pen { lane: REGISTRY, last: this.last.as_ref().map_or(0, |last| last.number) };
        let added = log.append(pen, &sealed::seal(&(FORMAT, clock.unique(), item)));
        Self::refresh(this, log).and(added.map(drop))
    }
}
