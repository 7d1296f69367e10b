//! The stages that a question goes through. Each returns what it found, and [`decide`] puts that together.
//!
//! The pages of a query must share one order for ties. So either all of them run as written, by a
//! finding that does not depend on the page, or all get our order.

use std::rc::Rc;
use std::time::Duration;

use super::history::{History, PlanKey};
use super::lookup::{self, Gate, Lookup};
use super::outcome::{Options, Plans, Rewrite};
use crate::decline::{Decline, Verdict};
use crate::index::{self, Answer, Index, Reply, Task};
use crate::planner::{self, Layout, Plan, Planned, frame};
use crate::question::{self, Question, Table, Ties};
use crate::server::{Family, Server};
use crate::sql::latin1;

/// A statement whose first table, or whose matches, number fewer than this may be quick as it is.
const MAY_BE_QUICK: u32 = 3000;

/// A row that is asked for by its id takes the server so many microseconds, which shows from so many rows on.
const LISTED_ROW: f64 = 3.0;
const LONG_LIST: u32 = 500;

/// Why no decision was reached.
pub enum Halt {
    Declined(Decline),
    /// A table is no longer as it was remembered, so the statement must be read again.
    Outdated,
}

impl From<Decline> for Halt {
    fn from(reason: Decline) -> Self {
        Self::Declined(reason)
    }
}

/// What earlier runs have shown of a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Known {
    Nothing,
    /// It was estimated to be too quick for the index.
    Quick,
    /// One of its form was measured to be slow, which overrules such estimates.
    Slow,
}

/// What is to be sent.
pub struct Choice {
    pub rewrite: Verdict<Rewrite>,
    pub plans: Plans,
    /// Every page of the query runs as written, so it need not be read again for a while.
    pub is_lasting: bool,
}

impl Choice {
    pub fn as_written(reason: Decline, is_lasting: bool) -> Self {
        Self { rewrite: Err(reason), plans: Plans::default(), is_lasting }
    }

    /// Its time is booked to `key`.
    pub fn of(rewrite: Rewrite, key: Option<PlanKey>) -> Self {
        Self { rewrite: Ok(rewrite), plans: Plans { sent: key, overruled: Vec::new() }, is_lasting: false }
    }
}

pub fn decide(stages: &mut Stages, memory: &mut index::Memory, gate: Gate) -> Result<(Choice, Lookup), Halt> {
    if stages.is_best_left_alone()? {
        return Ok((
            Choice::as_written(Decline::NoGain, true),
            Lookup::declined(if stages.known == Known::Slow { Decline::Form } else { Decline::Quick }),
        ));
    }
    let (answer, lookup) = stages.ask_index(memory, gate)?;
    let mut choice = match answer {
        Some(answer) => answer,
        None => match question::screen(stages.layout.question.statement) {
            Ok(()) => stages.ask_planner(&lookup)?,
            Err(reason) => Choice::as_written(reason, false),
        },
    };
    choice.plans.overruled = std::mem::take(&mut stages.overruled);
    Ok((choice, lookup))
}

pub struct Stages<'q, 's> {
    layout: Layout<'q>,
    server: &'q mut Server<'s>,
    options: &'q Options,
    history: &'q History,
    /// The statement as it came, of which the question may have other words.
    written: &'q str,
    form: u64,
    known: Known,
    /// Made when it is first needed, as it costs questions to the server.
    planned: Option<Planned>,
    overruled: Vec<PlanKey>,
}

