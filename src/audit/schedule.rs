//! Which forms may be served, and when a statement is to be compared. The time is passed in, and nothing is read.
//!
//! Samples are paid for beforehand: credit builds up at the operator's share of the time, and a sample starts only
//! once that covers it. Each form also rests between its samples, the longer the more often it has been compared,
//! so that the credit goes to those that have proved the least. Quick samples leave enough for the slowest form
//! that has rested, which would otherwise never get its turn.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A statement that takes longer as written is too slow to finish.
pub const LONGEST: Duration = Duration::from_secs(10);
/// Where nothing can stand in for it, each further attempt gets twice as long, up to so many doublings.
const MAX_DOUBLINGS: u8 = 5;

/// A proof that has come to nothing waits this many times as long as it took.
const PAUSE: u32 = 10;
/// No wait is longer, even if the clock has been set back.
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);

/// What a sample of a form is taken to cost before one has been measured.
const FIRST_COST: Duration = Duration::from_millis(100);
/// Credit is saved up for one sample, or to this much.
const SAVINGS: Duration = Duration::from_secs(1);
/// A form's rest grows with up to so many comparisons.
const MAX_RESTS: u32 = 256;

/// So many agreements prove a form even if they had no rows, since it may never have any.
const EMPTY_PROOFS: u32 = 3;

const MAX_RECORDS: usize = 1024;

/// What a result of ours rests on. A comparison proves that much, and no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The index has found that nothing matches.
    Nothing,
    /// It has found some candidates, and the server does the rest.
    Candidates,
    /// It has counted, or chosen the page.
    Pieces,
    Kept,
    /// The planner's rewrites need no proof.
    Plan,
}

impl Basis {
    fn bit(self) -> u8 {
        1 << self as u8
    }

    /// The bits of all that an agreement on this basis proves.
    fn proves(self) -> u8 {
        match self {
            Self::Nothing | Self::Candidates | Self::Pieces => self.bit() | (self.bit() - 1),
            Self::Kept => self.bit() | Self::Nothing.bit(),
            Self::Plan => 0,
        }
    }
}

/// A comparison that should be made now, with the time that each of its statements may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// The form is not served until one has agreed.
    Proof(Duration),
    Sample(Duration),
}

impl Due {
    pub fn limit(self) -> Duration {
        let (Self::Proof(limit) | Self::Sample(limit)) = self;
        limit
    }
}

/// How a comparison has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attempt {
    Agreed {
        basis: Basis,
        has_rows: bool,
    },
    /// The results were not the same, whether or not that is a fault.
    Differed,
    TooSlow,
    Failed,
}

/// What the audits have shown of one form on one database. Moments are since 1970.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Record {
    form: u64,
    /// A bit for each basis.
    proven: u8,
    comparisons: u32,
    /// The attempts since the last one that agreed.
    setbacks: u8,
    /// When the last attempt ended, and what the next should take.
    tried_at: Duration,
    cost: Duration,
    /// It cannot finish as written, so the planner's statement stands in.
    pub is_too_slow: bool,
    /// What the server took over our statement.
    pub own_time: Duration,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Schedule {
    /// The credit for samples has been spent up to this moment.
    paid_until: Duration,
    /// The latest come first.
    records: Vec<Record>,
}

/// Whether a wait that began at `start` is over. A start that is far ahead comes from another clock.
fn has_passed(start: Duration, wait: Duration, now: Duration) -> bool {
    now >= start.saturating_add(wait.min(LONGEST_WAIT)) || start > now.saturating_add(LONGEST_WAIT)
}

/// The time of which `share` percent is `cost`.
fn earning(cost: Duration, share: f64) -> Duration {
    Duration::try_from_secs_f64(cost.as_secs_f64() * 100.0 / share).unwrap_or(Duration::MAX)
}

impl Record {
    fn is_rested(&self, share: f64, now: Duration) -> bool {
        let rests = self.comparisons.saturating_add(self.setbacks.into()).min(MAX_RESTS);
        has_passed(self.tried_at, earning(self.cost, share).saturating_mul(rests), now)
    }
}

impl Schedule {
    pub fn is_begun(&self) -> bool {
        !self.paid_until.is_zero()
    }

    pub fn begin(&mut self, now: Duration) {
        if !self.is_begun() {
            self.paid_until = now;
        }
    }

