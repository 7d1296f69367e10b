//! Asks the server, the planner and the index for one fact each, and makes a statement of what has been chosen.

use std::rc::Rc;

use super::outcome::{Options, Rewrite};
use crate::algebra::{Column, Select, Table};
use crate::audit::Basis;
use crate::decline::{Decline, Verdict};
use crate::index::{self, Answer, Cover, Index, Kept, Reply, Report, Shape, Task};
use crate::planner::{self, Layout, Plan, Planned};
use crate::policy::{self, Estimate, Facts, Offer, Record, Sent, Sizes, Step, Traits, Way};
use crate::question::{Question, Ties};
use crate::server::{Family, Server};
use crate::sql::{MAX_STATEMENT_BYTES, Reliance, Statement, latin1};
use crate::unparse;

/// Up to this reach, a key that gives the order fills an uncounted page quickly.
const NEAR: u64 = 1000;

/// A row that is asked for by its id takes the server so many microseconds, which shows from so many rows on.
const LISTED_ROW: f64 = 3.0;
const LONG_LIST: u32 = 500;

/// Why no decision was reached.
pub enum Halt {
    Declined(Decline),
    /// A table is no longer as it was remembered, so the statement must be bound again.
    Outdated,
}

impl From<Decline> for Halt {
    fn from(reason: Decline) -> Self {
        Self::Declined(reason)
    }
}

/// What stands behind the facts.
pub struct Findings<'f, 's> {
    statement: &'f Statement<'f>,
    tables: &'f [Rc<Table>],
    bound: Option<&'f Select>,
    options: &'f Options,
    server: &'f mut Server<'s>,
    pieces: &'f mut index::Memory,
    is_proven: &'f dyn Fn(Basis) -> bool,
    layout: Option<Layout<'f>>,
    /// The server's `GROUP BY` alone sorts.
    sorts_groups: bool,
    task: Option<Task>,
    report: Option<Report<'f>>,
    /// Why it has no layout.
    unplanned: Decline,
    planned: Option<Planned>,
    /// For an answer, and for a kept result.
    replies: [Option<Reply>; 2],
}

pub fn way_of(answer: &Answer) -> Way {
    if answer.shape == Shape::Kept { Way::KEPT } else { Way::new(Plan::Index, answer.matches, answer.is_fetched) }
}

pub fn basis_of(answer: &Answer) -> Basis {
    match answer.shape {
        _ if answer.matches == 0 => Basis::Nothing,
        Shape::Kept => Basis::Kept,
        Shape::Candidates => Basis::Candidates,
        Shape::Page | Shape::Summary => Basis::Pieces,
    }
}

fn is_near_page(question: &Question) -> bool {
    let is_keyed =
        |sort: &Column| sort.source.table.keys.iter().any(|key| key.columns[..key.whole].contains(&sort.position));
    question.statement.tables.len() == 1
        && question.output.is_uncounted_page
        && question.select.limit.is_some_and(|limit| limit.reach() <= NEAR)
        && question.sorts().first().and_then(|sort| sort.value.column()).is_some_and(is_keyed)
}

/// The planner is asked once.
fn estimate(planned: &mut Option<Planned>, layout: &Layout, server: &mut Server) -> Estimate {
    let Planned { cost, rewrite, is_settled } = planned.get_or_insert_with(|| planner::plan(layout, server));
    let plan =
        rewrite.as_ref().map(|(plan, _)| Way::new(*plan, planner::whole(*cost), false)).map_err(|reason| *reason);
    Estimate { cost: *cost, plan, is_settled: *is_settled }
}

impl<'f, 's> Findings<'f, 's> {
    pub fn new(
        statement: &'f Statement<'f>,
        tables: &'f [Rc<Table>],
        bound: Option<&'f Select>,
        options: &'f Options,
        server: &'f mut Server<'s>,
        pieces: &'f mut index::Memory,
        is_proven: &'f dyn Fn(Basis) -> bool,
    ) -> Self {
        let (layout, task, planned, replies) = (None, None, None, [None, None]);
        Self {
            statement,
            tables,
            bound,
            options,
            server,
            pieces,
            is_proven,
            layout,
            sorts_groups: false,
            task,
            report: None,
            unplanned: Decline::NotOurs,
            planned,
            replies,
        }
    }

    pub fn replies(self) -> [Option<Reply>; 2] {
        self.replies
    }

