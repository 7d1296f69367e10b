//! Turns a condition on joined rows into a condition on objects.
//!
//! An object is found if some choice of one row from each relation passes the condition. That "some
//! row" moves inward through `OR` always, and through `AND` where the two sides share no relation
//! that has several rows for an object.

use super::joins::{Joins, Mask};
use super::set::{Member, Set};
use super::test::Test;
use super::tree::Tree;

/// A leaf of `WHERE`.
#[derive(Clone)]
pub enum Atom {
    Row(RowTest),
    Member(Member),
}

#[derive(Clone)]
pub struct RowTest {
    pub relations: Mask,
    /// As it was written.
    pub text: String,
    /// What it asks of a real row, where it tests one relation.
    pub test: Option<Tree<Test>>,
    pub passes_nulls: Option<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Leaf {
    /// A test of the relations that stay, as it was written.
    Kept(String, Mask),
    Member(Member),
}

/// The tables and the condition of a `SELECT`.
pub struct Body {
    pub joins: Joins,
    pub condition: Tree<Atom>,
}

pub struct Separation {
    /// The relations that stay joined.
    pub kept: Mask,
    /// The conjuncts that test them.
    pub rest: Vec<Tree<Leaf>>,
    /// What the other conjuncts ask of an object.
    pub members: Tree<Member>,
}

fn relations_in(condition: &Tree<Atom>) -> Mask {
    condition
        .leaves()
        .into_iter()
        .fold(0, |mask, atom| if let Atom::Row(row) = atom { mask | row.relations } else { mask })
}

/// The relation, if every leaf tests a row of one and the same.
fn sole_relation(condition: &Tree<Atom>) -> Option<Mask> {
    let mask = relations_in(condition);
    (mask.is_power_of_two() && condition.leaves().iter().all(|atom| matches!(atom, Atom::Row(_)))).then_some(mask)
}

fn tests(condition: &Tree<Atom>) -> Option<Tree<Test>> {
    let mut test =
        |atom: &Atom| if let Atom::Row(RowTest { test: Some(test), .. }) = atom { Ok(test.clone()) } else { Err(()) };
    condition.try_map(&mut test).ok()
}

fn passes_nulls(condition: &Tree<Atom>) -> Option<bool> {
    let with = |unknown| {
        condition.holds(&|atom| if let Atom::Row(row) = atom { row.passes_nulls.unwrap_or(unknown) } else { unknown })
    };
    (with(true) == with(false)).then(|| with(true))
}

fn leaves(members: &Tree<Member>) -> Tree<Leaf> {
    members.map(&|member| Tree::Leaf(Leaf::Member(member.clone())))
}

/// Every object has a key or lacks it, which is how WordPress is told to sort by a key that some lack.
fn without_tautology(condition: Tree<Leaf>) -> Tree<Leaf> {
    let Tree::Any(children) = &condition else { return condition };
    let sets = |is_in| {
        children.iter().filter_map(move |child| match child {
            Tree::Leaf(Leaf::Member(member)) if member.is_in == is_in => Some(&member.set),
            _ => None,
        })
    };
    if sets(false).any(|lacked| sets(true).any(|had| lacked.is_within(had))) { Tree::constant(true) } else { condition }
}

/// A condition on objects for which no relation stays joined. It may say less than the statement.
pub struct Outline {
    /// A leaf that is no set stands for something that only the server can test.
    pub condition: Tree<Option<Member>>,
    /// It passes too many of the objects that have several of these rows.
    pub shared: Vec<Set>,
}

/// One pass of turning tests of rows into sets.
struct Lowering<'b> {
    joins: &'b Joins,
    free: Mask,
    /// Set for an outline, which never fails: the relations whose tests were parted, though they test the same row.
    parted: Option<Mask>,
}

impl Body {
    /// Makes sets of all relations but `kept`, and those that cannot be separated.
    pub fn separate(&self, kept: Mask) -> Separation {
        let mut kept = kept | self.joins.tangled;
        let conjuncts = loop {
            match (Lowering { joins: &self.joins, free: !kept, parted: None }).conjuncts(&self.condition) {
                Ok(conjuncts) => break conjuncts,
                Err(entangled) => kept |= entangled,
            }
        };
        let (mut rest, mut members) = (Vec::new(), Vec::new());
        for conjunct in conjuncts {
            match conjunct.try_map(&mut |leaf| {
                if let Leaf::Member(member) = leaf { Ok(Tree::Leaf(member.clone())) } else { Err(()) }
            }) {
                Ok(tree) if members.contains(&tree) => {}
                Ok(tree) => members.push(tree),
                Err(()) => rest.push(conjunct),
            }
        }
        Separation { kept, rest, members: Tree::all(members) }
    }

    /// Leaves out the relation `apart`, which must have conditions of its own only.
    pub fn outline(&self, apart: Mask) -> Outline {
        let others = self.condition.conjuncts().iter().filter(|conjunct| relations_in(conjunct) & apart == 0);
        let mut lowering = Lowering { joins: &self.joins, free: !apart, parted: Some(0) };
        let unknown = || vec![Tree::Leaf(Leaf::Kept(String::new(), 0))];
        let mut conjuncts = lowering.conjuncts(&Tree::all(others.cloned())).unwrap_or_else(|_| unknown());
        if self.joins.relations.iter().any(|relation| !relation.is_optional && relation.rows().is_none()) {
            conjuncts.extend(unknown());
        }
        let member =
            |leaf: &Leaf| Tree::Leaf(if let Leaf::Member(member) = leaf { Some(member.clone()) } else { None });
        let shared =
            self.joins.among(lowering.parted.unwrap_or(0)).filter_map(|(_, relation)| relation.rows().cloned());
        Outline { condition: Tree::all(conjuncts).map(&member), shared: shared.collect() }
    }

