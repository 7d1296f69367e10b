//! Decides what to send for a statement, and learns from how long that took. It knows nothing of PHP.
//!
//! ```text
//! read the statement     -> a question, or why not
//! what is known of it    -> leave it alone, or go on
//! ask the index          -> an answer, or the pieces that it lacks, or why not
//! ask the planner        -> a plan, or only our order for ties, or why not
//! ```
//!
//! A statement of a form that has been measured to be slow gets a second look. It is read whatever its text
//! suggests, in other words if those help, and if nothing else will do, its whole result may be kept.
//!
//! An answer is held back until an audit has proved its form, and a form that an audit has found wrong is left alone.
//!
//! Answering never loads a piece, and audits nothing. It hands back jobs, and the caller chooses when to have them done.

mod audit;
mod decision;
mod findings;
mod history;
mod inquiry;
mod jobs;
mod lookup;
mod outcome;
mod report;
mod stages;
mod times;
mod total;
mod writes;

use std::time::{Duration, Instant};

pub use crate::audit::Wrong;
pub use crate::decline::Decline;
pub use crate::index::{Ending, Journal, JournalReport, Settings as IndexSettings, Site, Sweep, private_folder};
pub use crate::planner::Plan;
pub use crate::server::{Connection, Heading, Identity, ObjectCache, Row, RowVisitor, Visitor};
pub use crate::sql::scan::{Verb, is_marked, is_worth_reading, only_reads, verb};
pub use crate::sql::{MAX_STATEMENT_BYTES, latin1};
pub use outcome::{Done, Job, Options, Outcome, Rewrite, Ticket};
pub use report::IndexReport;
pub use times::SLOW;
pub use total::Handover;

use crate::audit::{Basis, Ledger};
use crate::decline::Verdict;
use crate::index::{self, SlowForms};
use crate::question;
use crate::server::{Memory, Server};
use crate::sql::{Reliance, Statement, scan};
use decision::Decision;
use findings::{Case, Findings};
use history::History;
use lookup::Lookup;
use outcome::{Claim, Work};
use stages::{Choice, Known};

/// What a statement is decided for.
enum Purpose<'p> {
    /// To be sent. Only a form that has been proved gets an answer.
    Serve,
    /// To be compared, so any form does.
    Audit,
    /// The same, from the pieces in this memory.
    Recheck(&'p mut index::Memory),
    /// To stand in for the statement as written, so none does.
    Plan,
}

/// One thread's memory. All of it is bounded.
#[derive(Default)]
pub struct Rewriter {
    memory: Memory,
    index: index::Memory,
    history: History,
    slow: SlowForms,
    findings: Findings,
    /// When it last looked whether the index needs renewing.
    looked_at: Option<Instant>,
}

impl Rewriter {
    /// A rewriter that thinks again about a plan this long after its trial.
    #[must_use]
    pub fn with_patience(patience: Duration) -> Self {
        Self { history: History::with_patience(patience), ..Self::default() }
    }

    pub fn start_request(&mut self) {
        self.memory.doubt();
        self.index.start_request();
        self.slow.start_request();
    }

