//! Turns a condition on joined rows into a condition on objects.
//!
//! An object is found if some choice of one row for each join passes the condition. That "some row"
//! moves inward through `OR` always, and through `AND` where the two sides share no join.

use std::collections::BTreeSet;

use super::Decline;
use super::grammar::{Clause, Join};
use super::source::{Member, Sense, Source, Subject};
use super::tree::Tree;

type Condition<'a> = Tree<Clause<'a>>;
type Relation<'a> = fn(Vec<Condition<'a>>) -> Condition<'a>;

pub fn aliases<'a>(condition: &Condition<'a>) -> BTreeSet<&'a str> {
    condition.leaves().into_iter().filter_map(Clause::alias).collect()
}

/// What `joins` and `condition` together ask of an object.
pub fn without_joins<'a>(condition: Condition<'a>, joins: &[Join<'a>]) -> Result<Tree<Member<'a>>, Decline> {
    let mut members = lower(condition, joins)?;
    // An inner join drops the objects that have no meta at all, even from under an `OR`.
    for join in joins.iter().filter(|join| !join.is_left) {
        let needs_no_row = |member: &Member| match member.source {
            Source::Meta { table, column, .. } if (table, column) == (join.table, join.column) => {
                member.sense != Sense::In
            }
            _ => true,
        };
        if members.holds(&needs_no_row) {
            let any_row = Source::Meta { table: join.table, column: join.column, filter: Tree::constant(true) };
            members = Tree::all([members, any_row.with(Sense::In)]);
        }
    }
    Ok(members)
}

fn lower<'a>(condition: Condition<'a>, joins: &[Join<'a>]) -> Result<Tree<Member<'a>>, Decline> {
    if let Some(join) = sole_alias(&condition).and_then(|alias| joins.iter().find(|join| join.alias == alias)) {
        return some_row(&condition, join);
    }
    let lower_each =
        |children: Vec<_>| children.into_iter().map(|child| lower(child, joins)).collect::<Result<Vec<_>, _>>();
    match condition {
        Tree::Leaf(Clause::Member(member)) => Ok(Tree::Leaf(member)),
        Tree::Leaf(_) => Err(Decline::Edited),
        Tree::Any(children) => lower_each(gather(children, Tree::any)).map(Tree::any),
        Tree::All(children) => {
            let children = gather(children, Tree::all);
            let mut seen = BTreeSet::new();
            Decline::SharedAlias.when(!children.iter().flat_map(aliases).all(|alias| seen.insert(alias)))?;
            lower_each(children).map(Tree::all)
        }
    }
}

/// The alias, if every clause tests the row of one and the same join.
fn sole_alias<'a>(condition: &Condition<'a>) -> Option<&'a str> {
    let leaves = condition.leaves();
    leaves.first()?.alias().filter(|&alias| leaves.iter().all(|leaf| leaf.alias() == Some(alias)))
}

/// Puts together the siblings that test the same row.
fn gather<'a>(siblings: Vec<Condition<'a>>, relation: Relation<'a>) -> Vec<Condition<'a>> {
    let mut groups: Vec<(Option<&str>, Vec<Condition>)> = Vec::new();
    for sibling in siblings {
        let alias = sole_alias(&sibling);
        match groups.iter_mut().find(|group| alias.is_some() && group.0 == alias) {
            Some((_, group)) => group.push(sibling),
            None => groups.push((alias, vec![sibling])),
        }
    }
    groups.into_iter().map(|(_, group)| relation(group)).collect()
}

/// That `join` offers a row which passes `condition`.
fn some_row<'a>(condition: &Condition<'a>, join: &Join<'a>) -> Result<Tree<Member<'a>>, Decline> {
    if let Some(ids) = any_terms(condition) {
        return Ok(Source::Terms { table: join.table, ids: ids.into_iter().collect() }.with(Sense::In));
    }
    let tests = condition.try_map(&mut |clause| match clause {
        Clause::Row { test, .. } => Ok(Tree::Leaf(*test)),
        _ => Err(Decline::SharedAlias),
    })?;
    let rows = |filter: Tree<_>, sense| match Tree::all(join.key.map(Tree::Leaf).into_iter().chain([filter])) {
        filter if filter.as_constant() == Some(false) => Tree::constant(false),
        filter => Source::Meta { table: join.table, column: join.column, filter }.with(sense),
    };
    let of_real_row = tests.map(&|test| {
        if test.subject == Subject::Missing { Tree::constant(false) } else { Tree::Leaf(*test) }
    });
    // A left join that finds nothing offers one row of nulls.
    let nulls_pass = join.is_left && tests.holds(&|test| matches!(test.subject, Subject::Missing | Subject::AbsentKey));
    let no_row = nulls_pass.then(|| rows(Tree::constant(true), Sense::Out));
    Ok(Tree::any(no_row.into_iter().chain([rows(of_real_row, Sense::In)])))
}

fn any_terms(condition: &Condition) -> Option<BTreeSet<u64>> {
    match condition {
        Tree::Leaf(Clause::Terms { ids, .. }) => Some(ids.iter().copied().collect()),
        Tree::Any(children) => children.iter().try_fold(BTreeSet::new(), |mut all, child| {
            all.extend(any_terms(child)?);
            Some(all)
        }),
        _ => None,
    }
}
