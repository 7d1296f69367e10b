//! Chooses a plan by its estimated cost.

use super::cost::{Condition, Estimate, Filter, Listing, VISIT, probe_cost, share};
use super::layout::Layout;
use super::membership::{self, Id};
use super::size::{Size, float};
use super::walk::{self, Walk};
use super::{Plan, Planned, frame};
use crate::decline::{Decline, Verdict};
use crate::question::{FIRST, Mask, Member, Place, Set, Shape, Test, Tree};
use crate::server::Server;
use crate::sql::Limit;

/// Microseconds for the server to read a row of the first table: from a key that holds all it needs, and otherwise.
const COVERED_ROW: f64 = 0.45;
const FULL_ROW: f64 = 1.2;

/// Where the statement as written already runs as a list or a scan, a walk is sought from this many
/// microseconds on, and from the second figure on our list or scan is worth its fixed costs.
const WORTH_A_WALK: f64 = 1500.0;
const WORTH_REWRITING: f64 = 5000.0;

/// Where it stops by itself once its page is full, a plan must promise this gain.
const MARGIN: f64 = 2.0;

/// Only a plan that takes longer than this lets a joined table lead.
const WORTH_LEADING: f64 = 5000.0;

pub struct Chooser<'c, 's> {
    layout: &'c Layout<'c>,
    server: &'c mut Server<'s>,
    allows_sets: bool,
    objects: f64,
    /// The first table's rows that pass its own conditions, and the cost of reading each.
    own_rows: f64,
    row_cost: f64,
    /// A key leads to them, or most rows are among them.
    are_own_rows_at_hand: bool,
}

/// A table to start from, the tests of its rows, and the cost up to the first table's rows that pass.
struct Start<'a> {
    tables: String,
    id: Id,
    filter: Filter<'a>,
    cost: f64,
}

/// How many objects there are: the rows of a table that has one for each.
pub fn objects(layout: &Layout, server: &mut Server) -> Verdict<f64> {
    let first = layout.question.first_rows()?;
    let sets = [&first].into_iter().chain(layout.separation.members.leaves().into_iter().map(|member| &member.set));
    let unique = sets.into_iter().find(|set| set.rows.is_unique());
    server.size(&unique.unwrap_or(&first).rows.tables[0])
}

impl<'c, 's> Chooser<'c, 's> {
    pub fn new(layout: &'c Layout<'c>, server: &'c mut Server<'s>) -> Verdict<Self> {
        let all_rows = server.size(&layout.question.scope.tables[0])?;
        let own = server.explain(&layout.own_ids(None))?;
        // InnoDB never puts a range at more than half the table.
        let is_most = own.first.rows > 0.45 * all_rows;
        let is_plain = layout.question.first_rows()?.filter.leaves().iter().all(|test| test.place().is_some());
        Ok(Self {
            allows_sets: server.session()?.materializes,
            objects: objects(layout, server)?,
            own_rows: if is_most { own.first.rows.max(0.9 * all_rows) } else { own.first.rows },
            row_cost: if own.first.is_covered { COVERED_ROW } else { FULL_ROW },
            are_own_rows_at_hand: is_plain && (own.first.is_covered || is_most && is_keyed_alone(layout)),
            layout,
            server,
        })
    }

