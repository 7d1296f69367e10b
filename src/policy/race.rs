//! One way to serve a form, against the statement as written. Estimates choose a way, and these times overrule them.
//!
//! The statement as written may take minutes, so it is never sent just to see. It gets a trial, which the server stops
//! as soon as it can no longer win. Times are in microseconds, and moments in seconds.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::planner::Plan;

/// A trial is due after so many runs, and cannot wait for the response's end after twice as many.
const RUNS_BEFORE_TRIAL: u8 = 3;
/// The statement as written must take less than so many twentieths of our time.
const CLEAR_WIN: u32 = 19;
/// A time that is so many times what a verdict rests on puts that in doubt.
const SURPRISE: u32 = 3;

/// How long the first verdict stands. Each later one stands twice as long, up to so many doublings.
const PATIENCE: u32 = 600;
const MAX_DOUBLINGS: u8 = 5;

/// Statements that should take about the same time: a rare term and a common one share a form, but not a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Way {
    pub plan: Plan,
    /// Each fourfold step of an estimated cost, or of a number of matches, is another. A kept result has none.
    size: Option<u8>,
    /// An answer that had to fetch says nothing of the time that it takes once its pieces are there.
    is_fetched: bool,
}

impl Way {
    pub const KEPT: Self = Self { plan: Plan::Index, size: None, is_fetched: false };

    pub fn new(plan: Plan, size: u64, is_fetched: bool) -> Self {
        Self { plan, size: size.max(1).ilog(4).try_into().ok(), is_fetched }
    }
}

/// A run of the statement as written that is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trial {
    /// It wins if it ends within this time.
    pub limit: Duration,
    /// The way is not to be sent again before it.
    pub is_urgent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Race {
    pub way: Way,
    /// Since the last verdict.
    runs: u8,
    /// What the way takes, with our own time. Noise only adds, so this follows the quick runs.
    ours: Option<u32>,
    /// What the statement as written takes, or with `is_stopped` at least.
    written: u32,
    is_stopped: bool,
    /// What it took when it last ran to its end, out of sight.
    pub whole: Option<u32>,
    verdicts: u8,
    until: u32,
}

/// A time that falls at once, and rises by a quarter with each run.
fn follow(known: u32, took: u32) -> u32 {
    took.min(known.saturating_add(known / 4 + 1))
}

impl Race {
    pub fn new(way: Way) -> Self {
        Self { way, runs: 0, ours: None, written: 0, is_stopped: false, whole: None, verdicts: 0, until: 0 }
    }

    /// Whether a verdict stands. One that is far ahead comes from another clock.
    pub fn is_judged(&self, now: u32) -> bool {
        (1..=PATIENCE << MAX_DOUBLINGS).contains(&self.until.wrapping_sub(now))
    }

    /// The time that the statement as written must beat, once the way has been measured.
    fn limit(&self) -> Option<u32> {
        self.ours.filter(|_| self.runs >= RUNS_BEFORE_TRIAL).map(|ours| ours / 20 * CLEAR_WIN)
    }

    pub fn is_overruled(&self, now: u32) -> bool {
        self.is_judged(now) && !self.is_stopped && self.limit().is_some_and(|limit| self.written < limit)
    }

    pub fn trial(&self, now: u32) -> Option<Trial> {
        let limit =
            self.limit().filter(|limit| !self.is_judged(now) || self.is_stopped && limit / SURPRISE > self.written)?;
        Some(Trial { limit: Duration::from_micros(limit.into()), is_urgent: self.runs >= 2 * RUNS_BEFORE_TRIAL })
    }

    pub fn note_run(&mut self, took: u32, now: u32) {
        self.ours = Some(self.ours.map_or(took, |known| follow(known, took)));
        let most = if self.is_judged(now) { RUNS_BEFORE_TRIAL } else { 2 * RUNS_BEFORE_TRIAL };
        self.runs = (self.runs + 1).min(most);
    }

    pub fn note_verdict(&mut self, written: u32, is_stopped: bool, now: u32) {
        self.whole = if is_stopped { self.whole } else { Some(written) };
        let doublings = self.verdicts.min(MAX_DOUBLINGS);
        (self.written, self.is_stopped, self.until) = (written, is_stopped, now.wrapping_add(PATIENCE << doublings));
        (self.verdicts, self.runs) = (doublings + 1, self.runs.min(RUNS_BEFORE_TRIAL));
    }

    /// For a statement that ran as written in the way's place. With other constants, that may be the slower one.
    pub fn note_run_without(&mut self, took: u32, is_slow: bool) {
        let is_surprise = is_slow && self.ours.is_some_and(|ours| took / SURPRISE > ours);
        self.written = if is_surprise { took } else { follow(self.written, took) };
    }
}
