//! Takes a statement from its text to what is sent, and from its time to the form's record. It knows nothing of PHP.
//!
//! ```text
//! ask the policy         -> the next fact that it needs, or its choice
//! find that fact         -> parse | bind | measure | estimate | ask the index | ask for a kept result
//! send, and record       -> after the response: load, renew, try as written, audit
//! ```
//!
//! Deciding never loads a piece, and audits nothing. It hands back jobs, and the caller chooses when to have them done.

mod audit;
mod decision;
mod inquiry;
mod jobs;
mod outcome;
mod report;
mod steps;
mod total;
mod trace;
mod writes;

use std::time::{Duration, Instant};

pub use crate::audit::Wrong;
pub use crate::decline::Decline;
pub use crate::exclusions::Exclusions;
pub use crate::index::inventory::Listed;
pub use crate::index::{Ending, Journal, JournalReport, Settings as IndexSettings, Site, Sweep, private_folder};
pub use crate::planner::Plan;
pub use crate::policy::SLOW;
pub use crate::server::{Connection, Errand, Identity, ObjectCache, Row, RowVisitor, Visitor};
pub use crate::sql::scan::{Verb, only_reads, verb};
pub use crate::sql::{MAX_STATEMENT_BYTES, latin1};
pub use crate::unparse::Heading;
pub use outcome::{Done, Job, Options, Outcome, Rewrite, Trace};
pub use report::IndexReport;
pub use total::Handover;

use crate::index::{self, Cost, Index, Total, Totals, seconds_now};
use crate::policy::{Facts, Order, QUICK, Record, Records};
use crate::server::{Cache, Memory};
use crate::sql::scan;
use decision::Decision;

/// The bytes of a form that are shown to the operator.
const SHOWN: usize = 1000;

/// What a statement is decided for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To be sent. Only a form that has been proved gets an answer.
    Serve,
    /// To be compared, so any form does.
    Audit,
    /// To stand in for the statement as written, so none does.
    Plan,
}

/// One thread's memory. All of it is bounded.
#[derive(Default)]
pub struct Rewriter {
    memory: Memory,
    index: index::Memory,
    records: Records,
    /// The statements that were quick without a plan, where their form is examined for the sake of others.
    was_quick: Cache<Option<Order>>,
    /// When it last looked whether the index needs renewing.
    looked_at: Option<Instant>,
    /// And when it last described itself to the operator.
    announced_at: Option<Instant>,
    /// What it has yet to add to the operator's.
    totals: Totals,
}

impl Rewriter {
    pub fn start_request(&mut self) {
        self.memory.doubt();
        self.index.start_request();
        self.records.start_request();
    }

    pub fn rewrite(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Outcome {
        self.serve(sql, None, connection, options)
    }

    /// The same, with a trace.
    pub fn explain(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Outcome {
        self.serve(sql, Some(Trace::default()), connection, options)
    }

    fn serve(
        &mut self,
        sql: &[u8],
        trace: Option<Trace>,
        connection: &mut dyn Connection,
        options: &Options,
    ) -> Outcome {
        let started = Instant::now();
        let mut decision = self.decision(sql, Purpose::Serve, options);
        decision.outcome.trace = trace;
        let mut outcome = decision.make(connection, (&mut self.memory, &mut self.index));
        outcome.own_time = started.elapsed().saturating_sub(outcome.testing);
        if options.index.as_ref().is_some_and(|settings| settings.is_shadow) {
            outcome.shadowed = outcome.shadowed.map(|sending| sending + started.elapsed());
            outcome.rewrite = outcome.rewrite.and(Err(Decline::Shadow));
            (outcome.index, outcome.is_fetched) = (outcome.index.and(Err(Decline::Shadow)), false);
        }
        outcome
    }

    fn decision<'d>(&mut self, sql: &[u8], purpose: Purpose, options: &'d Options) -> Decision<'d> {
        let (outcome, settings) = (Outcome::declined(sql, Decline::NotOurs, options), options.index.as_deref());
        let (glance, now) = (outcome.glance, seconds_now());
        let looks_promising = glance.combines || glance.ranks && settings.is_some();
        let record = if looks_promising || settings.is_some() {
            self.records.get(outcome.key, settings)
        } else {
            Record::default()
        };
        // In the shadow nothing is sent, so nothing can be measured. An audit is of what would be sent at best.
        let is_adaptive =
            options.is_adaptive && purpose == Purpose::Serve && !settings.is_some_and(|own| own.is_shadow);
        let is_in_question = looks_promising || record.is_slow(now);
        let was_quick = if is_in_question && is_adaptive && record.pays() { self.was_quick.get(sql, "") } else { None };
        let is_excluded = options.exclusions.as_ref().is_some_and(|all| all.has_form(glance.form));
        let reach = is_excluded.then_some(Err(Decline::Excluded));
        let reach = reach.or((is_in_question && scan::is_marked(sql)).then_some(Err(Decline::NotOurs)));
        let facts = Facts {
            now,
            has_index: settings.is_some(),
            is_adaptive,
            looks_promising,
            was_quick: was_quick.flatten(),
            reach,
            ..Facts::default()
        };
        Decision { record, facts, options, purpose, outcome, step: None }
    }

