//! One question on its way to the index, the planner, or neither.
//!
//! The pages of a query must share one order for ties. So either all of them run as written, by a
//! finding that does not depend on the page, or all get ours.

use super::outcome::{Options, Outcome, Rewrite};
use crate::decline::{Decline, Verdict};
use crate::index::{self, Answer, Index, Task};
use crate::planner::{self, Layout, Plan, Planned, frame};
use crate::question::{Question, Ties};
use crate::server::Server;
use crate::sql::glance::MARK;
use crate::sql::latin1;

/// A statement whose first table, or whose matches, number fewer than this may be quick as it is.
const MAY_BE_QUICK: u32 = 3000;

/// A load can show that other pieces are needed, which take another round.
const LOAD_ROUNDS: usize = 2;

pub struct Passage<'p, 's> {
    layout: Layout<'p>,
    server: &'p mut Server<'s>,
    options: &'p Options,
    outcome: &'p mut Outcome,
    planned: Option<Planned>,
    /// It may be declined unread for a while.
    pub is_settled: bool,
    /// The index would not speed it up.
    pub is_quick: bool,
}

impl<'p, 's> Passage<'p, 's> {
    pub fn new(
        question: &'p Question<'p>,
        server: &'p mut Server<'s>,
        options: &'p Options,
        outcome: &'p mut Outcome,
    ) -> Self {
        let layout = Layout::new(question, question.visible());
        Self { layout, server, options, outcome, planned: None, is_settled: false, is_quick: false }
    }

    /// `None` if a table is no longer as it was taken to be.
    pub fn run(&mut self, request: &mut index::Request) -> Verdict<Option<Rewrite>> {
        let (question, tables) = (self.layout.question, self.layout.question.scope.catalog);
        let is_mariadb = self.server.session()?.family == Some(crate::server::Family::MariaDb);
        Decline::Values.when(is_mariadb && question.ranks_junk_dates_by_plan())?;
        self.outcome.index = Err(Decline::Quick);
        self.is_settled = question.ties == Ties::Untouchable || planner::is_futile(&self.layout, self.server)?;
        Decline::NoGain.when(self.is_settled)?;

        let mut is_answerable = false;
        if let Some(settings) = &self.options.index {
            match Task::of(question) {
                Ok(task) => {
                    self.is_quick |= Task::is_quick(question);
                    let is_small = self.server.size(&question.scope.tables[0])? < MAY_BE_QUICK.into();
                    let is_skipped = self.is_quick || is_small && self.is_quick_as_written();
                    if !is_skipped {
                        if !self.server.confirm(tables)? {
                            return Ok(None);
                        }
                        let answer =
                            Index::open(settings, request).and_then(|mut index| self.answer(&mut index, &task));
                        self.outcome.index = answer.as_ref().map(drop).map_err(|reason| *reason);
                        if answer.is_ok() {
                            return answer.map(Some);
                        }
                    }
                    is_answerable = !self.is_quick_as_written();
                }
                Err(reason) => self.outcome.index = Err(reason),
            }
        }

        let is_final = self.plan().is_settled && !is_answerable;
        let has_ties = question.select.limit.is_some() && frame::needs_tie_break(question, &*self.server.session()?);
        let (plan, statement, tables) = match self.plan().rewrite.clone() {
            Ok((plan, statement)) => (plan, statement, tables),
            Err(_) if !is_final && has_ties => {
                (Plan::Ties, frame::with_ties_broken(question), &question.scope.tables[..1])
            }
            Err(reason) => {
                self.is_settled = is_final && self.outcome.index != Err(Decline::Engine);
                return Err(reason);
            }
        };
        if !self.server.confirm(tables)? {
            return Ok(None);
        }
        let is_sound = plan == Plan::Ties || self.server.vet(&statement).is_ok();
        self.server.vet(question.statement.text)?;
        let (plan, statement) = match () {
            () if is_sound => (plan, statement),
            () if has_ties => (Plan::Ties, frame::with_ties_broken(question)),
            () => return Err(Decline::Statistics),
        };
        Ok(Some(Rewrite { plan, statement: latin1::encode(&statement), total: None }))
    }

    fn plan(&mut self) -> &Planned {
        self.planned.get_or_insert_with(|| {
            // A question may fail for one page alone, as when a table is locked.
            let failed =
                |reason| Planned { cost: 0.0, rewrite: Err(reason), is_settled: reason != Decline::Statistics };
            planner::plan(&self.layout, self.server).unwrap_or_else(failed)
        })
    }

    /// Whether every page is best left alone.
    fn is_quick_as_written(&mut self) -> bool {
        planner::is_lone(&self.layout) && self.plan().is_settled && self.plan().cost < index::WORTH_ANSWERING
    }

    /// Plans the statement too if a piece is missing, as its cost is what pays for the piece.
    fn answer(&mut self, index: &mut Index, task: &Task) -> Verdict<Rewrite> {
        let is_trial = self.options.is_trial;
        let mut answer = index.answer(task, &self.layout, self.server);
        for round in 0..LOAD_ROUNDS {
            if is_trial || !matches!(answer, Err(Decline::Cold | Decline::Changing)) {
                break;
            }
            let cost = self.plan().cost;
            self.is_quick = cost < index::WORTH_ANSWERING;
            match Decline::Quick
                .when(self.is_quick)
                .and_then(|()| index.pay(if round == 0 { cost } else { 0.0 }, self.server))
            {
                Ok(true) => answer = index.answer(task, &self.layout, self.server),
                Ok(false) => break,
                Err(reason) => answer = Err(reason),
            }
        }
        let rewrite = answer.and_then(|answer| self.finish(answer));
        if !is_trial {
            index.record(rewrite.as_ref().map(drop).map_err(|reason| *reason));
            if rewrite.is_ok() {
                index.renew(self.server);
            }
        }
        self.outcome.loaded += index.loaded;
        rewrite
    }

    fn finish(&mut self, Answer { statement, total, has_subqueries, matches }: Answer) -> Verdict<Rewrite> {
        let question = self.layout.question;
        Decline::Quick.when(matches.is_some_and(|count| count < MAY_BE_QUICK.into()) && self.is_quick_as_written())?;
        Decline::Database.when(total.is_some() && question.select.counted && !self.options.can_give_total)?;
        // An answer must not hide an error, or a privilege that is lacking.
        self.server.vet(question.statement.text)?;
        if has_subqueries {
            self.server.vet(&statement)?;
        }
        // `$wpdb` refuses a statement with text that its table cannot hold, so that text goes along.
        let runs = question.statement.text.split(|character: char| character.is_ascii());
        let foreign: Vec<_> = runs.filter(|run| !run.is_empty()).collect();
        let marks = if foreign.is_empty() { MARK.to_owned() } else { format!("{MARK} /* {} */", foreign.join(" ")) };
        Ok(Rewrite { plan: Plan::Index, statement: latin1::encode(&statement.replacen(MARK, &marks, 1)), total })
    }
}
