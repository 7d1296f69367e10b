//! Tells when the server runs the statement as written about as well as it would run a plan.

use std::rc::Rc;

use super::Plan;
use super::cost::{Estimate, is_labelled};
use super::layout::Layout;
use super::size::undoubled;
use super::start::{Start, Starts};
use crate::algebra::{FIRST, Mask, Member, Set, Test, Tree};
use crate::decline::Verdict;
use crate::server::{Explained, Server};

/// Where the statement as written already runs as a list or a scan, a walk is sought from this many
/// microseconds on, and from the second figure on our list or scan is worth its fixed costs.
pub const WORTH_A_WALK: f64 = 1500.0;
pub const WORTH_REWRITING: f64 = 5000.0;

/// Under this many, the statement as written may be as quick as any plan.
const MAY_BE_AS_QUICK: f64 = 20_000.0;
/// The same for a page with a join that stays: it may rule out most objects, which only the server weighs.
const MAY_JOIN_AS_QUICKLY: f64 = 100_000.0;
/// A server can take long to order more tables than this.
const MAX_EXPLAINED_TABLES: usize = 6;

/// A plan must promise this gain over a statement that the server starts well by itself.
pub const MARGIN: f64 = 2.0;

pub struct Written<'w, 's> {
    pub layout: &'w Layout<'w>,
    pub server: &'w mut Server<'s>,
    /// The relations whose joins a plan would remove.
    pub removed: Mask,
}

impl Written<'_, '_> {
    /// What one clause alone costs as written, where that is known: a plain one already runs as a
    /// list or a scan, and any is quick while its plan is.
    pub fn lone_cost(&self, starts: &Starts, planned: f64) -> f64 {
        match &self.layout.members {
            members if members.leaves().len() > 1 => f64::INFINITY,
            members if members.leaves().is_empty() && self.removed == 0 => 0.0,
            Tree::Leaf(Member { set, is_in }) if is_plain(set) && !(*is_in && self.removed != 0) => starts.scan().cost,
            Tree::Leaf(Member { set, .. }) if is_plain(set) => planned,
            _ if planned < WORTH_A_WALK => planned,
            _ => f64::INFINITY,
        }
    }

    /// Whether reading all matches as written is the same work as `best`.
    pub fn finds_all_alike(&mut self, starts: &Starts, best: &Start) -> Verdict<bool> {
        let members = &self.layout.members;
        // At any size, a server runs a lone `NOT EXISTS` over a chain as we would.
        let is_lone_absence = matches!(members, Tree::Leaf(Member { set, is_in: false }) if set.rows.is_chain());
        Ok(is_lone_absence && self.removed == 0 || self.joins_one_row_each() || self.lists_alike(starts, best)?)
    }

    /// Whether the server starts from the rows of a lone meta key, as a list would, and nothing is far better.
    /// They seldom repeat an object, so a list only moves the removal of repeats to another place.
    fn lists_alike(&mut self, starts: &Starts, best: &Start) -> Verdict<bool> {
        let question = self.layout.question;
        let (Tree::Leaf(only), Some(relation)) = (starts.condition, question.star.only(self.removed)) else {
            return Ok(false);
        };
        let set = &only.member.set;
        Ok(is_labelled(set)
            && relation.joins.len() == 1
            && !set.is_distinct()
            && only.size.key.is_none()
            && question.select.from.len() <= MAX_EXPLAINED_TABLES
            && starts.list().is_some_and(|list| list.cost < MARGIN * best.cost)
            && self.explain()?.first.table == *relation.joins[0].source.name)
    }

    /// Whether each set is a join by a unique key, such as that of a comment to its post, and no grouping would go
    /// with them. A plan then does the same look-ups as the server, which can start from any of the tables too.
    fn joins_one_row_each(&self) -> bool {
        let (question, tests) = (self.layout.question, self.layout.members.conjuncts());
        let is_unique =
            |test: &Tree<Member>| matches!(test, Tree::Leaf(Member { set, is_in: true }) if set.rows.is_unique());
        self.layout.kept == FIRST
            && self.removed.count_ones() as usize == tests.len()
            && tests.iter().all(is_unique)
            && !(question.select.is_grouped() && question.output.key.is_some())
    }

    /// Whether the server starts the statement as written from so few rows that a plan would not repay its fixed costs.
    pub fn starts_well(&mut self, starts: &Starts, planned: f64) -> Verdict<bool> {
        let (question, is_few) = (self.layout.question, |rows: f64| rows * 20.0 < starts.objects);
        // A server takes each link of a chain to be of average size, so its estimate for a large one is no guide.
        let is_misjudged = |leaf: &&&Estimate| leaf.member.set.rows.is_chain() && !is_few(leaf.size.rows);
        let is_joined_page = self.layout.kept != FIRST && question.output.key.is_some();
        if planned > if is_joined_page { MAY_JOIN_AS_QUICKLY } else { MAY_BE_AS_QUICK }
            || question.select.from.len() > MAX_EXPLAINED_TABLES
            || starts.condition.leaves().iter().any(is_misjudged)
        {
            return Ok(false);
        }
        let written = self.explain()?;
        let is_near = |cost: f64| cost + written.setup < MARGIN * planned + WORTH_A_WALK;
        // The server's estimate has each join keep every row, and a plan's cost does not.
        Ok(is_few(written.first.rows)
            && (is_near(written.cost) || is_near(written.cost_given(&starts.passing(self.server)?))))
    }

    /// Whether `best` is a scan that probes for each of its sets, as the server's joins from the same rows would.
    pub fn scans_alike(&mut self, starts: &Starts, best: &Start) -> Verdict<bool> {
        let question = self.layout.question;
        let tests = starts.condition.conjuncts();
        // Joins that do not each make a test of their own multiply one another's rows.
        let is_plain =
            tests.len() >= self.removed.count_ones() as usize && tests.iter().all(|test| matches!(test, Tree::Leaf(_)));
        let probes = best.plan == Plan::Scan && best.filter.setup == 0.0 && self.removed != 0;
        if !(is_plain && probes) || question.select.from.len() > MAX_EXPLAINED_TABLES {
            return Ok(false);
        }
        let written = self.explain()?;
        Ok(written.first.table == *question.first().name
            && undoubled(written.first.rows) <= starts.own.read
            && written.setup < WORTH_A_WALK)
    }

    /// The limit is left off, so that all pages of a query get one answer.
    fn explain(&mut self) -> Verdict<Rc<Explained>> {
        let statement = self.layout.question.statement;
        self.server.explain(&statement.text[..statement.select.order_end])
    }
}

/// Whether keys alone find the set's rows, as they do those of terms.
fn is_plain(set: &Set) -> bool {
    let is_listed = |test: &&Test| {
        let is_of_integers = test.comparison.as_ref().is_some_and(|list| list.integers().is_some());
        test.listed_column().is_some() && (is_of_integers || set.rows.is_chain())
    };
    !set.rows.is_opaque() && set.filter.leaves().iter().all(is_listed)
}