    /// The objects that the joins give a row for, if that is all a matter of sets.
    pub fn objects(&self) -> Option<Tree<Member>> {
        Some(self.separate(0)).filter(|separation| separation.kept == 0).map(|separation| separation.members)
    }

    /// The rows of one relation that pass its join and the conjuncts on it alone, and whether its
    /// row of nulls may pass too.
    pub fn own_rows(&self, mask: Mask) -> Option<(Set, bool)> {
        self.joins.only(mask)?.set.as_ref().and_then(|_| self.passing_rows(mask))
    }

    /// The same for a relation whose rows may be indirect.
    pub fn passing_rows(&self, mask: Mask) -> Option<(Set, bool)> {
        let relation = self.joins.only(mask)?;
        let own = Tree::all(
            self.condition.conjuncts().iter().filter(|conjunct| sole_relation(conjunct) == Some(mask)).cloned(),
        );
        let set = relation.rows()?.and(tests(&own)?);
        Some((set, relation.is_optional && passes_nulls(&own) != Some(false)))
    }

    /// Whether a relation has at most one row for an object, by its keys.
    pub fn is_distinct(&self, mask: Mask) -> bool {
        self.own_rows(mask).is_some_and(|(set, _)| set.is_distinct())
    }

    /// Whether a conjunct, or a later join, tests a relation together with something else.
    pub fn mixes(&self, mask: Mask) -> bool {
        self.joins.tangled & mask != 0
            || self
                .condition
                .conjuncts()
                .iter()
                .any(|conjunct| relations_in(conjunct) & mask != 0 && sole_relation(conjunct).is_none())
    }
}

impl Lowering<'_> {
    /// Fails with the free relations that must stay.
    fn conjuncts(&mut self, condition: &Tree<Atom>) -> Result<Vec<Tree<Leaf>>, Mask> {
        let mut conjuncts = self.lower(condition)?.into_conjuncts();
        // An inner join drops the objects that have no row at all, even from under an `OR`.
        let required = self.joins.among(self.free).filter(|(_, relation)| !relation.is_optional);
        for set in required.filter_map(|(_, relation)| relation.rows()) {
            let needs_no_row =
                |leaf: &Leaf| !matches!(leaf, Leaf::Member(member) if member.is_in && member.set.is_within(set));
            if conjuncts.iter().all(|conjunct| conjunct.holds(&needs_no_row)) {
                conjuncts.push(leaves(&set.clone().member(true)));
            }
        }
        Ok(conjuncts)
    }

    /// For a test of these relations that makes no set.
    fn give_up(&self, relations: Mask) -> Result<Tree<Leaf>, Mask> {
        self.parted.map(|_| Tree::Leaf(Leaf::Kept(String::new(), relations))).ok_or(relations)
    }

    fn lower(&mut self, condition: &Tree<Atom>) -> Result<Tree<Leaf>, Mask> {
        let free = self.free;
        if let Some(mask) = sole_relation(condition).filter(|mask| mask & free != 0) {
            return self.some_row(condition, mask).map_or_else(|| self.give_up(mask), |members| Ok(leaves(&members)));
        }
        let (children, is_all) = match condition {
            Tree::Leaf(Atom::Member(member)) => return Ok(Tree::Leaf(Leaf::Member(member.clone()))),
            Tree::Leaf(Atom::Row(row)) if row.relations & free == 0 => {
                return Ok(Tree::Leaf(Leaf::Kept(row.text.clone(), row.relations)));
            }
            Tree::Leaf(Atom::Row(row)) => return self.give_up(row.relations),
            Tree::All(children) => (children, true),
            Tree::Any(children) => (children, false),
        };
        let combine = |trees: Vec<_>| if is_all { Tree::all(trees) } else { Tree::any(trees) };
        // Siblings that test the same row go together.
        let mut groups: Vec<(Option<Mask>, Vec<_>)> = Vec::new();
        for child in children {
            let mask = sole_relation(child).filter(|mask| mask & free != 0);
            match groups.iter_mut().find(|group| mask.is_some() && group.0 == mask) {
                Some((_, group)) => group.push(child),
                None => groups.push((mask, vec![child])),
            }
        }
        let (mut lowered, mut seen) = (Vec::new(), 0);
        for (_, group) in groups {
            let named = group.iter().fold(0, |mask, child| mask | relations_in(child)) & free;
            let shared = self.joins.among(if is_all { named & seen } else { 0 });
            for (mask, _) in shared.filter(|(_, relation)| !relation.rows().is_some_and(Set::is_distinct)) {
                *self.parted.as_mut().ok_or(mask)? |= mask;
            }
            seen |= named;
            lowered.push(match group[..] {
                [only] => self.lower(only)?,
                _ => self.lower(&combine(group.into_iter().cloned().collect()))?,
            });
        }
        Ok(if is_all { Tree::all(lowered) } else { without_tautology(Tree::any(lowered)) })
    }

    /// That a relation offers a row which passes `condition`.
    fn some_row(&self, condition: &Tree<Atom>, mask: Mask) -> Option<Tree<Member>> {
        let relation = self.joins.only(mask)?;
        let joined = relation.rows()?;
        let real_row = joined.and(tests(condition)?).member(true);
        let no_row = (relation.is_optional && passes_nulls(condition)?).then(|| joined.clone().member(false));
        Some(Tree::any(no_row.into_iter().chain([real_row])))
    }
}
