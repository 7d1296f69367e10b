//! Finds the facts that the policy asks for, one at a time, until it chooses.

use std::rc::Rc;

use super::Purpose;
use super::outcome::{Job, Options, Outcome, Rewrite, Work};
use super::steps::{Findings, Halt, basis_of, way_of};
use super::trace::describe;
use crate::algebra::{Table, bind};
use crate::audit::{Basis, Ledger};
use crate::decline::{Decline, Verdict};
use crate::index::{self, Reply};
use crate::policy::{self, Choice, Facts, Record, Sent, Step};
use crate::question::{Question, Reach};
use crate::server::{self, Connection, Server};
use crate::sql::{MAX_STATEMENT_BYTES, Statement, latin1};
use crate::unparse;

pub struct Decision<'d> {
    pub record: Record,
    pub facts: Facts,
    pub options: &'d Options,
    pub purpose: Purpose,
    pub outcome: Outcome,
    /// The step that the policy has last asked for.
    pub step: Option<Step>,
}

impl Decision<'_> {
    fn next(&mut self) -> Step {
        let step = policy::next(&self.record, &self.facts);
        if let Some(trace) = &mut self.outcome.trace {
            trace.steps.push(describe(self.step, &self.record, &self.facts));
        }
        *self.step.insert(step)
    }

    pub fn make(
        mut self,
        connection: &mut dyn Connection,
        memory: (&mut server::Memory, &mut index::Memory),
    ) -> Outcome {
        let choice = self.read(connection, memory);
        let outcome = &mut self.outcome;
        (outcome.choice, outcome.index) = (choice, choice.index);
        if let Sent::AsWritten(reason) = choice.sent {
            outcome.rewrite = Err(reason);
        }
        if let Some(trace) = &mut outcome.trace {
            trace.steps.push(describe(Some(Step::Send(choice)), &self.record, &self.facts));
        }
        self.outcome
    }

    /// The connection is opened only for a statement that is to be bound.
    fn read(
        &mut self,
        connection: &mut dyn Connection,
        (memory, pieces): (&mut server::Memory, &mut index::Memory),
    ) -> Choice {
        if let Step::Send(choice) = self.next() {
            return choice;
        }
        let fits = self.outcome.written.len() <= MAX_STATEMENT_BYTES;
        let text = if fits { latin1::decode(&self.outcome.written) } else { String::new() };
        let statement = Decline::TooLarge.when(!fits).and_then(|()| Statement::read(&text, self.options.free_stack));
        let is_excluded = |own: &Statement| self.options.exclusions.iter().any(|all| all.has_any_table(&own.tables));
        let statement = statement.and_then(|own| Decline::Excluded.when(is_excluded(&own)).map(|()| own));
        self.facts.reach = Some(statement.as_ref().map(|own| Reach::of(&own.select)).map_err(|reason| *reason));
        let step = self.next();
        if let Step::Send(choice) = step {
            return choice;
        }
        let served = statement.and_then(|statement| {
            let identity = connection.open().ok_or(Decline::Database)?;
            let choice =
                self.serve(&statement, &mut Server::new(connection, identity, memory, statement.reliance), pieces)?;
            let is_routed_apart = self.outcome.rewrite.as_ref().is_ok_and(|own| !connection.would_get(&own.statement));
            Decline::Database.when(is_routed_apart).map(|()| choice)
        });
        served.unwrap_or_else(|reason| {
            (self.outcome.basis, self.outcome.is_fetched) = (None, false);
            let index = if self.facts.has_index { reason } else { Decline::Disabled };
            Choice { is_examined: true, ..Choice::as_written(reason, index) }
        })
    }

    fn serve(&mut self, statement: &Statement, server: &mut Server, pieces: &mut index::Memory) -> Verdict<Choice> {
        let ledger = self.options.index.as_ref().and_then(|settings| Ledger::open(settings, &server.identity.database));
        Decline::Wrong.when(ledger.as_ref().is_some_and(|ledger| ledger.is_wrong(self.outcome.glance.form)))?;
        server.session()?;
        // The tables are remembered, so a second try may be needed with what they have become.
        let facts = self.facts;
        for _ in 0..2 {
            let tables = statement.tables.iter().map(|name| server.table(name)).collect::<Verdict<Vec<_>>>()?;
            match self.examine(statement, &tables, ledger.as_ref(), server, pieces) {
                Err(Halt::Outdated) => self.facts = facts,
                Err(Halt::Declined(reason)) => return Err(reason),
                Ok(choice) => return Ok(choice),
            }
        }
        Err(Decline::Statistics)
    }

    fn examine(
        &mut self,
        statement: &Statement,
        tables: &[Rc<Table>],
        ledger: Option<&Ledger>,
        server: &mut Server,
        pieces: &mut index::Memory,
    ) -> Result<Choice, Halt> {
        let bound = bind(&statement.select, tables);
        let question = bound.as_ref().map_err(|reason| *reason).and_then(|bound| Question::of(statement, bound));
        if let Some(trace) = &mut self.outcome.trace {
            let tree = question.as_ref().map(|question| &question.select).or(bound.as_ref());
            trace.tree = tree.map(unparse::tree).unwrap_or_default();
            trace.steps.extend(question.iter().flat_map(|own| &own.rules).map(|rule| format!("rule: {rule}")));
        }
        let (form, purpose) = (self.outcome.glance.form, self.purpose);
        let is_proven = |basis| match purpose {
            Purpose::Serve => ledger.is_some_and(|ledger| ledger.may_serve(form, basis)),
            Purpose::Audit => true,
            Purpose::Plan => false,
        };
        let mut findings =
            Findings::new(statement, tables, bound.as_ref().ok(), self.options, server, pieces, &is_proven);
        let is_slow = self.record.is_slow(self.facts.now);
        self.facts.traits = Some(findings.take_in(question.as_ref().map_err(|reason| *reason), is_slow));
        let (choice, rewrite) = loop {
            match self.next() {
                Step::Send(choice) => match findings.prepare(choice.sent) {
                    Ok(rewrite) => break (choice, rewrite),
                    Err(Halt::Declined(reason)) => self.withdraw(choice.sent, reason)?,
                    Err(Halt::Outdated) => return Err(Halt::Outdated),
                },
                step => findings.find(step, &self.record, &mut self.facts)?,
            }
        };
        let trial = choice.sent.way().filter(|_| self.facts.is_adaptive).and_then(|way| {
            let (key, is_urgent) = (self.outcome.key, self.record.trial(way, self.facts.now)?.is_urgent);
            Some(Work::Trial { key, way, statement: findings.as_written(), is_urgent })
        });
        let mut work = self.take(&choice, rewrite, findings.replies());
        // The audit that proves a form can follow the load of its pieces at once.
        let is_loading = work.iter().any(|work| matches!(work, Work::Load(_)));
        let is_due =
            |ledger: &Ledger| is_loading || self.outcome.basis.is_some_and(|basis| ledger.due(form, basis).is_some());
        let audit = (purpose == Purpose::Serve && ledger.is_some_and(is_due))
            .then(|| Work::Audit(self.outcome.written.clone()));
        work.extend(trial.into_iter().chain(audit));
        let job = |work| Job { database: server.identity.database.clone(), reliance: statement.reliance, work };
        self.outcome.jobs = work.into_iter().map(job).collect();
        self.outcome.shadowed = ledger
            .filter(|_| choice.index.is_ok() && self.options.index.iter().any(|own| own.is_shadow))
            .map(|own| own.own_time(form));
        Ok(choice)
    }

    /// For something that was chosen, and cannot be sent.
    fn withdraw(&mut self, sent: Sent, reason: Decline) -> Verdict<()> {
        match sent {
            Sent::Answer(_) => self.facts.answer = Some(Err(reason)),
            Sent::Kept(_) => self.facts.kept = Some(Err(reason)),
            Sent::Plan(_) => self.facts.estimate.iter_mut().for_each(|estimate| estimate.plan = Err(reason)),
            Sent::AsWritten(_) | Sent::Ties(_) => return Err(reason),
        }
        Ok(())
    }

    /// Puts the index's replies, for an answer and for a kept result, into the outcome. Gives the work that they ask for.
    fn take(&mut self, choice: &Choice, rewrite: Option<Rewrite>, replies: [Option<Reply>; 2]) -> Vec<Work> {
        let (outcome, mut work) = (&mut self.outcome, Vec::new());
        outcome.basis = matches!(choice.sent, Sent::Plan(_)).then_some(Basis::Plan);
        outcome.rewrite = rewrite.ok_or(Decline::NoGain);
        for (reply, lacking) in replies.into_iter().zip(&mut outcome.lacking) {
            let Some(reply) = reply else { continue };
            let way = reply.answer.as_ref().ok().map(way_of);
            let is_sent = way.is_some() && way == choice.sent.way();
            if let Some(answer) = reply.answer.as_ref().ok().filter(|_| is_sent || way == choice.unproven) {
                (outcome.basis, outcome.is_fetched) = (Some(basis_of(answer)), is_sent && answer.is_fetched);
            }
            outcome.followed += reply.followed;
            outcome.testing += reply.testing;
            // A statement that is quick enough pays for no piece.
            if choice.index != Err(Decline::Quick) {
                *lacking = reply.lacking;
                let lapsed =
                    reply.lapsed.filter(|(_, wait)| self.facts.is_adaptive && self.record.is_worth_a_wait(*wait));
                work.extend(lapsed.map(|(pieces, _)| Work::Revive(pieces)));
                work.extend(reply.wants.map(Work::Load));
            }
            let used = reply.used.filter(|_| is_sent);
            work.extend(reply.is_renewal_due.then(|| Work::Renew(used.clone())));
            outcome.pieces = used.or(outcome.pieces.take());
        }
        work
    }
}
