//! Decides what to send for a statement, and learns from how long that took. It knows nothing of PHP.
//!
//! ```text
//! read the statement     -> a question, or why not
//! what is known of it    -> leave it alone, or go on
//! ask the index          -> an answer, or the pieces that it lacks, or why not
//! ask the planner        -> a plan, or only our order for ties, or why not
//! ```
//!
//! Answering never loads a piece. It hands back jobs, and the caller chooses when to have them done.

mod history;
mod jobs;
mod outcome;
mod report;
mod stages;
mod total;
mod writes;

use std::time::{Duration, Instant};

pub use crate::decline::Decline;
pub use crate::index::{Ending, Settings as IndexSettings, private_folder};
pub use crate::planner::Plan;
pub use crate::server::{Connection, Identity, ObjectCache, Row, Visitor};
pub use crate::sql::scan::{Verb, is_worth_reading, verb};
pub use crate::sql::{MAX_STATEMENT_BYTES, latin1};
pub use outcome::{Done, Job, Options, Outcome, Rewrite, Ticket};
pub use report::IndexReport;
pub use total::Handover;

use crate::decline::Verdict;
use crate::index::{self, Index};
use crate::question::{self, Question};
use crate::server::{Cache, Memory, Server};
use crate::sql::{Statement, scan};
use history::History;
use outcome::{Sent, Trial, Work};
use stages::{Choice, Halt, Known, Lookup, Stages};

/// A statement that has taken this long is not quick, whatever the estimates say.
const SLOW: Duration = Duration::from_millis(50);

/// A finding that a statement runs as written.
#[derive(Clone, Copy)]
struct LeftAlone {
    reason: Decline,
    index: Verdict<()>,
    form: u64,
    is_slow: bool,
}

