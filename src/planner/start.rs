//! The ways to start a statement that reads all its matches: from the first table, from a list of ids,
//! or from a relation that stays.

use super::Plan;
use super::access::{VISIT, fetch_cost, probe_cost};
use super::cost::{Condition, Filter, Listing, share};
use super::layout::Layout;
use super::listing;
use super::own::Own;
use super::size::Size;
use crate::algebra::{Column, FIRST, Join, Mask, Set, Tree};
use crate::decline::Verdict;
use crate::server::Server;

pub struct Start<'a> {
    pub plan: Plan,
    pub tables: Vec<Join>,
    /// The tests that are left for `WHERE`, and the id that they test.
    pub filter: Filter<'a>,
    pub id: Column,
    /// Microseconds for the whole statement.
    pub cost: f64,
}

#[derive(Clone, Copy)]
pub struct Starts<'a> {
    pub layout: &'a Layout<'a>,
    pub condition: &'a Condition<'a>,
    pub own: Own,
    pub objects: f64,
    pub allows_sets: bool,
}

impl<'a> Starts<'a> {
    /// The rows of the first table that pass all.
    pub fn matches(&self) -> f64 {
        self.own.rows * share(self.condition)
    }

    /// What it costs to join some of the relations that stay to one row.
    fn joining(&self, relations: Mask) -> f64 {
        let joined = self.layout.question.star.among(self.layout.kept & relations & !FIRST);
        joined.map(|(_, relation)| relation.own_rows().map_or(VISIT, |(set, _)| probe_cost(set))).sum()
    }

    /// For each table that an object must have rows of, its name and how many pass for the average object.
    pub fn passing(&self, server: &mut Server) -> Verdict<Vec<(&'a str, f64)>> {
        let question = self.layout.question;
        let mut passing = vec![(&*question.first().name, self.own.share)];
        for (_, relation) in question.star.among(!FIRST) {
            if let ([join], Some((set, false))) = (&relation.joins[..], relation.own_rows())
                && set.is_filtered()
            {
                passing.push((&*join.source.name, Size::of(set, self.objects, server)?.rows / self.objects));
            }
        }
        Ok(passing)
    }

    pub fn scan(&self) -> Start<'a> {
        let (layout, own) = (self.layout, self.own);
        let filter = Filter::new(self.condition, own.rows, self.allows_sets);
        let cost = own.read * own.row_cost + filter.cost(own.rows) + self.matches() * self.joining(!0);
        Start { plan: Plan::Scan, tables: layout.tables(None, !0), filter, id: layout.id().clone(), cost }
    }

    /// The cheaper of the two.
    pub fn scan_or_list(&self) -> Start<'a> {
        let scan = self.scan();
        self.list().filter(|list| list.cost < scan.cost).unwrap_or(scan)
    }

    /// The cheapest list. It tests the other sets either as it goes, or after the first table's own conditions have
    /// had their turn.
    pub fn list(&self) -> Option<Start<'a>> {
        let conjuncts = self.condition.conjuncts();
        let apart = (0..conjuncts.len()).filter(|_| conjuncts.len() > 1).map(|lead| {
            (conjuncts[lead].clone(), Tree::all(conjuncts[..lead].iter().chain(&conjuncts[lead + 1..]).cloned()))
        });
        let splits = [(self.condition.clone(), Tree::constant(true))]
            .into_iter()
            .chain(apart)
            .filter(|_| self.layout.id().leads_a_key());
        let lists = splits.filter_map(|(listed, later)| {
            let listing = Listing::new(&listed, self.allows_sets)?;
            let fetched = listing.rows * self.own.share;
            let filter = Filter::new(&later, fetched, self.allows_sets);
            let cost = listing.cost
                + listing.rows * self.own.extra_fetch
                + filter.cost(fetched)
                + fetched * share(&later) * self.joining(!0);
            Some((listing, filter, cost))
        });
        let (listing, filter, cost) = lists.min_by(|one, other| one.2.total_cmp(&other.2))?;
        let weighed = self.leads().fold(0, |all, (mask, _)| all | mask);
        let (tables, id) = (self.layout.after_ids(listing::ids(&listing), weighed), self.layout.id().clone());
        Some(Start { plan: Plan::List, tables, filter, id, cost })
    }

    /// The relations that stay and that a list could start from, such as a meta key that is sorted by.
    fn leads(&self) -> impl Iterator<Item = (Mask, &Set)> {
        let (select, star) = (&self.layout.question.select, &self.layout.question.star);
        // Only the server weighs a table that hangs on the first by another column, such as a comment's post.
        let is_star = star.tangled == 0 && star.relations[0].joins.len() == 1;
        // `USING` finds its column by the order of the tables.
        let can_reorder = select.from.iter().all(|join| join.using.is_none());
        let staying = if is_star && can_reorder && self.layout.id().leads_a_key() { self.layout.kept } else { 0 };
        star.among(staying & !FIRST).filter_map(|(mask, relation)| {
            let (set, may_lack) = relation.own_rows()?;
            (!may_lack && !set.rows.is_chain() && !set.is_distinct() && set.is_filtered()).then_some((mask, set))
        })
    }

    /// The cheapest start from a relation that stays, if one costs less than `to_beat`.
    pub fn lead(&self, mut to_beat: f64, server: &mut Server) -> Verdict<Option<Start<'a>>> {
        let (layout, question, mut best) = (self.layout, self.layout.question, None);
        for (mask, set) in self.leads() {
            let Some(object) = question.star.only(mask).and_then(|relation| relation.object.clone()) else { continue };
            let size = Size::of(set, self.objects, server)?;
            let Some(tables) = layout.led_by(mask, size.key.as_deref()) else { continue };
            let joining = size.rows * self.own.share * share(self.condition) * self.joining(!mask);
            // The server tests an id as soon as it has read the table that the id is named from.
            let before = (object, size.rows, size.rows * share(self.condition));
            for (id, tested, fetched) in [before, (layout.id().clone(), size.rows * self.own.share, size.rows)] {
                let filter = Filter::new(self.condition, tested, self.allows_sets);
                // A key that lists the relation's objects may not hold the values that it stays for.
                let cost = size.cost.max(size.rows * fetch_cost(set)) + filter.cost(tested) + fetched * VISIT + joining;
                if cost < to_beat {
                    (best, to_beat) =
                        (Some(Start { plan: Plan::List, tables: tables.clone(), filter, id, cost }), cost);
                }
            }
        }
        Ok(best)
    }
}