    /// `removed` are the relations whose joins go.
    pub fn choose(&mut self, removed: Mask) -> Verdict<Planned> {
        let (layout, select) = (self.layout, self.layout.question.select);
        let members = &layout.separation.members;
        let estimates = members.try_map(&mut |member| self.estimate(member).map(Tree::Leaf))?;
        let condition = estimates.map(&Tree::Leaf);

        let filter = Filter::new(&condition, self.own_rows, self.allows_sets);
        let (scan_cost, row_cost) = (filter.cost(self.own_rows) + self.own_rows * self.row_cost, self.row_cost);
        let can_list =
            layout.question.scope.tables[0].keys_led_by(layout.question.body.joins.object.column).next().is_some();
        let listing = Listing::new(&condition, self.allows_sets).filter(|listing| can_list && listing.cost < scan_cost);
        let matches = listing.as_ref().map_or(self.own_rows * share(&condition), |listing| listing.rows);
        let joining = matches * self.joining_cost(!0);
        let mut cost = listing.as_ref().map_or(scan_cost, |listing| listing.cost) + joining;
        let lead = if cost > WORTH_LEADING { self.best_lead(&condition, cost)? } else { None };
        cost = lead.as_ref().map_or(cost, |lead| lead.cost);

        // One clause alone is left as it is while it is cheap. A plain one already runs as a list or a scan.
        let lone_cost = match members {
            _ if members.leaves().len() > 1 || lead.is_some() => f64::INFINITY,
            _ if members.leaves().is_empty() && removed == 0 => 0.0,
            Tree::Leaf(Member { set, is_in }) if is_plain(set) && !(*is_in && removed != 0) => scan_cost + joining,
            Tree::Leaf(Member { set, .. }) if is_plain(set) => cost,
            _ if cost < WORTH_A_WALK => cost,
            _ => f64::INFINITY,
        };
        let as_written = |cost, is_settled| Ok(Planned { cost, rewrite: Err(Decline::NoGain), is_settled });
        if lone_cost < WORTH_A_WALK {
            return as_written(cost, true);
        }

        let reach = select.limit.filter(|_| !select.counted && layout.question.output.key.is_some()).map(Limit::reach);
        if let Some(reach) = reach {
            let mut walk = Walk { layout, condition: &condition, key: None, reach, row_cost };
            let share_read = (float(reach) / matches).min(1.0);
            if layout.question.may_stop_early() {
                let written = self.server.explain(&frame::with_ties_broken(layout.question))?;
                let hope = written.setup + walk.expected_cost().min((written.cost + matches * VISIT) * share_read);
                if written.streams && written.setup < WORTH_A_WALK && hope < MARGIN * cost {
                    return as_written(hope, false);
                }
            }
            if layout.stands_alone() && walk::is_worth_scouting(cost) {
                let first_rows = self.server.explain(&format!("{} LIMIT 20", layout.own_ids(None)))?;
                walk.key = first_rows.first.key.as_deref();
                // A scan that comes out in order reads only as many rows as fill the page.
                let alternative =
                    if listing.is_some() { cost } else { filter.setup + (scan_cost - filter.setup) * share_read };
                // Without joins, the statement as written walks too, so walking on an estimate loses nothing to it.
                let is_safe = removed == 0 && walk.expected_cost() < alternative;
                if first_rows.streams
                    && (self.are_own_rows_at_hand && walk.sees_page(alternative, self.server) || is_safe)
                {
                    let tables = layout.first_table(walk.key);
                    let start =
                        Start { tables, id: layout.id.clone(), filter: walk.filter(), cost: walk.expected_cost() };
                    return self.planned(Plan::Walk, &start, float(reach));
                }
            }
        }
        // At any size, a server runs a lone `NOT EXISTS` over a chain as we would.
        let is_lone_absence = matches!(members, Tree::Leaf(Member { set, is_in: false }) if set.rows.tables.len() > 1);
        if lone_cost < WORTH_REWRITING || is_lone_absence && removed == 0 {
            return as_written(cost, reach.is_none());
        }

        let (first, joins, id) = (layout.first_table(None), layout.joins(!0), layout.id.clone());
        let (plan, start) = match (lead, listing) {
            (Some(lead), _) => (Plan::List, lead),
            (None, Some(listing)) => {
                let ids = membership::ids(&listing);
                let tables = format!("({ids}) AS wtq_ids STRAIGHT_JOIN {first} ON {} = wtq_ids.wtq_id{joins}", id.sql);
                (Plan::List, Start { tables, id, filter: Filter::new(&Tree::constant(true), 0.0, false), cost })
            }
            (None, None) => (Plan::Scan, Start { tables: first + &joins, id, filter, cost }),
        };
        self.planned(plan, &start, matches)
    }