/// One thread's memory. All of it is bounded.
#[derive(Default)]
pub struct Rewriter {
    memory: Memory,
    index: index::Memory,
    history: History,
    /// What a statement's text alone showed, so that a small site's few statements are seldom read.
    is_ours: Cache<bool>,
    left_alone: Cache<LeftAlone>,
    /// Statements that the index would not speed up.
    quick: Cache<()>,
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
    }

    pub fn rewrite(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Outcome {
        let mut outcome = self.try_rewrite(sql, connection, options).unwrap_or_else(Outcome::declined);
        if options.index.is_none() {
            outcome.index = Err(Decline::Disabled);
        }
        outcome
    }

    /// Learns from the time that a statement has taken, whether or not it succeeded.
    pub fn record(&mut self, ticket: &Ticket, took: Duration, options: &Options) {
        match ticket.sent {
            Sent::AsWritten => {}
            Sent::Rewritten(plan) => self.history.note_run(plan, took),
            Sent::InPlaceOf(plan) => self.history.note_run_without(plan, took),
        }
        let is_news = took >= SLOW && ticket.index == Err(Decline::Quick);
        let concerns_index = matches!(ticket.index, Ok(()) | Err(Decline::Changing)) || !ticket.lacking.is_empty();
        let settings = options.index.as_ref().filter(|_| is_news || concerns_index);
        let Some(Ok(index)) = settings.map(|settings| Index::open(settings, &mut self.index)) else { return };
        index.charge(&ticket.lacking, took, ticket.index);
        // While the index answers a slow form, nothing shows that it is still slow.
        if is_news || ticket.is_slow && (took >= SLOW || ticket.index.is_ok()) {
            index.note_slow(ticket.form);
        }
        if is_news && !ticket.is_slow {
            self.left_alone.clear();
        }
    }

    fn read<'t>(&mut self, text: &'t str, options: &Options) -> Verdict<Statement<'t>> {
        let statement = Statement::read(text, options.free_stack)?;
        let screened = question::screen(&statement);
        if matches!(screened, Ok(()) | Err(Decline::NotOurs)) {
            self.is_ours.insert(b"", text, screened.is_ok());
        }
        screened.map(|()| statement)
    }

    fn try_rewrite(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Verdict<Outcome> {
        Decline::TooLarge.when(sql.len() > MAX_STATEMENT_BYTES)?;
        let text = latin1::decode(sql);
        let is_ours = self.is_ours.get(b"", &text);
        Decline::NotOurs.when(is_ours == Some(false))?;
        let fresh = is_ours.is_none().then(|| self.read(&text, options)).transpose()?;
        let identity = connection.open().ok_or(Decline::Database)?;
        let scope = [&identity.database[..], &[options.index.is_some().into()]].concat();
        if let Some(LeftAlone { reason, index, form, is_slow }) = self.left_alone.get(&scope, &text) {
            let ticket = Ticket { form, sent: Sent::AsWritten, index, is_slow, lacking: Vec::new() };
            return Ok(Outcome { index, ticket: Some(ticket), ..Outcome::declined(reason) });
        }
        let statement = fresh.map_or_else(|| self.read(&text, options), Ok)?;
        let form = scan::form(sql, &identity.database);
        let known = self.known(form, self.quick.get(&scope, &text).is_some(), options);
        let (choice, lookup, jobs) = self.decide(&statement, identity, connection, options, (form, known))?;

        let (is_slow, index) = (known == Known::Slow, lookup.outcome);
        match choice.rewrite {
            Err(reason) if choice.is_lasting => {
                self.left_alone.insert(&scope, &text, LeftAlone { reason, index, form, is_slow });
            }
            _ if index == Err(Decline::Quick) && known == Known::Nothing => self.quick.insert(&scope, &text, ()),
            _ => {}
        }
        if let Ok(rewrite) = &choice.rewrite {
            Decline::TooLarge.when(rewrite.statement.len() > MAX_STATEMENT_BYTES)?;
            Decline::Database.when(!connection.would_get(&rewrite.statement))?;
        }
        let ticket = Ticket { form, sent: choice.sent, index, is_slow, lacking: lookup.lacking };
        Ok(Outcome { rewrite: choice.rewrite, index, ticket: Some(ticket), jobs, followed: lookup.followed })
    }

    /// All workers share which forms are slow, so that they give a query's pages the same order for ties.
    fn known(&mut self, form: u64, was_quick: bool, options: &Options) -> Known {
        let index = options.index.as_ref().and_then(|settings| Index::open(settings, &mut self.index).ok());
        match index {
            Some(index) if index.is_slow(form) => Known::Slow,
            _ if was_quick => Known::Quick,
            _ => Known::Nothing,
        }
    }

    fn decide(
        &mut self,
        statement: &Statement,
        identity: Identity,
        connection: &mut dyn Connection,
        options: &Options,
        known: (u64, Known),
    ) -> Verdict<(Choice, Lookup, Vec<Job>)> {
        let (database, reliance) = (identity.database.clone(), statement.reliance);
        let mut server = Server::new(connection, identity, &mut self.memory, reliance);
        server.session()?;
        // The tables are remembered, so a second try may be needed with what they have become.
        for _ in 0..2 {
            let tables = statement.tables.iter().map(|name| server.table(name)).collect::<Verdict<Vec<_>>>()?;
            let question = Question::read(statement, &tables)?;
            let mut stages = Stages::new(&question, &mut server, options, &self.history, known);
            let (choice, mut lookup) = match stages::decide(&mut stages, &mut self.index) {
                Ok(decided) => decided,
                Err(Halt::Declined(reason)) => return Err(reason),
                Err(Halt::Outdated) => continue,
            };
            let mut work = std::mem::take(&mut lookup.work);
            if let Sent::Rewritten(plan) = choice.sent
                && let Some((limit, is_urgent)) = self.history.trial(plan)
            {
                let statement = stages.with_our_ties()?.unwrap_or_else(|| statement.text.to_owned());
                work.push(Work::Trial(Trial { plan, statement, limit, is_urgent }));
            }
            let jobs = work.into_iter().map(|work| Job { database: database.clone(), reliance, work });
            return Ok((choice, lookup, jobs.collect()));
        }
        Err(Decline::Statistics)
    }
}