impl<'q, 's> Stages<'q, 's> {
    pub fn new(
        question: &'q Question<'q>,
        server: &'q mut Server<'s>,
        options: &'q Options,
        history: &'q History,
        (written, form, known): (&'q str, u64, Known),
    ) -> Self {
        Self {
            layout: Layout::new(question, question.visible()),
            server,
            options,
            history,
            written,
            form,
            known,
            planned: None,
            overruled: Vec::new(),
        }
    }

    fn is_best_left_alone(&mut self) -> Verdict<bool> {
        let question = self.layout.question;
        let is_mariadb = self.server.session()?.family == Some(Family::MariaDb);
        Decline::Values.when(is_mariadb && question.ranks_junk_dates_by_plan())?;
        Ok(question.ties == Ties::Untouchable
            || self.known != Known::Slow && planner::is_futile(&self.layout, self.server)?)
    }

    fn ask_index(&mut self, memory: &mut index::Memory, gate: Gate) -> Result<(Option<Choice>, Lookup), Halt> {
        let question = self.layout.question;
        let found = self.options.index.as_ref().ok_or(Decline::Disabled);
        let (settings, task) =
            match found.and_then(|settings| Ok((settings, Task::of(question, self.known == Known::Slow)?))) {
                Ok(found) => found,
                Err(reason) => return Ok((None, Lookup::declined(reason))),
            };
        if self.looks_quick()? {
            let may_answer = !self.is_quick_on_every_page();
            return Ok((None, Lookup { may_answer, ..Lookup::declined(Decline::Quick) }));
        }
        self.confirm(question.scope.catalog)?;
        let is_cheap = |server: &mut Server| is_cheap(self.known, &mut self.planned, &self.layout, server);
        let reply = Index::open(settings, memory)
            .and_then(|mut index| index.answer(&task, &self.layout, self.server, is_cheap));
        let reply = match reply.unwrap_or_else(Reply::declined) {
            Reply { answer: Err(Decline::Cold | Decline::Changing), .. } if self.is_cheap() => {
                Reply::declined(Decline::Quick)
            }
            reply => reply,
        };
        let (choice, lookup) = Lookup::of(reply, false, gate, |answer, lag| self.accept(&answer, lag));
        let may_answer = lookup.basis.is_some() || !self.is_quick_on_every_page();
        Ok((choice, Lookup { may_answer, ..lookup }))
    }

    /// Whether it is plain, before the index is opened, that the server is as quick.
    fn looks_quick(&mut self) -> Verdict<bool> {
        let question = self.layout.question;
        Ok(match self.known {
            Known::Slow => false,
            Known::Quick => true,
            Known::Nothing => {
                let is_small = self.server.size(&question.scope.tables[0])? < MAY_BE_QUICK.into();
                Task::is_quick(question) || is_small && self.is_quick_on_every_page()
            }
        })
    }

    fn is_cheap(&mut self) -> bool {
        is_cheap(self.known, &mut self.planned, &self.layout, self.server)
    }

    fn is_quick_on_every_page(&mut self) -> bool {
        planner::is_lone(&self.layout) && self.is_cheap() && self.plan().is_settled
    }

    /// Whether the statement lists all its matches, and as written reads few other rows.
    fn is_as_much_work(&mut self, matches: u32) -> bool {
        self.layout.question.select.limit.is_none()
            && matches > LONG_LIST
            && self
                .server
                .explain(self.written)
                .is_ok_and(|plan| plan.setup + plan.cost < LISTED_ROW * f64::from(matches))
    }

    /// Fails for a plan that has proved slower, and notes that the statement runs without it.
    fn check_history(&mut self, key: PlanKey) -> Verdict<()> {
        Decline::Slower.when(self.history.is_overruled(key)).inspect_err(|_| self.overruled.push(key))
    }

    /// The index's answer as a statement to send, unless something speaks against it.
    fn accept(&mut self, answer: &Answer, lag: Option<Duration>) -> Verdict<Choice> {
        let (key, matches) = (PlanKey::of_answer(self.form, answer), index::narrowed(answer.matches));
        Decline::Quick.when(answer.is_page && matches < MAY_BE_QUICK && self.is_quick_on_every_page())?;
        Decline::Form.when(answer.is_page && self.is_as_much_work(matches))?;
        self.check_history(key)?;
        let lag = lag.map(|lag| (self.layout.question.scope.tables[0].name.clone(), lag));
        let rewrite = lookup::rewrite_of(answer, lag, self.written, self.server, self.options)?;
        Ok(Choice::of(rewrite, Some(key)))
    }

    fn ask_planner(&mut self, lookup: &Lookup) -> Result<Choice, Halt> {
        let question = self.layout.question;
        let (rewrite, cost, is_settled) = (self.plan().rewrite.clone(), self.plan().cost, self.plan().is_settled);
        let (plan, statement) = match rewrite {
            Ok(rewrite) => rewrite,
            Err(reason) if is_settled && !lookup.may_answer => {
                // A temporary table, which the index declines, may be gone by the next statement.
                return Ok(Choice::as_written(reason, lookup.outcome != Err(Decline::Engine)));
            }
            Err(reason) => return self.without_plan(reason),
        };
        let key = PlanKey::new(self.form, plan, cost);
        if let Err(reason) = self.check_history(key) {
            return self.without_plan(reason);
        }
        self.confirm(question.scope.catalog)?;
        if let Err(reason) = self.server.validate(&statement) {
            return self.without_plan(reason);
        }
        Ok(self.choose(plan, &statement, Some(key)))
    }

    /// The statement as written, with our order for ties if other pages may get that.
    fn without_plan(&mut self, reason: Decline) -> Result<Choice, Halt> {
        let Some(statement) = self.with_our_ties()? else { return Ok(Choice::as_written(reason, false)) };
        self.confirm(&self.layout.question.scope.tables[..1])?;
        Ok(self.choose(Plan::Ties, &statement, None))
    }

    /// `statement`, unless it would hide an error in the one that was written.
    fn choose(&mut self, plan: Plan, statement: &str, key: Option<PlanKey>) -> Choice {
        match self.server.validate(self.written) {
            Ok(()) => Choice::of(Rewrite { plan, statement: latin1::encode(statement), total: None, lag: None }, key),
            Err(reason) => Choice::as_written(reason, false),
        }
    }

    /// `None` if the statement as written has that order already, or has no pages.
    pub fn with_our_ties(&mut self) -> Verdict<Option<String>> {
        let question = self.layout.question;
        let has_ties = question.select.limit.is_some()
            && !question::is_unordered(question.select)
            && frame::needs_tie_break(question, &*self.server.session()?);
        Ok(has_ties.then(|| frame::with_ties_broken(question)))
    }

    /// Makes sure that these tables are as they were remembered.
    fn confirm(&mut self, tables: &[Rc<Table>]) -> Result<(), Halt> {
        if self.server.confirm(tables)? { Ok(()) } else { Err(Halt::Outdated) }
    }

    fn plan(&mut self) -> &Planned {
        self.planned.get_or_insert_with(|| plan(&self.layout, self.server))
    }
}

fn plan(layout: &Layout, server: &mut Server) -> Planned {
    // A question may fail for one page alone, as when a table is locked.
    let failed = |reason| Planned { cost: 0.0, rewrite: Err(reason), is_settled: reason != Decline::Statistics };
    let is_worth_it = planner::is_futile(layout, server).and_then(|is_futile| Decline::NoGain.when(is_futile));
    is_worth_it.and_then(|()| planner::plan(layout, server)).unwrap_or_else(failed)
}

/// Whether the statement, or its plan, is too quick to be worth an answer.
fn is_cheap(known: Known, planned: &mut Option<Planned>, layout: &Layout, server: &mut Server) -> bool {
    known != Known::Slow && planned.get_or_insert_with(|| plan(layout, server)).cost < index::WORTH_ANSWERING
}
