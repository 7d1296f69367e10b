//! Chooses between the plans, and the statement as written, by their estimated costs.

use super::access::VISIT;
use super::cost::{Estimate, Filter, share};
use super::layout::Layout;
use super::own::Own;
use super::size::{float, undoubled};
use super::start::{Start, Starts};
use super::walk::{self, Walk};
use super::{Plan, Planned, frame};
use crate::decline::{Decline, Verdict};
use crate::question::{FIRST, Mask, Member, Set, Shape, Test, Tree};
use crate::server::Server;
use crate::sql::Limit;

/// Where the statement as written already runs as a list or a scan, a walk is sought from this many
/// microseconds on, and from the second figure on our list or scan is worth its fixed costs.
const WORTH_A_WALK: f64 = 1500.0;
const WORTH_REWRITING: f64 = 5000.0;

/// From this many microseconds on, further questions may find a better start.
const WORTH_REFINING: f64 = 3000.0;

/// Under this many, the statement as written may be as quick as any plan.
const MAY_BE_AS_QUICK: f64 = 20_000.0;
/// The same for a page with a join that stays: it may rule out most objects, which only the server weighs.
const MAY_JOIN_AS_QUICKLY: f64 = 100_000.0;
/// A server can take long to order more tables than this.
const MAX_EXPLAINED_TABLES: usize = 6;

/// A plan must promise this gain over a statement that the server starts well by itself.
const MARGIN: f64 = 2.0;

pub struct Chooser<'c, 's> {
    pub layout: &'c Layout<'c>,
    pub server: &'c mut Server<'s>,
    /// The relations whose joins go.
    pub removed: Mask,
}

/// How many objects there are: the rows of a table that has one for each.
pub fn objects(layout: &Layout, server: &mut Server) -> Verdict<f64> {
    let first = layout.question.first_rows()?;
    let mut sets = [&first].into_iter().chain(layout.separation.members.leaves().into_iter().map(|member| &member.set));
    server.size(&sets.find(|set| set.rows.is_unique()).unwrap_or(&first).rows.tables[0])
}

/// About how many of them pass the sets and the first table's own conditions.
pub fn matches(layout: &Layout, server: &mut Server) -> Verdict<f64> {
    let objects = objects(layout, server)?;
    let estimates =
        layout.separation.members.try_map(&mut |member| Estimate::of(member, objects, server).map(Tree::Leaf))?;
    Ok(Own::of(layout, server)?.rows * share(&estimates.map(&Tree::Leaf)))
}

fn as_written(cost: f64, is_settled: bool) -> Planned {
    Planned { cost, rewrite: Err(Decline::NoGain), is_settled }
}

impl Chooser<'_, '_> {
    pub fn choose(&mut self) -> Verdict<Planned> {
        let (layout, members) = (self.layout, &self.layout.separation.members);
        let (objects, allows_sets) = (objects(layout, self.server)?, self.server.session()?.materializes);
        let estimates = members.try_map(&mut |member| Estimate::of(member, objects, self.server).map(Tree::Leaf))?;
        let condition = estimates.map(&Tree::Leaf);
        let mut starts =
            Starts { layout, condition: &condition, own: Own::of(layout, self.server)?, objects, allows_sets };

        let mut best = starts.scan_or_list();
        let has_choices = members.leaves().len() + layout.separation.kept.count_ones() as usize > 2;
        if best.cost > WORTH_REFINING
            && has_choices
            && let Some(own) = starts.own.sampled(layout, self.server)?
        {
            starts.own = own;
            best = starts.scan_or_list();
        }
        let lead = if best.cost > WORTH_REFINING { starts.lead(best.cost / 1.2, self.server)? } else { None };
        let lone_cost = if lead.is_some() { f64::INFINITY } else { self.lone_cost(&starts, best.cost) };
        let best = lead.unwrap_or(best);
        let is_as_written = self.scans_alike(&starts, &best)?;
        if is_as_written && best.cost < WORTH_REWRITING
            || lone_cost < WORTH_A_WALK
            || lone_cost.is_infinite() && self.starts_well(&starts, best.cost)?
        {
            return Ok(as_written(best.cost, true));
        }

        let select = layout.question.select;
        let reach = select.limit.filter(|_| !select.counted && layout.question.output.key.is_some()).map(Limit::reach);
        if let Some(planned) = reach.map(|reach| self.stop_early(&starts, &best, reach)).transpose()?.flatten() {
            return Ok(planned);
        }
        // At any size, a server runs a lone `NOT EXISTS` over a chain as we would.
        let is_lone_absence = matches!(members, Tree::Leaf(Member { set, is_in: false }) if set.rows.tables.len() > 1);
        if is_as_written
            || lone_cost < WORTH_REWRITING
            || is_lone_absence && self.removed == 0
            || self.joins_one_row_each()
        {
            return Ok(as_written(best.cost, reach.is_none()));
        }
        self.planned(&best, &starts, starts.matches())
    }

