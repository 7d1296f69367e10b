//! All that the journal needs of the world.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::watch::{Watch, hash};
use crate::index::store::now;

pub type Lane = u64;

pub const REGISTRY: Lane = 0;
/// The number of each lane's first row.
pub const FIRST: u64 = 1;

/// Numbers rise along a lane, by any step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub lane: Lane,
    pub number: u64,
    pub bytes: Vec<u8>,
}

/// A lane, and the number of the last row that its writer has added. Zero for a new lane.
#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub lane: Lane,
    pub last: u64,
}

/// A statement that the server is running.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Running {
    pub thread: u64,
    /// A hash of its text.
    pub statement: u64,
    /// It may change one of the tables that are to be watched.
    pub may_write: bool,
}

/// Any call may fail, any row may be lost at any time, and a row may hold anything.
pub trait Log {
    /// Whether it is in the database. A row is then part of its connection's transaction, and reaches a replica
    /// in order with the writes.
    fn is_in_database(&self) -> bool;

    /// The last row of each lane.
    fn last_rows(&mut self) -> Option<Vec<Row>>;

    /// Some lanes' rows in order, each lane's from a row's number on. From zero, all that it still has.
    fn read(&mut self, from: &[(Lane, u64)]) -> Option<Vec<Row>>;

    /// Gives the row's number. It may fail if another has added a row behind the pen.
    fn append(&mut self, pen: Pen, bytes: &[u8]) -> Option<u64>;

    /// The span of numbers that a lane keeps.
    fn span(&self) -> u64;

    fn trim(&mut self, lane: Lane, below: u64);

    /// Leaves a log that is there, and empty.
    fn reset(&mut self);

    /// What the database is doing, on other connections than this log's.
    fn running(&mut self, watches: &[&Watch]) -> Option<Vec<Running>>;

    /// A lane that an earlier writer on this machine has left in this epoch. No other writer gets it too.
    fn take_lane(&mut self, epoch: u64) -> Option<Pen>;

    fn leave_lane(&mut self, epoch: u64, pen: Pen);

    /// For a write that could not be noted. This machine's pieces then follow the log no further.
    fn mark_gap(&mut self);

    /// Whether this machine has a gap that the other machines have yet to be told of. If so, `end_gap` follows
    /// once they have been.
    fn claim_gap(&mut self) -> bool;

    fn end_gap(&mut self);
}

pub trait Clock {
    /// Since some moment of this process. It never goes back.
    fn elapsed(&self) -> Duration;

    /// Microseconds since 1970, as this machine has it.
    fn time(&self) -> u64;

    fn sleep(&self, time: Duration);

    /// A number that no other process draws, and never zero.
    fn unique(&self) -> u64;
}

pub struct SystemClock;

impl Clock for SystemClock {
    fn elapsed(&self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    fn time(&self) -> u64 {
        now()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }

    fn unique(&self) -> u64 {
        // A forked process has its parent's random numbers.
        hash([fastrand::u64(..), now(), std::process::id().into()].map(u64::to_le_bytes).concat())
    }
}
