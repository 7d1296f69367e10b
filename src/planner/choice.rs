//! Chooses between the plans, and the statement as written, by their estimated costs.

use super::access::VISIT;
use super::cost::{Estimate, Filter, share};
use super::layout::Layout;
use super::own::Own;
use super::size::float;
use super::start::{Start, Starts};
use super::walk::{self, Walk};
use super::written::{MARGIN, WORTH_A_WALK, WORTH_REWRITING, Written};
use super::{Plan, Planned};
use crate::algebra::{Condition, Mask, Select, Tree};
use crate::decline::{Decline, Verdict};
use crate::server::Server;
use crate::sql::Limit;

/// From this many microseconds on, further questions may find a better start.
const WORTH_REFINING: f64 = 3000.0;

pub struct Chooser<'c, 's> {
    pub layout: &'c Layout<'c>,
    pub server: &'c mut Server<'s>,
    /// The relations whose joins go.
    pub removed: Mask,
}

/// How many objects there are: the rows of a table that has one for each.
pub fn objects(layout: &Layout, server: &mut Server) -> Verdict<f64> {
    let first = layout.question.first_rows()?;
    let mut sets = [first].into_iter().chain(layout.members.leaves().into_iter().map(|member| &member.set));
    server.size(&sets.find(|set| set.rows.is_unique()).unwrap_or(first).rows.table().name)
}

/// About how many of them pass the sets and the first table's own conditions.
pub fn matches(layout: &Layout, server: &mut Server) -> Verdict<f64> {
    let objects = objects(layout, server)?;
    let estimates = layout.members.try_map(&mut |member| Estimate::of(member, objects, server).map(Tree::Leaf))?;
    Ok(Own::of(layout, server)?.rows * share(&estimates.map(&Tree::Leaf)))
}

fn as_written(cost: f64, is_settled: bool) -> Planned {
    Planned { cost, rewrite: Err(Decline::NoGain), is_settled }
}

impl<'s> Chooser<'_, 's> {
    pub fn choose(&mut self) -> Verdict<Planned> {
        let (layout, members) = (self.layout, &self.layout.members);
        let (objects, allows_sets) = (objects(layout, self.server)?, self.server.session()?.materializes);
        let estimates = members.try_map(&mut |member| Estimate::of(member, objects, self.server).map(Tree::Leaf))?;
        let condition = estimates.map(&Tree::Leaf);
        let mut starts =
            Starts { layout, condition: &condition, own: Own::of(layout, self.server)?, objects, allows_sets };

        let mut best = starts.scan_or_list();
        let has_choices = members.leaves().len() + layout.kept.count_ones() as usize > 2;
        if best.cost > WORTH_REFINING
            && has_choices
            && let Some(own) = starts.own.sampled(layout, self.server)?
        {
            starts.own = own;
            best = starts.scan_or_list();
        }
        let lead = if best.cost > WORTH_REFINING { starts.lead(best.cost / 1.2, self.server)? } else { None };
        let lone_cost = if lead.is_some() { f64::INFINITY } else { self.written().lone_cost(&starts, best.cost) };
        let best = lead.unwrap_or(best);
        let is_as_written = self.written().scans_alike(&starts, &best)?;
        if is_as_written && best.cost < WORTH_REWRITING
            || lone_cost < WORTH_A_WALK
            || lone_cost.is_infinite() && self.written().starts_well(&starts, best.cost)?
        {
            return Ok(as_written(best.cost, true));
        }

        let output = &layout.question.output;
        let reach = layout.select.limit.filter(|_| output.is_uncounted_page && output.key.is_some()).map(Limit::reach);
        if let Some(planned) = reach.map(|reach| self.stop_early(&starts, &best, reach)).transpose()?.flatten() {
            return Ok(planned);
        }
        if is_as_written || lone_cost < WORTH_REWRITING || self.written().finds_all_alike(&starts, &best)? {
            return Ok(as_written(best.cost, reach.is_none()));
        }
        self.planned(&best, &starts, starts.matches())
    }

    fn written(&mut self) -> Written<'_, 's> {
        Written { layout: self.layout, server: self.server, removed: self.removed }
    }

    /// The statement as written, or a walk, if either will have its page well before `best`.
    fn stop_early(&mut self, starts: &Starts, best: &Start, reach: u64) -> Verdict<Option<Planned>> {
        let layout = self.layout;
        let mut walk = Walk { layout, condition: starts.condition, key: None, reach, row_cost: starts.own.row_cost };
        let share_read = (float(reach) / starts.matches()).min(1.0);
        let mut walks_as_written = false;
        if layout.question.may_stop_early() {
            let ours = layout.question.with_our_ties(self.server.session()?.sorts_groups());
            let written = self.server.explain(ours.as_deref().unwrap_or(layout.question.statement.text))?;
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
        let first_rows = self.server.estimate(&layout.own_ids(None).first(20))?;
        walk.key = first_rows.first.key.as_deref();
        // A scan that comes out in order reads only as many rows as fill the page.
        let setup = best.filter.setup;
        let alternative = if best.plan == Plan::Scan { setup + (best.cost - setup) * share_read } else { best.cost };
        // Where the statement as written would probe row by row too, walking on an estimate loses nothing to it.
        let is_safe = walks_as_written && walk.expected_cost() < alternative;
        if !(first_rows.streams && (is_safe || starts.own.are_at_hand && walk.sees_page(alternative, self.server))) {
            return Ok(None);
        }
        let (tables, id) = (layout.tables(walk.key, 0), layout.id().clone());
        let start = Start { plan: Plan::Walk, tables, id, filter: walk.filter(), cost: walk.expected_cost() };
        self.planned(&start, starts, float(reach)).map(Some)
    }

    /// About `matches` rows reach the conjuncts that stay.
    fn planned(&mut self, start: &Start, starts: &Starts, matches: f64) -> Verdict<Planned> {
        let layout = self.layout;
        let mut with_methods = |conjunct: &Condition| {
            conjunct.try_map(&mut |leaf| {
                let Some(member) = leaf.member() else { return Ok(Tree::Leaf(leaf.clone())) };
                let estimate = Estimate::of(member, starts.objects, self.server)?;
                Ok(Filter::new(&Tree::Leaf(&estimate), matches, starts.allows_sets).condition(layout.id()))
            })
        };
        let rest = layout.rest.iter().map(&mut with_methods).collect::<Verdict<Vec<_>>>()?;
        // A server tests conjuncts in order, and a search costs more than a set.
        let (searches, plain): (Vec<_>, Vec<_>) = rest.into_iter().partition(Condition::searches);
        let filter = Tree::all(plain.into_iter().chain([start.filter.condition(&start.id)]).chain(searches));
        let select = Select { from: start.tables.clone(), filter, ..layout.select.clone() };
        Ok(Planned { cost: start.cost, rewrite: Ok((start.plan, select)), is_settled: false })
    }
}