    /// What one clause alone costs as written, where that is known: a plain one already runs as a
    /// list or a scan, and any is quick while its plan is.
    fn lone_cost(&self, starts: &Starts, planned: f64) -> f64 {
        match &self.layout.separation.members {
            members if members.leaves().len() > 1 => f64::INFINITY,
            members if members.leaves().is_empty() && self.removed == 0 => 0.0,
            Tree::Leaf(Member { set, is_in }) if is_plain(set) && !(*is_in && self.removed != 0) => starts.scan().cost,
            Tree::Leaf(Member { set, .. }) if is_plain(set) => planned,
            _ if planned < WORTH_A_WALK => planned,
            _ => f64::INFINITY,
        }
    }

    /// Whether each set is a join by a unique key, such as that of a comment to its post, and no grouping would go
    /// with them. A plan then does the same look-ups as the server, which can start from any of the tables too.
    fn joins_one_row_each(&self) -> bool {
        let (question, tests) = (self.layout.question, self.layout.separation.members.conjuncts());
        let is_unique =
            |test: &Tree<Member>| matches!(test, Tree::Leaf(Member { set, is_in: true }) if set.rows.is_unique());
        let is_grouped = !question.select.group_by.is_empty() || question.select.distinct.is_some();
        self.layout.separation.kept == FIRST
            && self.removed.count_ones() as usize == tests.len()
            && tests.iter().all(is_unique)
            && !(is_grouped && question.output.key.is_some())
    }

    /// Whether the server starts the statement as written from so few rows that a plan would not repay its fixed costs.
    fn starts_well(&mut self, starts: &Starts, planned: f64) -> Verdict<bool> {
        let (question, is_few) = (self.layout.question, |rows: f64| rows * 20.0 < starts.objects);
        // A server takes each link of a chain to be of average size, so its estimate for a large one is no guide.
        let is_misjudged = |leaf: &&&Estimate| leaf.member.set.rows.tables.len() > 1 && !is_few(leaf.size.rows);
        let is_joined_page = self.layout.separation.kept != FIRST && question.output.key.is_some();
        if planned > if is_joined_page { MAY_JOIN_AS_QUICKLY } else { MAY_BE_AS_QUICK }
            || question.select.from.len() > MAX_EXPLAINED_TABLES
            || starts.condition.leaves().iter().any(is_misjudged)
        {
            return Ok(false);
        }
        let written = self.server.explain(&question.statement.text[..question.select.order_end])?;
        let is_near = |cost: f64| cost + written.setup < MARGIN * planned + WORTH_A_WALK;
        // The server's estimate has each join keep every row, and a plan's cost does not.
        Ok(is_few(written.first.rows)
            && (is_near(written.cost) || is_near(written.cost_given(&starts.passing(self.server)?))))
    }

    /// Whether `best` is a scan that probes for each of its sets, as the server's joins from the same rows would.
    fn scans_alike(&mut self, starts: &Starts, best: &Start) -> Verdict<bool> {
        let question = self.layout.question;
        let tests = starts.condition.conjuncts();
        // Joins that do not each make a test of their own multiply one another's rows.
        let is_plain =
            tests.len() >= self.removed.count_ones() as usize && tests.iter().all(|test| matches!(test, Tree::Leaf(_)));
        let probes = best.plan == Plan::Scan && best.filter.setup == 0.0 && self.removed != 0;
        if !(is_plain && probes) || question.select.from.len() > MAX_EXPLAINED_TABLES {
            return Ok(false);
        }
        let written = self.server.explain(&question.statement.text[..question.select.order_end])?;
        Ok(written.first.table == question.select.from[0].qualifier
            && undoubled(written.first.rows) <= starts.own.read
            && written.setup < WORTH_A_WALK)
    }