    /// Only a form that `is_slow` is worth a report.
    pub fn take_in(&mut self, question: Verdict<&'f Question<'f>>, is_slow: bool) -> Verdict<Traits> {
        let traits = question.and_then(|question| self.traits(question));
        let may_report = is_slow && self.options.index.is_some() && self.tables.iter().all(|table| table.is_stamped);
        self.report = may_report.then(|| Report::of(self.statement, self.tables, self.bound).ok()).flatten();
        if self.report.is_none() {
            return traits;
        }
        let cover = Ok(Cover::Whole);
        Ok(traits.map_or_else(
            |reason| {
                self.unplanned = reason;
                Traits { is_untouchable: false, has_open_ties: false, is_lone: false, is_near_page: false, cover }
            },
            |traits| Traits { cover, ..traits },
        ))
    }

    fn traits(&mut self, question: &'f Question<'f>) -> Verdict<Traits> {
        Decline::Aggregate.when(question.output.has_totals && self.options.index.is_none())?;
        let session = self.server.session()?;
        Decline::Values.when(session.family == Some(Family::MariaDb) && question.ranks_junk_dates_by_plan())?;
        self.sorts_groups = session.sorts_groups();
        let layout = self.layout.insert(Layout::new(question, question.visible()));
        let task = self.options.index.as_ref().ok_or(Decline::Disabled).and_then(|_| Task::of(question));
        let task = task
            .and_then(|task| Decline::Engine.when(!self.tables.iter().all(|table| table.is_stamped)).map(|()| task));
        let has_pages = question.select.limit.is_some() && !self.statement.select.is_unordered();
        Ok(Traits {
            is_untouchable: question.ties == Ties::Untouchable,
            has_open_ties: has_pages && question.lacking_key(self.sorts_groups).is_some(),
            is_lone: planner::is_lone(layout),
            is_near_page: is_near_page(question),
            cover: task.map(|task| self.task.insert(task).cover),
        })
    }

    pub fn find(&mut self, step: Step, record: &Record, facts: &mut Facts) -> Result<(), Halt> {
        match (step, &self.layout) {
            (Step::AskKept(otherwise), _) => facts.kept = Some(self.recall(otherwise)?),
            (Step::Measure, Some(layout)) => {
                let is_futile = planner::is_futile(layout, self.server)?;
                let is_wanted = facts.has_index && !is_futile;
                let objects = if is_wanted { self.server.size(&layout.question.first().table.name)? } else { 0.0 };
                facts.sizes = Some(Sizes { is_futile, objects });
            }
            (Step::Estimate, Some(layout)) => facts.estimate = Some(estimate(&mut self.planned, layout, self.server)),
            (Step::Estimate, None) => {
                facts.estimate = Some(Estimate { cost: f64::MAX, plan: Err(self.unplanned), is_settled: true });
            }
            (Step::AskIndex, _) => facts.answer = Some(self.ask_index(record, facts.now)?),
            _ => return Err(Decline::Statistics.into()),
        }
        Ok(())
    }

    fn ask_index(&mut self, record: &Record, now: u32) -> Result<Verdict<Offer>, Halt> {
        self.confirm(self.tables)?;
        // A report's pieces are its own, while those of a question serve many others.
        let is_settled = self.task.as_ref().is_some_and(Task::is_complete);
        let is_report_first = !is_settled && self.report.as_ref().is_some_and(Report::is_lasting);
        let mut reply = Err(Decline::Form);
        for is_report in [is_report_first, !is_report_first] {
            let failure =
                reply.as_ref().map_or_else(|reason| Some(*reason), |own: &Reply| own.answer.as_ref().err().copied());
            if failure.is_some_and(Decline::is_inherent) {
                reply = self.ask(is_report, record, now).unwrap_or(reply);
            }
        }
        let offer = self.offer(0, reply);
        // As written, a statement that lists all its matches may read few other rows.
        let mut is_as_much_work = |count: u32| {
            let is_long = self.statement.select.limit.is_none() && count > LONG_LIST;
            is_long
                && self
                    .server
                    .explain(self.statement.text)
                    .is_ok_and(|plan| plan.setup + plan.cost < LISTED_ROW * f64::from(count))
        };
        Ok(offer.and_then(|offer| {
            Decline::Form.when(offer.listed.map(index::narrowed).is_some_and(&mut is_as_much_work)).map(|()| offer)
        }))
    }

    /// `None` if there is no such report, or task.
    fn ask(&mut self, is_report: bool, record: &Record, now: u32) -> Option<Verdict<Reply>> {
        let settings = self.options.index.as_ref()?;
        if is_report {
            let report = self.report.as_ref()?;
            return Some(
                Index::open(settings, self.pieces).and_then(|mut own| own.sum_up(report, self.tables, self.server)),
            );
        }
        let (task, layout) = self.task.as_ref().zip(self.layout.as_ref())?;
        let is_cheap = |server: &mut Server| {
            policy::is_cheap(record, now, || Ok::<_, ()>(estimate(&mut self.planned, layout, server))) == Ok(true)
        };
        Some(
            Index::open(settings, self.pieces)
                .and_then(|mut own| own.answer(task, layout, self.tables, self.server, is_cheap)),
        )
    }