    /// For a statement that has ended, whether or not it succeeded.
    pub fn record(&mut self, outcome: &Outcome, took: Duration, options: &Options) {
        let (choice, settings, all) = (&outcome.choice, options.index.as_deref(), took + outcome.testing);
        // Most statements are of this kind, and leave no mark.
        if took < QUICK && !choice.is_examined {
            return;
        }
        let (mut written, mut has_waited) = (None, false);
        self.records.update(outcome.key, settings, |record| {
            written = choice.sent.way().and_then(|way| record.time_as_written(way));
            has_waited = record.has_waited();
            record.learn(choice, [all, outcome.own_time], seconds_now());
        });
        if choice.sent.way().is_none() && (choice.is_examined || self.was_quick.get(&outcome.written, "").is_some()) {
            let order = if choice.has_our_order { Order::Ours } else { Order::Servers };
            self.was_quick.insert(&outcome.written, "", (all < QUICK).then_some(order));
        }
        let Some(settings) = settings else { return };
        self.count(outcome, all, written);
        let lacking = outcome.lacking[..if all < SLOW { 1 } else { 2 }].concat();
        if (matches!(choice.index, Ok(()) | Err(Decline::Changing)) || !lacking.is_empty())
            && let Ok(index) = Index::open(settings, &mut self.index)
        {
            index.charge(&lacking, all, if outcome.shadowed.is_some() { outcome.index } else { choice.index });
            outcome.shadowed.inspect(|&own_time| index.note_shadowed(took, own_time));
        }
        if let Some(reason) = choice.index.err().filter(|_| all >= SLOW) {
            Cost::note((outcome.glance.form, scan::form_text(&outcome.written, SHOWN)), reason, all, settings);
        } else if has_waited && choice.index.is_ok() {
            Cost::end_wait(outcome.glance.form, settings);
        }
    }

    /// Until a statement like it has run as written, one is taken to have saved nothing.
    fn count(&mut self, outcome: &Outcome, took: Duration, written: Option<Duration>) {
        let (totals, is_served) = (&mut self.totals, outcome.rewrite.is_ok() && outcome.choice.sent.way().is_some());
        if is_served {
            let (served, is_answer) = (took + outcome.own_time, outcome.index.is_ok());
            let written = written.unwrap_or(served);
            totals.add(if is_answer { Total::SlowAnswered } else { Total::SlowPlanned }, (written >= SLOW).into());
            totals.add(Total::Answered, is_answer.into());
            totals.add_time(Total::Written, written);
            totals.add_time(Total::Served, served);
        } else {
            totals.add(Total::SlowLeft, (took >= SLOW).into());
            totals.add_time(Total::Left, if took >= SLOW { took } else { Duration::ZERO });
            totals.add_time(Total::Looking, outcome.own_time);
        }
    }

    pub fn end_request(&mut self, options: impl FnOnce() -> Options) {
        if self.totals != Totals::default()
            && let Some(settings) = options().index
        {
            self.totals.hand_in(&settings);
        }
    }
}
