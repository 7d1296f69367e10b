//! All that is known of one form's times.
//!
//! A form has a balance: what our work on it has saved, less what that work has cost. It is examined while the balance
//! is not negative. After that it may only spend a small share of its own time, so it is never much slower than stock.
//! A slow run that we might have prevented pays for as much work again.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::choice::{Choice, Sent};
use super::race::{Race, Trial, Way};
use crate::decline::Decline;
use crate::index::narrowed;

/// A statement that has taken this long is not quick, whatever its text and the estimates say.
pub const SLOW: Duration = Duration::from_millis(20);
/// One that has taken less than this has nothing to gain.
pub const QUICK: Duration = Duration::from_millis(2);

/// So many statements of a new form are examined whatever that costs.
const FIRST_LOOKS: u8 = 5;
/// And so many in a row that wait for pieces or for a proof.
const WAITS: u8 = 30;
/// One part in so many of the time of a form that does not pay may go into another look.
const ALLOWANCE: i64 = 33;
/// In microseconds.
const MAX_BALANCE: i64 = 5_000_000;

/// Seconds after its last slow run, or its last answer, for which a form stays known as slow.
pub(super) const SLOW_FOR: u32 = 26 * 3600;

const MAX_RACES: usize = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Record {
    looks: u8,
    waits: u8,
    /// In microseconds.
    balance: i64,
    /// The longest that it has taken as written, which is what a way is taken to save.
    slowest: u32,
    /// What it last took while it waited for pieces.
    unanswered: u32,
    slow_until: u32,
    /// It has been slow though it had our full attention.
    is_hopeless: bool,
    has_our_order: bool,
    /// There has been a time when it did not pay.
    was_left: bool,
    /// What the index has made of it when it had all its pieces.
    was_answered: bool,
    was_refused: bool,
    /// Why it last had no plan, and no answer.
    reasons: Option<(Decline, Decline)>,
    /// The latest come first.
    races: Vec<Race>,
}

impl Record {
    pub fn is_slow(&self, now: u32) -> bool {
        (1..=SLOW_FOR).contains(&self.slow_until.wrapping_sub(now))
    }

    pub fn pays(&self) -> bool {
        self.looks < FIRST_LOOKS || self.balance >= 0
    }

    /// Whether one page of a query may have had our order for ties, and another may not be examined.
    pub(super) fn needs_our_order(&self) -> bool {
        self.has_our_order && self.was_left
    }

    pub(super) fn reasons(&self) -> (Decline, Decline) {
        self.reasons.unwrap_or((Decline::NoGain, Decline::Quick))
    }

    /// Whether waiting for pieces will help. `is_likely` is what the statement's tree suggests.
    pub(super) fn will_be_answered(&self, is_likely: bool) -> bool {
        self.was_answered || is_likely && !self.was_refused
    }

    /// Whether a statement has waited for pieces since the last answer.
    pub fn has_waited(&self) -> bool {
        self.waits > 0
    }

    /// Whether a statement is better off to wait so long for its pieces than to go without them.
    pub fn is_worth_a_wait(&self, wait: Duration) -> bool {
        wait * 3 / 2 < Duration::from_micros(self.unanswered.into())
    }

    fn race(&self, way: Way) -> Option<&Race> {
        self.races.iter().find(|race| race.way == way)
    }

    fn enter(&mut self, way: Way) -> &mut Race {
        let known = self.races.iter().position(|race| race.way == way).map(|at| self.races.remove(at));
        self.races.insert(0, known.unwrap_or(Race::new(way)));
        self.races.truncate(MAX_RACES);
        &mut self.races[0]
    }

    pub(super) fn is_overruled(&self, way: Way, now: u32) -> bool {
        self.race(way).is_some_and(|race| race.is_overruled(now))
    }

    /// What a statement that is sent in this way would take as written, if one has been timed.
    pub fn time_as_written(&self, way: Way) -> Option<Duration> {
        self.race(way)?.whole.map(|time| Duration::from_micros(time.into()))
    }

    pub fn trial(&self, way: Way, now: u32) -> Option<Trial> {
        self.race(way)?.trial(now)
    }

    /// For a run as written, out of sight, against a way. It has taken this long, or with `is_stopped` would have taken longer.
    pub fn note_trial(&mut self, way: Way, took: Duration, is_stopped: bool, now: u32) {
        self.slowest = self.slowest.max(narrowed(took.as_micros()));
        self.enter(way).note_verdict(narrowed(took.as_micros()), is_stopped, now);
    }

    /// For a statement that has ended. The server `took` so long over it, after we had spent our `own` time.
    pub fn learn(&mut self, choice: &Choice, [took, own]: [Duration; 2], now: u32) {
        let (was_slow, index) = (self.is_slow(now), choice.index);
        // A statement that only waits for its pieces needs no second look.
        let is_misjudged = index.is_err_and(|reason| reason == Decline::Quick || reason.is_inherent());
        if took >= SLOW && (is_misjudged || was_slow) || was_slow && index.is_ok() {
            self.slow_until = now.wrapping_add(SLOW_FOR);
        }
        let is_excused = choice.is_waiting && self.waits < WAITS;
        if choice.is_waiting {
            self.unanswered = narrowed(took.as_micros());
        }
        if choice.is_examined {
            self.looks = (self.looks + 1).min(FIRST_LOOKS);
            self.waits = if index.is_ok() { 0 } else { self.waits + u8::from(is_excused) };
            self.has_our_order |= choice.has_our_order;
            self.was_answered |= matches!(choice.sent, Sent::Answer(_));
            self.was_refused |= choice.is_refused;
        }
        if is_excused || choice.sent.way().is_some() {
            (self.balance, self.is_hopeless) = (self.balance.max(0), false);
        }
        match choice.sent {
            Sent::Plan(way) | Sent::Answer(way) | Sent::Kept(way) => {
                self.note_way(way, narrowed((took + own).as_micros()), now);
            }
            Sent::AsWritten(reason) | Sent::Ties(reason) => {
                if choice.is_examined {
                    self.reasons = index.err().map(|index| (reason, index));
                    self.is_hopeless |= took >= SLOW && !is_excused && was_slow == self.is_slow(now);
                    self.balance -= if is_excused { 0 } else { narrowed(own.as_micros()).into() };
                }
                self.note_as_written(choice, took);
            }
        }
        self.balance = self.balance.min(MAX_BALANCE);
        self.was_left |= !self.pays();
        if self.balance < 0 && !self.is_hopeless {
            self.slow_until = 0;
        }
    }

    /// A way earns nothing until it has stood a trial. It is then taken to save as much as it costs, at least.
    fn note_way(&mut self, way: Way, total: u32, now: u32) {
        let (slowest, race) = (self.slowest, self.enter(way));
        race.note_run(total, now);
        if race.is_judged(now) && !race.is_overruled(now) {
            self.balance += i64::from(slowest.saturating_sub(total).max(total));
        }
    }

    fn note_as_written(&mut self, choice: &Choice, took: Duration) {
        let time = narrowed(took.as_micros());
        for way in choice.displaced.into_iter().flatten() {
            self.enter(way).note_run_without(time, took >= SLOW);
        }
        if took >= SLOW && !self.is_hopeless {
            (self.balance, self.slowest) = (self.balance.max(0) + i64::from(time), self.slowest.max(time));
        } else if took >= QUICK && self.balance < 0 {
            self.balance += i64::from(time) / ALLOWANCE;
        }
    }
}
