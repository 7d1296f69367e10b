//! The part of a statement that stays, and the trees that are made of it.

use std::rc::Rc;

use roaring::RoaringBitmap;

use crate::algebra::{
    Column, Condition, Expr, FIRST, Join, JoinKind, Key, Mask, Member, Query, Select, Set, Source, Tree,
};
use crate::question::Question;
use crate::rules::{join_to_set, needless_group};
use crate::sql::{Limit, Operator};

/// MariaDB makes a subquery of a longer list, and may then read the whole table.
const LONGEST_IN: usize = 999;

/// Up to this many matches, the server tests them again at little cost.
const WORTH_SPARING: u64 = 200;

/// What is known of the objects that a statement is sent for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// Any of them may fail its condition.
    Candidates,
    /// They have passed it, but may have been written since.
    Lagging,
    Matches,
}

pub struct Layout<'q> {
    pub question: &'q Question<'q>,
    /// The relations that stay joined, and the question with only those. Its filter is in the two parts below.
    pub kept: Mask,
    pub select: Select,
    /// The conjuncts that test those relations.
    pub rest: Vec<Condition>,
    /// What the other conjuncts ask of an object.
    pub members: Tree<Member>,
}

impl<'q> Layout<'q> {
    /// Only the relations that `kept` needs stay joined.
    pub fn new(question: &'q Question<'q>, kept: Mask) -> Self {
        let join_to_set::Separated { mut select, kept } = join_to_set::apply(&question.select, &question.star, kept);
        let (mut rest, mut members) = (Vec::new(), Vec::new());
        for conjunct in std::mem::replace(&mut select.filter, Tree::constant(true)).into_conjuncts() {
            match conjunct.map_all(|leaf| leaf.member().cloned().map(Tree::Leaf)) {
                Some(tree) if members.contains(&tree) => {}
                Some(tree) => members.push(tree),
                None => rest.push(conjunct),
            }
        }
        let select =
            if question.output.key.is_some() { needless_group::apply(select, &question.star, kept) } else { select };
        Self { question, kept, select, rest, members: Tree::all(members) }
    }

