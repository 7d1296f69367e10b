//! The slow statements that their own question does not settle: totals of any values by any groups, pages of rows that are
//! joined to a parent, and statements around a derived table that is one of those or a page. Totals take three steps:
//!
//! ```text
//! scan      the server has joined the rows and evaluated their values, once; we pick those of the range
//! grouping  we add
//! result    the server does all that is above the groups, over our totals
//! ```

mod frame;
mod grouping;
mod places;
mod result;
mod scan;
mod totals;

use std::rc::Rc;

use super::{Answer, Pieces, Shape, Task};
use crate::algebra::{Select, Table, bind};
use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::question::{Question, tests_zero_date};
use crate::sql::Statement;
use crate::unparse;
use grouping::Grouping;

/// How the index would answer such a statement.
pub struct Report<'r> {
    statement: &'r Statement<'r>,
    plan: Plan<'r>,
}

enum Plan<'r> {
    Summed(Box<Grouping>),
    /// Of rows that have a parent.
    Page(Box<Page<'r>>),
    /// The server runs it as written, but for these.
    Around(Vec<Inner<'r>>),
}

struct Page<'r> {
    question: Question<'r>,
    task: Task,
}

/// A derived table, as a statement of its own.
struct Inner<'r> {
    statement: Statement<'r>,
    start: usize,
    /// Without one, it is a page of objects.
    grouping: Option<Grouping>,
    bound: Select,
}

fn grouping(bound: &Select) -> Verdict<Grouping> {
    Decline::Values.when(tests_zero_date(bound)).and_then(|()| Grouping::of(bound, true))
}

impl<'r> Page<'r> {
    fn of(question: Verdict<Question<'r>>) -> Option<Self> {
        let question = question.ok().filter(|own| own.select.limit.is_some() && !own.ranks_junk_dates_by_plan())?;
        let task = Task::of(&question).ok().filter(|task| task.is_complete() && question.output.key.is_some())?;
        Some(Self { question, task })
    }

    fn answer(&self, few: u64, pieces: &mut Pieces) -> Verdict<Answer> {
        self.task.answer(&Layout::new(&self.question, self.question.visible()), few, pieces, |_| true)
    }
}

impl Inner<'_> {
    fn page(&self) -> Option<Page<'_>> {
        let (statement, bound) = (&self.statement, &self.bound);
        Page::of(Question::of(statement, bound)).or_else(|| Page::of(Question::of_own_rows(statement, bound)))
    }

    fn answer(&self, few: u64, pieces: &mut Pieces) -> Verdict<Answer> {
        match &self.grouping {
            Some(grouping) => grouping.answer(&self.statement, grouping.groups(pieces)?, pieces.server),
            None => self.page().ok_or(Decline::Form)?.answer(few, pieces),
        }
    }
}

impl<'r> Report<'r> {
    /// `bound` is the statement's tree, if it has one.
    pub fn of(statement: &'r Statement<'r>, tables: &[Rc<Table>], bound: Option<&Select>) -> Verdict<Self> {
        if let Some(grouping) = bound.and_then(|bound| grouping(bound).ok()) {
            return Ok(Self { statement, plan: Plan::Summed(grouping.into()) });
        }
        if let Some(page) = bound.and_then(|bound| Page::of(Question::of_own_rows(statement, bound))) {
            return Ok(Self { statement, plan: Plan::Page(page.into()) });
        }
        let inner = |(start, statement): (usize, Statement<'r>)| {
            let bound = bind(&statement.select, tables).ok()?;
            let inner = Inner { statement, start, grouping: grouping(&bound).ok(), bound };
            (inner.grouping.is_some() || inner.page().is_some()).then_some(inner)
        };
        let all: Vec<_> = statement.derived_tables().into_iter().filter_map(inner).collect();
        Decline::Form.when(all.is_empty()).map(|()| Self { statement, plan: Plan::Around(all) })
    }

    /// Whether its pieces will serve the same statement with other constants.
    pub fn is_lasting(&self) -> bool {
        match &self.plan {
            Plan::Summed(grouping) => grouping.is_lasting(),
            Plan::Page(_) => true,
            Plan::Around(all) => all.iter().flat_map(|inner| &inner.grouping).all(Grouping::is_lasting),
        }
    }

    pub fn answer(&self, few: u64, pieces: &mut Pieces) -> Verdict<Answer> {
        let all = match &self.plan {
            Plan::Summed(grouping) => return grouping.answer(self.statement, grouping.groups(pieces)?, pieces.server),
            Plan::Page(page) => return page.answer(few, pieces),
            Plan::Around(all) => all,
        };
        let (mut parts, mut matches, mut failure) = (Vec::new(), 0, Decline::Form);
        for (inner, answer) in all.iter().map(|inner| (inner, inner.answer(few, pieces))) {
            match answer {
                Ok(answer) => {
                    matches += answer.matches;
                    parts.push((inner.start..inner.start + inner.statement.text.len(), answer.statement));
                }
                // Such a table stays as it is written. For any other, the whole statement waits.
                Err(reason) if reason.is_inherent() => {}
                Err(reason) => failure = reason,
            }
        }
        failure.when(parts.is_empty() || failure != Decline::Form)?;
        let statement = unparse::with_parts(self.statement, &parts);
        Ok(Answer { statement, total: None, needs_validating: true, matches, shape: Shape::Summary, is_fetched: false })
    }
}
