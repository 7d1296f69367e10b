//! Takes one statement through the stages, with a second look if it is known to be slow.

use std::rc::Rc;

use super::history::History;
use super::lookup::{self, Gate, Lookup};
use super::outcome::{Options, Trial, Work};
use super::stages::{self, Choice, Halt, Known, Stages};
use crate::decline::{Decline, Verdict};
use crate::index;
use crate::question::{self, Question, Table};
use crate::server::Server;
use crate::sql::{Statement, latin1};

pub struct Decision<'d> {
    pub statement: &'d Statement<'d>,
    pub form: u64,
    pub known: Known,
    /// Its form is slow, but the server's estimate has had the last word on this statement.
    pub trusts_estimate: bool,
    pub options: &'d Options,
    pub history: &'d History,
    pub gate: Gate<'d>,
}

fn declined(reason: Decline) -> (Choice, Lookup) {
    (Choice::as_written(reason, false), Lookup::declined(reason))
}

/// A slow form has quick statements too, such as the count of a small term. Where a statement cannot stop at a
/// limit, the server's estimate tells them apart.
pub fn is_plainly_quick(statement: &Statement, server: &mut Server) -> bool {
    (statement.select.limit.is_none() || question::is_unordered(&statement.select))
        && server.explain(statement.text).is_ok_and(|plan| plan.setup + plan.cost < index::WORTH_ANSWERING)
}

impl Decision<'_> {
    pub fn make(&self, server: &mut Server, memory: &mut index::Memory) -> Verdict<(Choice, Lookup)> {
        if let (Err(reason), false) = (question::screen(self.statement), self.known == Known::Slow) {
            return Ok(declined(reason));
        }
        // The tables are remembered, so a second try may be needed with what they have become.
        for _ in 0..2 {
            let tables = self.statement.tables.iter().map(|name| server.table(name)).collect::<Verdict<Vec<_>>>()?;
            let decided = match self.known {
                Known::Slow => self.look_again(&tables, server, memory),
                _ => self.by_stages(self.statement, &tables, server, memory),
            };
            match decided {
                Ok(decided) => return Ok(decided),
                // Its time must still show whether the estimate was right.
                Err(Halt::Declined(reason)) if self.trusts_estimate => return Ok(declined(reason)),
                Err(Halt::Declined(reason)) => return Err(reason),
                Err(Halt::Outdated) => {}
            }
        }
        Err(Decline::Statistics)
    }

    /// `statement` is ours, or means the same.
    fn by_stages(
        &self,
        statement: &Statement,
        tables: &[Rc<Table>],
        server: &mut Server,
        memory: &mut index::Memory,
    ) -> Result<(Choice, Lookup), Halt> {
        let question = Question::read(statement, tables)?;
        let mut stages =
            Stages::new(&question, server, self.options, self.history, (self.statement.text, self.form, self.known));
        let (choice, mut lookup) = stages::decide(&mut stages, memory, self.gate)?;
        if let Some(plan) = choice.plans.sent
            && let Some((limit, is_urgent)) = self.history.trial(plan)
        {
            let statement = stages.with_our_ties()?.unwrap_or_else(|| self.statement.text.to_owned());
            lookup.work.push(Work::Trial(Trial { plan, statement, limit, is_urgent }));
        }
        Ok((choice, lookup))
    }

    fn look_again(
        &self,
        tables: &[Rc<Table>],
        server: &mut Server,
        memory: &mut index::Memory,
    ) -> Result<(Choice, Lookup), Halt> {
        let text = question::normalised(self.statement, tables);
        let normalised = text.as_ref().and_then(|text| Statement::read(text, self.options.free_stack).ok());
        let (choice, mut lookup) =
            match self.by_stages(normalised.as_ref().unwrap_or(self.statement), tables, server, memory) {
                Err(Halt::Declined(reason)) => declined(reason),
                decided => decided?,
            };
        if !lookup.is_hopeless() {
            return Ok((choice, lookup));
        }
        let sent = choice
            .rewrite
            .as_ref()
            .map_or_else(|_| self.statement.text.to_owned(), |rewrite| latin1::decode(&rewrite.statement));
        Ok(match lookup::recall(self.statement, &sent, tables, (server, memory), (self.options, self.gate)) {
            Some((Some(rewrite), kept)) => (Choice::of(rewrite, None), kept),
            Some((None, mut kept)) => {
                // A statement waits for its result to be kept once it has come before, or while its tables are being written.
                // Then it waits for an audit.
                let is_waiting = kept.outcome == Err(Decline::Changing)
                    || kept.basis.is_some()
                    || kept.work.iter().any(|work| matches!(work, Work::Load(_)));
                let outcome = if is_waiting { kept.outcome } else { lookup.outcome };
                kept.work.append(&mut lookup.work);
                kept.lacking.append(&mut lookup.lacking);
                (choice, Lookup { outcome, ..kept })
            }
            None => (choice, lookup),
        })
    }
}
