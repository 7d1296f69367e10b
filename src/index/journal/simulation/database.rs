//! One server's copy of the site's tables and of the log.

use std::collections::BTreeMap;

use super::super::log::{Lane, Row};

/// A table, a label and an object.
pub type Cell = (usize, u16, u32);

/// Each write gives a cell a higher value than any has had. A missing cell counts as zero.
pub type Values = BTreeMap<Cell, u64>;

#[derive(Clone)]
pub enum Event {
    Write(Cell, u64),
    /// No answer that begins later may lack this write.
    Due(Cell, u64),
    Append(Row),
    /// Removes a lane's rows between two numbers.
    Remove(Lane, std::ops::Range<u64>),
    Empty,
    /// The log is made anew with these rows, or is dropped.
    Make(Option<Rows>),
    /// The log gets these rows, and nothing shows that.
    Overwrite(Rows),
}

pub type Rows = BTreeMap<Lane, BTreeMap<u64, Vec<u8>>>;

#[derive(Clone, Default)]
pub struct Database {
    pub values: Values,
    pub due: Values,
    pub log: Option<Rows>,
    /// The log's identity.
    pub made: u64,
}

fn raise(values: &mut Values, cell: Cell, value: u64) {
    let own = values.entry(cell).or_default();
    *own = value.max(*own);
}

impl Database {
    /// `now` is the same on each server that applies the event.
    pub fn apply(&mut self, event: Event, now: u64) {
        match (event, &mut self.log) {
            (Event::Write(cell, value), _) => raise(&mut self.values, cell, value),
            (Event::Due(cell, value), _) => raise(&mut self.due, cell, value),
            (Event::Make(rows), _) => (self.log, self.made) = (rows, now),
            (Event::Overwrite(rows), log) => *log = Some(rows),
            (Event::Append(row), Some(log)) => _ = log.entry(row.lane).or_default().insert(row.number, row.bytes),
            (Event::Remove(lane, numbers), Some(log)) => {
                log.entry(lane).or_default().retain(|number, _| !numbers.contains(number));
            }
            (Event::Empty, Some(log)) => log.clear(),
            (_, None) => {}
        }
    }

    pub fn highest(&self, table: usize) -> u32 {
        self.values.keys().filter(|cell| cell.0 == table).map(|cell| cell.2).max().unwrap_or(0)
    }
}