    pub fn id(&self) -> &'q Column {
        &self.question.star.object
    }

    /// The relations that a conjunct tests directly.
    pub fn relations_in(&self, conjunct: &Condition) -> Mask {
        let tests = conjunct.leaves().into_iter().filter(|leaf| leaf.member().is_none());
        tests.fold(0, |mask, test| mask | self.question.star.named_in(test).max(FIRST))
    }

    /// The joins of some of the relations that stay, without the first table.
    pub fn joins(&self, relations: Mask) -> Vec<Join> {
        let is_wanted = |join: &&Join| self.question.star.mask_of(&join.source) & relations != 0;
        self.select.from[1..].iter().filter(is_wanted).cloned().collect()
    }

    /// The first table, read through `key` if one is given, and those joins.
    pub fn tables(&self, key: Option<&str>, relations: Mask) -> Vec<Join> {
        [vec![self.select.from[0].clone().by(key)], self.joins(relations)].concat()
    }

    /// The first table behind another. In its brackets, the server may not start from one of the `held` relations instead.
    fn following(&self, on: Condition, held: Mask) -> Join {
        Join { kind: JoinKind::Straight, on, bracketed: self.joins(held), ..self.select.from[0].clone() }
    }

    /// The tables with a joined relation put first, if it is one table that every row needs.
    pub fn led_by(&self, mask: Mask, key: Option<&str>) -> Option<Vec<Join>> {
        let [lead @ Join { using: None, .. }] = &self.question.star.only(mask)?.joins[..] else { return None };
        Some(vec![Join::of(lead.source.clone()).by(key), self.following(lead.on.clone(), !mask)])
    }

    /// The tables behind a query for ids.
    pub fn after_ids(&self, ids: Query, held: Mask) -> Vec<Join> {
        let ids = Rc::new(Source::derived("wtq_ids", ids.into()));
        let on = Tree::Leaf(self.id().expr().compare(Operator::Equal, Column::of(&ids, 0).expr()));
        [vec![Join::of(ids), self.following(on, held)], self.joins(!held)].concat()
    }

    /// The conjuncts on the first table alone.
    fn own_conjuncts(&self) -> impl Iterator<Item = &Condition> {
        let has_no_set = |conjunct: &Condition| conjunct.leaves().iter().all(|leaf| leaf.member().is_none());
        self.rest.iter().filter(move |conjunct| has_no_set(conjunct) && self.relations_in(conjunct) == FIRST)
    }

    /// Nothing stays but conditions on the first table.
    pub fn stands_alone(&self) -> bool {
        self.select.from.len() == 1 && self.own_conjuncts().count() == self.rest.len()
    }

    /// Whether the first table's columns give the whole order, if there is one. `RAND()` does not, nor does a joined value.
    pub fn has_own_order(&self) -> bool {
        let sorts = self.question.sorts();
        sorts.is_empty()
            || self.question.output.sorted == FIRST
                && !self.select.has_aggregate
                && sorts.iter().all(|key| key.label.is_none())
    }

    /// The ids of the first table's rows that pass its own conditions, in order if the order is its own.
    pub fn own_ids(&self, key: Option<&str>) -> Select {
        let order = if self.has_own_order() { self.select.order.clone() } else { Vec::new() };
        let filter = Tree::all(self.own_conjuncts().cloned());
        Select { order, ..Select::new([self.id().expr()], self.tables(key, FIRST), filter).named("wtq_id") }
    }

    /// The same with these sort keys before any for its ties.
    #[must_use]
    pub fn sorted_by(mut self, keys: Vec<Key>) -> Self {
        self.select.order.splice(..self.question.sorts().len(), keys);
        self
    }

    /// The statement for some objects alone.
    pub fn among(&self, ids: &RoaringBitmap, certainty: Certainty, limit: Option<Limit>) -> Select {
        let first = &self.id().source.table;
        let key = first.keys_led_by(self.id().position).min_by_key(|key| key.name != "PRIMARY");
        let from = self.tables(key.map(|key| key.name.as_str()), !0);
        Select { from, filter: self.filter_among(ids, certainty), limit, ..self.select.clone() }
    }

    /// Those of some objects that pass the statement's condition, and any further one.
    pub fn passing(&self, ids: &RoaringBitmap, condition: Option<&Expr>) -> Select {
        let Select { from, filter, .. } = self.among(ids, Certainty::Candidates, None);
        Select::new([self.id().expr()], from, Tree::all([filter].into_iter().chain(condition.cloned().map(Tree::Leaf))))
    }

    fn filter_among(&self, ids: &RoaringBitmap, certainty: Certainty) -> Condition {
        let listed: Vec<_> = ids.iter().collect();
        let lists = listed.chunks(LONGEST_IN).map(|ids| Tree::Leaf(self.id().expr().among(ids.iter().copied())));
        // An object's own rows, such as a post's status, are never taken from a piece that lags.
        let rechecked = self.members.conjuncts().iter().filter(|conjunct| match certainty {
            Certainty::Candidates => true,
            Certainty::Lagging => conjunct.leaves().iter().any(|member| member.set.rows.is_unique()),
            Certainty::Matches => false,
        });
        // A search is dear. Where it picks no row from several, a match need not go through it again.
        let is_needless = |conjunct: &Condition| {
            let mut tested = self.question.star.among(self.relations_in(conjunct));
            certainty != Certainty::Candidates
                && ids.len() > WORTH_SPARING
                && conjunct.searches()
                && tested.all(|(_, relation)| relation.set().is_some_and(Set::is_distinct))
        };
        let rest = self.rest.iter().filter(|conjunct| !is_needless(conjunct)).cloned();
        let probes = rechecked.map(|tree| tree.map(&|member| Tree::Leaf(self.id().within(member))));
        Tree::all([Tree::any(lists)].into_iter().chain(rest).chain(probes))
    }
}