    fn estimate<'m>(&mut self, member: &'m Member) -> Verdict<Estimate<'m>> {
        Ok(Estimate::new(member, Size::of(&member.set, self.objects, self.server)?, self.objects))
    }

    /// What it costs to join some of the relations that stay to one row.
    fn joining_cost(&self, relations: Mask) -> f64 {
        let body = &self.layout.question.body;
        let joined = body.joins.among(self.layout.separation.kept & relations & !FIRST);
        joined.map(|(mask, _)| body.own_rows(mask).map_or(VISIT, |(set, _)| probe_cost(&set))).sum()
    }

    /// The cheapest start from a relation that stays, if one costs clearly less than `to_beat`.
    fn best_lead<'a>(&mut self, condition: &Condition<'a>, mut to_beat: f64) -> Verdict<Option<Start<'a>>> {
        let (layout, question) = (self.layout, self.layout.question);
        let (joins, mut best) = (&question.body.joins, None);
        let is_keyed = question.scope.tables[0].keys_led_by(joins.object.column).next().is_some();
        for (mask, relation) in
            joins.among(if is_keyed && joins.tangled == 0 { layout.separation.kept & !FIRST } else { 0 })
        {
            let Some((set, false)) = question.body.own_rows(mask) else { continue };
            if set.rows.tables.len() > 1 || set.is_distinct() || set.filter.as_constant().is_some() {
                continue;
            }
            let size = Size::of(&set, self.objects, self.server)?;
            let filter = Filter::new(condition, size.rows, self.allows_sets);
            let cost =
                size.cost + filter.cost(size.rows) + size.rows * share(condition) * (VISIT + self.joining_cost(!mask));
            if let Some(tables) = layout.led_by(mask, size.key.as_deref()).filter(|_| cost * 1.2 < to_beat) {
                let object = Place { table: relation.tables[0], ..set.rows.object_place };
                let id = Id { sql: question.column_sql(object), is_nullable: set.rows.is_object_nullable };
                (best, to_beat) = (Some(Start { tables, id, filter, cost }), cost);
            }
        }
        Ok(best)
    }

    /// About `matches` rows reach the conjuncts that stay.
    fn planned(&mut self, plan: Plan, start: &Start, matches: f64) -> Verdict<Planned> {
        let layout = self.layout;
        let mut conjuncts = layout.rest(&mut |member| {
            let estimate = self.estimate(member)?;
            Ok(layout.id.tests(&Filter::new(&Tree::Leaf(&estimate), matches, self.allows_sets)).unwrap_or_default())
        })?;
        // A server tests conjuncts in order, and a search costs more than a set.
        let is_cheap = |conjunct: &&String| !conjunct.contains(" LIKE ");
        let position = conjuncts.iter().take_while(is_cheap).count();
        conjuncts.splice(position..position, start.id.tests(&start.filter));
        let statement = layout.statement(&start.tables, &conjuncts, layout.question.select.limit);
        Ok(Planned { cost: start.cost, rewrite: Ok((plan, statement)), is_settled: false })
    }
}

/// Whether a key alone finds the set's rows, as it does those of terms.
fn is_plain(set: &Set) -> bool {
    let is_listed = |test: &&Test| test.has_shape(&[Shape::One, Shape::Several]) && test.place().is_some();
    let is_of_terms = set.rows.tables.len() > 1
        || set
            .filter
            .leaves()
            .iter()
            .all(|test| test.comparison.as_ref().is_some_and(|list| list.integers().is_some()));
    !set.rows.is_opaque() && is_of_terms && set.filter.leaves().iter().all(is_listed)
}

/// Whether each of the first table's own conditions is on a column of some key.
fn is_keyed_alone(layout: &Layout) -> bool {
    let keys = &layout.question.scope.tables[0].keys;
    let is_keyed =
        |test: &&Test| test.place().is_some_and(|place| keys.iter().any(|key| key.columns.contains(&place.column)));
    layout.question.first_rows().is_ok_and(|set| set.filter.leaves().iter().all(is_keyed))
}