    pub fn record(&self, form: u64) -> Option<&Record> {
        self.records.iter().find(|record| record.form == form)
    }

    pub fn may_serve(&self, form: u64, basis: Basis) -> bool {
        basis == Basis::Plan || self.record(form).is_some_and(|record| record.proven & basis.bit() != 0)
    }

    /// `share` is in percent.
    pub fn due(&self, form: u64, basis: Basis, share: f64, now: Duration) -> Option<Due> {
        let blank = Record { cost: FIRST_COST, ..Record::default() };
        let record = self.record(form).unwrap_or(&blank);
        let longest = LONGEST * (1 << record.setbacks.min(MAX_DOUBLINGS));
        if !self.may_serve(form, basis) {
            let pause = record.cost.saturating_mul(PAUSE).saturating_mul((1 << record.setbacks.min(10)) / 2);
            return has_passed(record.tried_at, pause, now).then_some(Due::Proof(longest));
        }
        if share >= 100.0 {
            return Some(Due::Sample(longest));
        }
        if share <= 0.0 || !record.is_rested(share, now) {
            return None;
        }
        let dearest = self.dearest(share, now).max(record.cost);
        let credit = self.credit(dearest, share, now);
        (credit / 3 > dearest / 2).then(|| Due::Sample(credit.min(longest)))
    }

    /// The greatest cost of a form that could be sampled now.
    fn dearest(&self, share: f64, now: Duration) -> Duration {
        let rested = self.records.iter().filter(|record| record.is_rested(share, now));
        rested.map(|record| record.cost).max().unwrap_or_default()
    }

    /// What has been saved up towards a sample of this cost.
    fn credit(&self, cost: Duration, share: f64, now: Duration) -> Duration {
        let is_foreign = self.paid_until > now.saturating_add(LONGEST_WAIT);
        let waited = if is_foreign { now } else { now.saturating_sub(self.paid_until) };
        let saved = if self.is_begun() { waited.mul_f64(share / 100.0) } else { Duration::ZERO };
        saved.min(cost.saturating_mul(2).max(SAVINGS))
    }

    pub fn edit(&mut self, form: u64) -> &mut Record {
        let known = self.records.iter().position(|record| record.form == form).map(|at| self.records.remove(at));
        self.records.insert(0, known.unwrap_or(Record { form, cost: FIRST_COST, ..Record::default() }));
        self.records.truncate(MAX_RECORDS);
        &mut self.records[0]
    }

    /// Before a comparison. It counts as a setback until it ends, as its worker may not live that long.
    pub fn start(&mut self, form: u64, now: Duration) {
        self.begin(now);
        let record = self.edit(form);
        (record.tried_at, record.setbacks) = (now, record.setbacks.saturating_add(1));
    }

    /// Takes a sample's time from the credit.
    pub fn pay(&mut self, form: u64, spent: Duration, share: f64, now: Duration) {
        let started = now.saturating_sub(spent);
        let cost = self.record(form).map_or(FIRST_COST, |record| record.cost);
        let credit = self.credit(self.dearest(share, started).max(cost), share, started);
        let paid =
            started.saturating_sub(earning(credit, share)).saturating_add(earning(spent, share).min(LONGEST_WAIT));
        self.paid_until = paid.max(Duration::from_secs(1));
    }

