//! Executes a question's tree over the pieces.

mod evaluation;
mod facet;
mod formula;
mod kept;
mod matches;
mod order;
mod page;
mod pieces;
mod report;
mod summary;
mod varying;

pub use kept::Kept;
pub use pieces::{Opened, Pieces};
pub use report::Report;

use crate::algebra::Node;
use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::question::{Question, Ties};
use crate::server::Server;
use crate::sql::Limit;
use evaluation::Evaluation;
use matches::Matches;
use order::Order;
use summary::Summary;

/// What the operators of a tree give, from its leaf up to some node.
enum Stage {
    /// The joined rows that pass the filter.
    Rows,
    /// One for each object, in an order, and then cut by any limit.
    Sorted(Order, Option<Limit>),
    Summed(Summary),
}

impl Stage {
    /// Has the operator for a node take it. There are no others than these.
    fn then(self, node: Node, question: &Question) -> Verdict<Self> {
        let is_by_object = question.output.key.is_some();
        match (self, node) {
            // The joins and the filter make up the formula, in which a test that makes no set is left to the server.
            // The server shows a page's rows itself, and merges those of one object.
            (Self::Rows, Node::Scan(_) | Node::Join(_) | Node::Filter(_) | Node::Project(_)) => Ok(Self::Rows),
            (Self::Rows, Node::Aggregate(_) | Node::Distinct(_)) if is_by_object => Ok(Self::Rows),
            (Self::Rows, Node::Sort(keys)) => Order::of(keys, question).map(|order| Self::Sorted(order, None)),
            (Self::Sorted(order, None), Node::Limit(limit)) => Ok(Self::Sorted(order, Some(limit))),

            (Self::Rows, Node::Aggregate(keys)) if !question.output.has_totals => {
                Summary::by(keys.iter().map(|key| &key.value), question).map(Self::Summed)
            }
            (Self::Rows, Node::Distinct(fields)) => Summary::listing(fields, question).map(Self::Summed),
            (Self::Summed(summary), Node::Project(fields)) => summary.showing(fields, question).map(Self::Summed),
            (Self::Summed(summary), Node::Sort(keys)) => summary.sorted(keys, question).map(Self::Summed),
            (Self::Summed(summary), Node::Limit(limit)) => Ok(Self::Summed(summary.cut(limit))),
            _ => Err(Decline::Form),
        }
    }
}

/// How the index would answer a question.
pub struct Task {
    matches: Matches,
    /// At `Rows`, some node has no operator. The server then runs the whole tree, over the ids that we have found.
    stage: Stage,
    pub cover: Cover,
}

/// How much of a question the pieces can settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    Whole,
    /// They can only narrow it to its candidates, but a pattern or the clock makes those few.
    Sought,
    /// They can only narrow it, and the candidates may be too many.
    Partial,
}

/// What an answer is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The ids of the page.
    Page,
    /// Those of all candidates, which the server sorts and cuts.
    Candidates,
    Summary,
    Kept,
}

pub struct Answer {
    pub statement: String,
    /// What `FOUND_ROWS()` must give, where the statement does not leave that.
    pub total: Option<u64>,
    /// The server may refuse it where it takes the original, as when a lock forbids a table under another name.
    pub needs_validating: bool,
    /// About how many objects match.
    pub matches: u64,
    pub shape: Shape,
    /// The server has stood in for a bucket that was lacking.
    pub is_fetched: bool,
}

/// What `FOUND_ROWS()` must give for so many rows, unless our statement is known to leave that.
fn found_rows(question: &Question, total: u64, left: Option<u64>) -> Option<u64> {
    let found =
        question.select.limit.filter(|_| !question.is_counted()).map_or(total, |limit| total.min(limit.reach()));
    (question.is_counted() || left != Some(found)).then_some(found)
}

impl Task {
    pub fn of(question: &Question) -> Verdict<Self> {
        Decline::Form.when(question.ties == Ties::Untouchable || question.star.object.is_nullable())?;
        let is_unordered = question.statement.select.is_unordered();
        let stage = question.select.nodes().try_fold(Stage::Rows, |stage, node| stage.then(node, question));
        let summed = if let Ok(Stage::Summed(summary)) = &stage { summary.matches(question).ok() } else { None };
        let (is_summed, matches) = (summed.is_some(), summed.unwrap_or_else(|| Matches::of(question, 0, 0)));
        let stage = match stage {
            Ok(stage @ Stage::Summed(_)) if is_summed => stage,
            // Callers lean on the server's own order for a statement that asks for none.
            Ok(stage @ Stage::Sorted(..)) if matches.singles.is_ok() && !is_unordered => stage,
            _ => Stage::Rows,
        };
        // Its time goes into its rows.
        Decline::Form.when(is_unordered && matches.are_labelled())?;
        let is_merged =
            (question.select.is_grouped() || question.select.has_aggregate) && question.output.key.is_none();
        let cover = match () {
            () if (is_summed || !is_merged && matches.singles.is_ok()) && matches.are_knowable() => Cover::Whole,
            () if matches.are_sought() => Cover::Sought,
            () => Cover::Partial,
        };
        Ok(Self { matches, stage, cover })
    }

    /// Whether the pieces can settle it, and each of its nodes has an operator.
    pub fn is_complete(&self) -> bool {
        self.cover == Cover::Whole && !matches!(self.stage, Stage::Rows)
    }

    /// Up to `few` objects are left to the server to test and sort.
    ///
    /// A site has more terms than it has buckets in use. Where only those are lacking, the server can find their objects by
    /// a key. That is done for a statement which would visit all its matches anyway, as a search may, unless it `is_cheap`.
    pub fn answer(
        &self,
        layout: &Layout,
        few: u64,
        pieces: &mut Pieces,
        is_cheap: impl FnOnce(&mut Server) -> bool,
    ) -> Verdict<Answer> {
        let (question, evaluation) = (layout.question, &mut Evaluation::new(pieces, layout, few));
        let visits_all =
            !question.output.is_uncounted_page || question.select.has_aggregate || self.matches.are_sought();
        self.attempt(evaluation).or_else(|reason| {
            reason.when(!visits_all || !evaluation.lacks_only_buckets() || is_cheap(evaluation.pieces.server))?;
            evaluation.allow_fetching();
            self.attempt(evaluation).map(|answer| Answer { is_fetched: true, ..answer })
        })
    }

    fn attempt(&self, evaluation: &mut Evaluation) -> Verdict<Answer> {
        match &self.stage {
            Stage::Summed(summary) => summary.answer(&self.matches, evaluation),
            Stage::Sorted(order, limit) => page::sorted(&self.matches, order, *limit, evaluation),
            Stage::Rows => page::narrowed(&evaluation.bounds(&self.matches.formula), evaluation),
        }
    }
}