    pub fn rewrite(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Outcome {
        self.outcome(sql, connection, options, Purpose::Serve)
    }

    fn outcome(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options, purpose: Purpose) -> Outcome {
        let mut outcome = self.try_rewrite(sql, connection, options, purpose).unwrap_or_else(Outcome::declined);
        if options.index.is_none() {
            outcome.index = Err(Decline::Disabled);
        }
        outcome
    }

    /// With `may_be_slow`, it turns away only what no second look could help.
    fn read<'t>(&mut self, text: &'t str, form: u64, may_be_slow: bool, options: &Options) -> Verdict<Statement<'t>> {
        let statement = Statement::read(text, options.free_stack)?;
        if may_be_slow {
            Decline::NotOurs.when(question::is_priming(&statement.select))?;
        } else {
            self.findings.screen(&statement, form)?;
        }
        Ok(statement)
    }

    fn try_rewrite(
        &mut self,
        sql: &[u8],
        connection: &mut dyn Connection,
        options: &Options,
        mut purpose: Purpose,
    ) -> Verdict<Outcome> {
        let started = Instant::now();
        Decline::TooLarge.when(sql.len() > MAX_STATEMENT_BYTES)?;
        let (text, form) = (latin1::decode(sql), scan::form(sql));
        let are_any_slow = options.index.as_ref().is_some_and(|settings| self.slow.refresh(|| settings.clone()));
        let may_be_slow = are_any_slow && self.slow.has_form(form);

        // The connection is opened only for a statement that is ours, and one that is left alone is not read.
        let early = match self.findings.is_ours(&text, form).filter(|_| !may_be_slow) {
            Some(false) => return Err(Decline::NotOurs),
            Some(true) => None,
            None => Some(self.read(&text, form, may_be_slow, options)?),
        };
        let identity = connection.open().ok_or(Decline::Database)?;
        let is_underestimated = self.slow.find(form, &identity.database).filter(|_| may_be_slow);
        let is_slow = is_underestimated.is_some();
        let ticket = Ticket { is_slow, ..Ticket::of_form(form, sql, identity.database.clone(), Decline::Quick) };
        let case = Case::new(&text, &identity.database, options.index.is_some(), is_slow);
        if let Some((reason, index)) = self.findings.left_alone(&case) {
            let ticket = Some(Ticket { index: Err(index), ..ticket });
            return Ok(Outcome { index: Err(index), ticket, ..Outcome::declined(reason) });
        }
        let ledger = options.index.as_ref().and_then(|settings| Ledger::open(settings, &identity.database));
        Decline::Wrong.when(ledger.as_ref().is_some_and(|ledger| ledger.is_wrong(form)))?;
        let statement = early.map_or_else(|| self.read(&text, form, may_be_slow, options), Ok)?;

        let mut server = Server::new(connection, identity, &mut self.memory, statement.reliance);
        server.session()?;
        let trusts_estimate = is_underestimated == Some(false);
        let known = match () {
            () if trusts_estimate && decision::is_plainly_quick(&statement, &mut server) => Known::Nothing,
            () if is_slow => Known::Slow,
            () if self.findings.is_quick(&case) => Known::Quick,
            () => Known::Nothing,
        };
        let (is_served, is_audited) =
            (matches!(purpose, Purpose::Serve), !matches!(purpose, Purpose::Serve | Purpose::Plan));
        let gate =
            &|basis| is_audited || is_served && ledger.as_ref().is_some_and(|ledger| ledger.may_serve(form, basis));
        let decision =
            Decision { statement: &statement, form, known, trusts_estimate, options, history: &self.history, gate };
        let memory = if let Purpose::Recheck(fresh) = &mut purpose { fresh } else { &mut self.index };
        let (choice, mut lookup) = decision.make(&mut server, memory)?;
        self.findings.note(&case, known, &choice, &lookup);
        if let Ok(rewrite) = &choice.rewrite {
            Decline::TooLarge.when(rewrite.statement.len() > MAX_STATEMENT_BYTES)?;
            Decline::Database.when(!connection.would_get(&rewrite.statement))?;
        }
        let ticket = Ticket { looked_quick: is_slow && known != Known::Slow, ..ticket };
        let Some(ledger) = ledger.filter(|_| is_served) else {
            return Ok(outcome_of(choice, lookup, ticket, statement.reliance));
        };
        // The audit that proves a form can follow the load of its pieces at once.
        let is_loading = lookup.work.iter().any(|work| matches!(work, Work::Load(_)));
        if is_loading || basis_of(&choice, &lookup).is_some_and(|basis| ledger.due(form, basis).is_some()) {
            lookup.work.push(Work::Audit(sql.to_vec()));
        }
        let outcome = outcome_of(choice, lookup, ticket, statement.reliance);
        let is_shadow = options.index.as_ref().is_some_and(|settings| settings.is_shadow);
        Ok(if is_shadow { outcome.shadowed(started.elapsed() + ledger.own_time(form)) } else { outcome })
    }
}

/// What an audit would put to the test. An order for ties is what it compares with.
fn basis_of(choice: &Choice, lookup: &Lookup) -> Option<Basis> {
    lookup.basis.or(choice.rewrite.as_ref().is_ok_and(|rewrite| rewrite.plan != Plan::Ties).then_some(Basis::Plan))
}

fn outcome_of(choice: Choice, lookup: Lookup, ticket: Ticket, reliance: Reliance) -> Outcome {
    let basis = basis_of(&choice, &lookup);
    let Lookup { outcome: index, is_kept, is_fetched, used, lacking, work, followed, testing, .. } = lookup;
    let claim = basis.map(|basis| Claim { basis, pieces: used.filter(|_| index.is_ok()), plan: choice.plans.sent });
    let jobs = work.into_iter().map(|work| Job { database: ticket.database.clone(), reliance, work }).collect();
    let ticket = Some(Ticket { plans: choice.plans, index, lacking, is_kept, testing, ..ticket });
    let is_kept = is_kept && index.is_ok();
    Outcome { rewrite: choice.rewrite, index, ticket, jobs, followed, is_kept, is_fetched, claim }
}