    pub fn end(&mut self, form: u64, attempt: Attempt, spent: Duration, now: Duration) {
        let record = self.edit(form);
        (record.tried_at, record.cost) = (now, if attempt == Attempt::TooSlow { spent * 2 } else { spent });
        match attempt {
            Attempt::Agreed { basis, has_rows } => {
                (record.comparisons, record.setbacks) = (record.comparisons.saturating_add(1), 0);
                let is_telling = has_rows || record.comparisons >= EMPTY_PROOFS || basis == Basis::Plan;
                record.proven |= if is_telling { basis } else { Basis::Nothing }.proves();
            }
            Attempt::Differed => record.proven = 0,
            Attempt::TooSlow | Attempt::Failed => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: Duration = Duration::from_secs(1_700_000_000);
    const BASES: [Basis; 4] = [Basis::Nothing, Basis::Candidates, Basis::Pieces, Basis::Kept];

    fn agreed(basis: Basis) -> Attempt {
        Attempt::Agreed { basis, has_rows: true }
    }

    fn after(attempts: &[Attempt]) -> Schedule {
        let mut schedule = Schedule::default();
        for &attempt in attempts {
            schedule.start(1, START);
            schedule.end(1, attempt, Duration::from_secs(1), START);
        }
        schedule
    }

    #[test]
    fn an_agreement_proves_what_it_rests_on() {
        let empty = Attempt::Agreed { basis: Basis::Pieces, has_rows: false };
        for (attempts, served) in [
            (vec![], [false; 4]),
            (vec![agreed(Basis::Plan)], [false; 4]),
            (vec![agreed(Basis::Candidates)], [true, true, false, false]),
            (vec![agreed(Basis::Pieces)], [true, true, true, false]),
            (vec![agreed(Basis::Kept)], [true, false, false, true]),
            (vec![empty, empty], [true, false, false, false]),
            (vec![empty, empty, empty], [true, true, true, false]),
            (vec![Attempt::TooSlow, Attempt::Failed], [false; 4]),
            (vec![agreed(Basis::Pieces), Attempt::TooSlow], [true, true, true, false]),
            (vec![agreed(Basis::Pieces), Attempt::Differed], [false; 4]),
        ] {
            let schedule = after(&attempts);
            assert_eq!(BASES.map(|basis| schedule.may_serve(1, basis)), served, "{attempts:?}");
            assert!(!schedule.may_serve(2, Basis::Nothing));
        }
    }

    #[test]
    fn a_proof_is_due_at_any_share_and_waits_longer_after_each_setback() {
        let due = |setbacks, seconds| {
            let schedule = after(&vec![Attempt::TooSlow; setbacks]);
            schedule.due(1, Basis::Pieces, 0.0, START + Duration::from_secs(seconds))
        };
        assert_eq!(due(0, 0), Some(Due::Proof(LONGEST)));
        assert_eq!([due(1, 19), due(1, 20)], [None, Some(Due::Proof(LONGEST * 2))]);
        assert_eq!([due(2, 39), due(2, 40)], [None, Some(Due::Proof(LONGEST * 4))]);
    }

    #[test]
    fn the_shares_at_the_ends_sample_nothing_and_everything() {
        let schedule = after(&[agreed(Basis::Pieces)]);
        assert_eq!(schedule.due(1, Basis::Pieces, 0.0, START + LONGEST_WAIT * 9), None);
        assert_eq!(schedule.due(1, Basis::Pieces, 100.0, START), Some(Due::Sample(LONGEST)));
    }

    /// Forms of very different costs come all the time, for three hours.
    #[test]
    fn samples_never_take_more_than_their_share_and_reach_every_form() {
        for seed in 0..5 {
            let (rng, share) =
                (&mut fastrand::Rng::with_seed(seed), [0.5, 1.0, 1.0, 10.0, 50.0][usize::try_from(seed).unwrap()]);
            let costs: Vec<_> = (0..30).map(|_| 1 << rng.u32(1..11)).collect();
            let (mut schedule, mut now, mut spent, mut agreements) =
                (Schedule::default(), START, Duration::ZERO, [0; 30]);
            schedule.begin(now);
            while now < START + Duration::from_secs(3 * 3600) {
                now += Duration::from_millis(rng.u64(..200));
                let number = rng.usize(..costs.len());
                let Some(due) = schedule.due(number as u64, Basis::Plan, share, now) else { continue };
                let took = Duration::from_millis(rng.u64(costs[number] / 2..=costs[number] * 2)).min(due.limit());
                schedule.start(number as u64, now);
                (now, spent) = (now + took, spent + took);
                schedule.pay(number as u64, took, share, now);
                schedule.end(
                    number as u64,
                    if took < due.limit() { agreed(Basis::Plan) } else { Attempt::TooSlow },
                    took,
                    now,
                );
                agreements[number] += u32::from(took < due.limit());
                assert!(earning(spent, share) <= now.saturating_sub(START) + Duration::from_millis(1), "seed {seed}");
            }
            assert!(agreements.iter().all(|&count| count > 0), "seed {seed}: {agreements:?}");
        }
    }

    #[test]
    fn a_clock_that_was_set_back_stops_no_audit() {
        let mut schedule = after(&[agreed(Basis::Pieces)]);
        schedule.pay(1, Duration::from_secs(1), 1.0, START);
        assert!(schedule.due(1, Basis::Pieces, 1.0, START.saturating_sub(LONGEST_WAIT * 3)).is_some());
    }
}
