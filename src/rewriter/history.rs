//! How long plans have really taken in this worker. Estimates choose a plan, and these times overrule them.
//!
//! The statement as written may take minutes, so it is never sent just to see. Once a plan has been slow
//! twice, the statement gets a trial, which the server stops as soon as it can no longer win.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::index::{self, Answer};
use crate::planner::Plan;

/// A quicker plan is not worth a trial.
const SLOW: Duration = Duration::from_millis(5);
/// A trial is due after so many slow runs, and cannot wait after one more.
const RUNS_BEFORE_TRIAL: u8 = 2;
/// The statement as written must take less than this share of the plan's time.
const CLEAR_WIN: f64 = 0.75;
/// A verdict is in doubt once its winner takes this many times the plan's old time.
const SURPRISE: u32 = 3;

/// How long the first verdict stands. Each later one stands twice as long, up to so many doublings.
const PATIENCE: Duration = Duration::from_secs(600);
const MAX_DOUBLINGS: u32 = 5;

const MAX_PLANS: usize = 2000;

/// Statements that should take about the same time: a rare term and a common one share a form, but not a size.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PlanKey {
    form: u64,
    plan: u8,
    size: u32,
    /// An answer that had to fetch says nothing of the time that it takes once its pieces are there.
    is_fetched: bool,
}

impl PlanKey {
    /// `size` is an estimated cost, or a number of matches. Each fourfold step makes another key.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
    pub fn new(form: u64, plan: Plan, size: f64) -> Self {
        Self { form, plan: plan as u8, size: (size as u64).max(1).ilog(4), is_fetched: false }
    }

    pub fn form(self) -> u64 {
        self.form
    }

    /// Tells it from the form's other plans, in any worker.
    pub fn digest(self) -> u64 {
        u64::from(self.size) << 16 | u64::from(self.plan) << 8 | u64::from(self.is_fetched)
    }

    pub fn of_answer(form: u64, answer: &Answer) -> Self {
        Self { is_fetched: answer.is_fetched, ..Self::new(form, Plan::Index, index::narrowed(answer.matches).into()) }
    }
}

#[derive(Clone, Copy)]
struct Verdict {
    is_overruled: bool,
    /// What the plan took.
    time: Duration,
    until: Instant,
}

#[derive(Default)]
struct Times {
    /// The slow runs since the last trial, and the quickest of them.
    runs: u8,
    least: Duration,
    trials: u32,
    verdict: Option<Verdict>,
}

impl Times {
    fn verdict(&self) -> Option<Verdict> {
        self.verdict.filter(|verdict| Instant::now() < verdict.until)
    }
}

pub struct History {
    plans: HashMap<PlanKey, Times>,
    patience: Duration,
}

impl Default for History {
    fn default() -> Self {
        Self::with_patience(PATIENCE)
    }
}

impl History {
    pub fn with_patience(patience: Duration) -> Self {
        Self { plans: HashMap::new(), patience }
    }

    pub fn is_overruled(&self, plan: PlanKey) -> bool {
        self.plans.get(&plan).and_then(Times::verdict).is_some_and(|verdict| verdict.is_overruled)
    }

    /// If a trial is due: the time to beat, and whether it is urgent.
    pub fn trial(&self, plan: PlanKey) -> Option<(Duration, bool)> {
        let times = self.plans.get(&plan).filter(|times| times.runs >= RUNS_BEFORE_TRIAL)?;
        Some((times.least.mul_f64(CLEAR_WIN), times.runs > RUNS_BEFORE_TRIAL))
    }

    pub fn has_had_trial(&self, plan: PlanKey) -> bool {
        self.plans.get(&plan).is_some_and(|times| times.trials > 0)
    }

    pub fn note_run(&mut self, plan: PlanKey, took: Duration) {
        let known = self.plans.get(&plan).and_then(Times::verdict);
        if took < known.map_or(SLOW, |verdict| verdict.time * SURPRISE) {
            return;
        }
        if self.plans.len() >= MAX_PLANS {
            self.plans.clear();
        }
        let times = self.plans.entry(plan).or_default();
        times.least = if times.runs == 0 { took } else { times.least.min(took) };
        times.runs = times.runs.saturating_add(1);
    }

    pub fn note_trial(&mut self, plan: PlanKey, is_overruled: bool) {
        let Some(times) = self.plans.get_mut(&plan) else { return };
        let until = Instant::now() + self.patience * (1 << times.trials.min(MAX_DOUBLINGS));
        let verdict = Some(Verdict { is_overruled, time: times.least, until });
        *times = Times { trials: times.trials + 1, verdict, ..Times::default() };
    }

    /// For a statement that ran without a plan that has been overruled. With other constants, that may be the slower way.
    pub fn note_run_without(&mut self, plan: PlanKey, took: Duration) {
        if let Some(verdict) = self.plans.get_mut(&plan).and_then(|times| times.verdict.as_mut()) {
            verdict.is_overruled &= took < verdict.time * SURPRISE;
        }
    }
}