    /// The result of `otherwise` is kept, since that has the order for ties which the statement's other pages have.
    fn recall(&mut self, otherwise: Sent) -> Result<Verdict<Offer>, Halt> {
        self.confirm(self.tables)?;
        let sent = self.text_of(otherwise).unwrap_or_else(|| self.statement.text.to_owned());
        let reply = self.options.index.as_ref().ok_or(Decline::Disabled).and_then(|settings| {
            Decline::Engine.when(!self.tables.iter().all(|table| table.is_stamped))?;
            let kept = Kept::of(self.statement, &sent, self.tables, self.bound)?;
            Index::open(settings, self.pieces)?.recall(&kept, self.tables, self.server)
        });
        // A statement waits for its result only once it has come before.
        let is_wanted = reply.as_ref().is_ok_and(|reply| reply.wants.is_some());
        Ok(self.offer(1, reply).map_err(|reason| match reason {
            Decline::Cold | Decline::Changing if is_wanted => Decline::Cold,
            _ => Decline::Form,
        }))
    }

    fn offer(&mut self, place: usize, reply: Verdict<Reply>) -> Verdict<Offer> {
        let answer = self.replies[place].insert(reply?).answer.as_ref().map_err(|reason| *reason)?;
        Decline::Database.when(answer.total.is_some() && !self.options.can_give_total)?;
        let listed = matches!(answer.shape, Shape::Page | Shape::Candidates).then_some(answer.matches);
        Ok(Offer { way: way_of(answer), listed, is_proven: (self.is_proven)(basis_of(answer)) })
    }

    /// What would be sent without a plan or an answer.
    pub fn as_written(&self) -> String {
        let has_pages = self.statement.select.limit.is_some() && !self.statement.select.is_unordered();
        has_pages
            .then(|| self.text_of(Sent::Ties(Decline::Slower)))
            .flatten()
            .unwrap_or_else(|| self.statement.text.to_owned())
    }

    fn reply_of(&self, sent: Sent) -> Option<&Reply> {
        let place = [matches!(sent, Sent::Answer(_)), matches!(sent, Sent::Kept(_))].iter().position(|is_it| *is_it)?;
        self.replies[place].as_ref()
    }

    fn text_of(&self, sent: Sent) -> Option<String> {
        match sent {
            Sent::AsWritten(_) => None,
            Sent::Ties(_) => self.layout.as_ref()?.question.with_our_ties(self.sorts_groups),
            Sent::Plan(_) => Some(unparse::statement(self.statement, &self.planned.as_ref()?.rewrite.as_ref().ok()?.1)),
            Sent::Answer(_) | Sent::Kept(_) => Some(self.reply_of(sent)?.answer.as_ref().ok()?.statement.clone()),
        }
    }

    /// Fails unless the server would take it, and the statement as written too: ours must not hide an error, or a
    /// privilege that is lacking.
    pub fn prepare(&mut self, sent: Sent) -> Result<Option<Rewrite>, Halt> {
        let Some(text) = self.text_of(sent) else { return Ok(None) };
        let statement = latin1::encode(&text);
        Decline::TooLarge.when(statement.len() > MAX_STATEMENT_BYTES)?;
        let Some(way) = sent.way() else {
            // All of the statement is still there. A key that it reads already cannot be gone without failing that too.
            let key = self.layout.as_ref().and_then(|layout| layout.question.ties.key()?.value.column());
            let is_read =
                self.bound.zip(key).is_some_and(|(bound, key)| bound.any_inside(|part| part.column() == Some(key)));
            if !is_read || self.statement.reliance != Reliance::default() {
                self.confirm(self.tables)?;
            }
            return Ok(Some(Rewrite { plan: Plan::Ties, statement, total: None, lag: None }));
        };
        self.confirm(self.tables)?;
        let reply = self.reply_of(sent);
        let answer = reply.and_then(|reply| reply.answer.as_ref().ok());
        let listed = self.layout.as_ref().filter(|_| way != Way::KEPT).map(|own| &own.question.first().table);
        let lag = listed.or(self.tables.first()).map(|table| table.name.clone()).zip(reply.and_then(|own| own.lag));
        let (total, needs_validating) = answer.map_or((None, true), |answer| (answer.total, answer.needs_validating));
        self.server.validate(self.statement.text)?;
        if needs_validating {
            self.server.validate(&text)?;
        }
        Ok(Some(Rewrite { plan: way.plan, statement, total, lag }))
    }

    /// Makes sure that these tables are as they were remembered.
    fn confirm(&mut self, tables: &[Rc<Table>]) -> Result<(), Halt> {
        if self.server.confirm(tables)? { Ok(()) } else { Err(Halt::Outdated) }
    }
}