    /// The statement as written, or a walk, if either will have its page well before `best`.
    fn stop_early(&mut self, starts: &Starts, best: &Start, reach: u64) -> Verdict<Option<Planned>> {
        let layout = self.layout;
        let mut walk = Walk { layout, condition: starts.condition, key: None, reach, row_cost: starts.own.row_cost };
        let share_read = (float(reach) / starts.matches()).min(1.0);
        let mut walks_as_written = false;
        if layout.question.may_stop_early() {
            let written = if frame::needs_tie_break(layout.question, &*self.server.session()?) {
                self.server.explain(&frame::with_ties_broken(layout.question))?
            } else {
                self.server.explain(layout.question.statement.text)?
            };
            let joining = walk.expected_cost().min((written.cost + starts.matches() * VISIT) * share_read);
            let hope = written.sorting_cost().map_or(f64::INFINITY, |sorting| written.setup + sorting + joining);
            walks_as_written = self.removed == 0 && written.setup < WORTH_A_WALK;
            if written.setup < WORTH_A_WALK && hope < MARGIN * best.cost {
                return Ok(Some(as_written(hope, false)));
            }
        }
        if !layout.stands_alone() || !layout.has_own_order() || !walk::is_worth_scouting(best.cost) {
            return Ok(None);
        }
        let first_rows = self.server.explain(&format!("{} LIMIT 20", layout.own_ids(None)))?;
        walk.key = first_rows.first.key.as_deref();
        // A scan that comes out in order reads only as many rows as fill the page.
        let setup = best.filter.setup;
        let alternative = if best.plan == Plan::Scan { setup + (best.cost - setup) * share_read } else { best.cost };
        // Where the statement as written would probe row by row too, walking on an estimate loses nothing to it.
        let is_safe = walks_as_written && walk.expected_cost() < alternative;
        if !(first_rows.streams && (is_safe || starts.own.are_at_hand && walk.sees_page(alternative, self.server))) {
            return Ok(None);
        }
        let (tables, id) = (layout.first_table(walk.key), layout.id.clone());
        let start = Start { plan: Plan::Walk, tables, id, filter: walk.filter(), cost: walk.expected_cost() };
        self.planned(&start, starts, float(reach)).map(Some)
    }

    /// About `matches` rows reach the conjuncts that stay.
    fn planned(&mut self, start: &Start, starts: &Starts, matches: f64) -> Verdict<Planned> {
        let layout = self.layout;
        let rest = layout.rest(&mut |member| {
            let estimate = Estimate::of(member, starts.objects, self.server)?;
            Ok(layout.id.tests(&Filter::new(&Tree::Leaf(&estimate), matches, starts.allows_sets)).unwrap_or_default())
        })?;
        // A server tests conjuncts in order, and a search costs more than a set.
        let (searches, plain): (Vec<_>, Vec<_>) = rest.into_iter().partition(|conjunct| conjunct.contains(" LIKE "));
        let conjuncts: Vec<_> = plain.into_iter().chain(start.id.tests(&start.filter)).chain(searches).collect();
        let statement = layout.statement(&start.tables, &conjuncts, layout.question.select.limit);
        Ok(Planned { cost: start.cost, rewrite: Ok((start.plan, statement)), is_settled: false })
    }
}

/// Whether keys alone find the set's rows, as they do those of terms.
fn is_plain(set: &Set) -> bool {
    let is_listed = |test: &&Test| {
        let is_of_integers = test.comparison.as_ref().is_some_and(|list| list.integers().is_some());
        test.has_shape(&[Shape::One, Shape::Several])
            && test.place().is_some()
            && (is_of_integers || set.rows.tables.len() > 1)
    };
    !set.rows.is_opaque() && set.filter.leaves().iter().all(is_listed)
}
