//! Sorts the tables of a `FROM` into relations over one object.

use std::rc::Rc;

use super::equality::{Equality, equalities};
use super::scope::{Place, Scope};
use super::set::{Rows, Set};
use super::table::Type;
use super::test::Test;
use super::tree::Tree;
use crate::decline::Verdict;
use crate::sql::{Expr, Join, Kind};

/// Some relations, a bit for each. The first is that of the first table.
pub type Mask = u64;
pub const FIRST: Mask = 1;

pub struct Relation {
    /// Positions in `FROM`.
    pub tables: Vec<usize>,
    /// Its rows, with what its join asks of them. `None` if they are not an object's own.
    pub set: Option<Set>,
    /// It offers a row of nulls to an object that has no other.
    pub is_optional: bool,
}

pub struct Joins {
    pub object: Place,
    pub relations: Vec<Relation>,
    /// The relations that a join ties to others.
    pub tangled: Mask,
}

impl Joins {
    /// `object` is a column of the first table.
    pub fn read(scope: &Scope, object: Place) -> Verdict<Self> {
        let first = Relation { tables: vec![0], set: None, is_optional: false };
        let mut joins = Self { object, relations: vec![first], tangled: 0 };
        let mut spokes = vec![Some(Equality { own: object, earlier: object, conjunct: None })];
        for (table, factor) in scope.select.from.iter().enumerate().skip(1) {
            let equalities = equalities(scope, table);
            let mut named = equalities.iter().fold(0, |mask, equality| mask | joins.mask_of(equality.earlier.table));
            if let Join::On(condition) = &factor.join {
                named |= joins.named_in(condition, scope)?;
            }
            let spoke = equalities
                .iter()
                .copied()
                .find(|equality| equality.earlier == object && equality.is_of_integers(scope));
            if spoke.is_none() && !equalities.is_empty() && named.is_power_of_two() {
                let chain = &mut joins.relations[named.trailing_zeros() as usize];
                chain.tables.push(table);
                chain.is_optional &= factor.is_left;
                continue;
            }
            if spoke.is_none() || named != FIRST {
                joins.tangled |= named;
            }
            joins.relations.push(Relation { tables: vec![table], set: None, is_optional: factor.is_left });
            spokes.push(spoke);
        }
        for (position, (relation, spoke)) in joins.relations.iter_mut().zip(spokes).enumerate() {
            relation.set = spoke.and_then(|spoke| set_of(&relation.tables, spoke, scope));
            joins.tangled |= Mask::from(relation.set.is_none()) << position;
        }
        Ok(joins)
    }

    /// The relation that a table is in, if it has been reached.
    pub fn mask_of(&self, table: usize) -> Mask {
        self.relations.iter().position(|relation| relation.tables.contains(&table)).map_or(0, |position| 1 << position)
    }

    pub fn all(&self) -> Mask {
        (1 << self.relations.len()) - 1
    }

    /// The relations whose columns `expr` names.
    pub fn named_in(&self, expr: &Expr, scope: &Scope) -> Verdict<Mask> {
        let mentions = scope.mentions(expr)?.into_iter().filter(|mention| mention.distance == 0);
        Ok(mentions.fold(0, |mask, mention| mask | self.mask_of(mention.place.table)))
    }

    /// Each of some relations, with its own bit.
    pub fn among(&self, mask: Mask) -> impl Iterator<Item = (Mask, &Relation)> {
        let numbered = self.relations.iter().enumerate().map(|(position, relation)| (1 << position, relation));
        numbered.filter(move |(own, _)| own & mask != 0)
    }

    /// The relation, if `mask` has just one.
    pub fn only(&self, mask: Mask) -> Option<&Relation> {
        self.relations.get(mask.trailing_zeros() as usize).filter(|_| mask.is_power_of_two())
    }

    /// Whether this column holds the object's id in every row of the joins.
    pub fn is_object(&self, place: Place) -> bool {
        self.relations.iter().filter(|relation| !relation.is_optional).any(|relation| {
            let own = relation.set.as_ref().map(|set| set.rows.object_place.column);
            relation.tables[0] == place.table && own == Some(place.column)
        })
    }
}

fn set_of(tables: &[usize], spoke: Equality, scope: &Scope) -> Option<Set> {
    let rows = Rc::new(Rows::of(scope, tables, spoke.own)?);
    let Join::On(condition) = &scope.select.from[tables[0]].join else {
        return Some(Set::new(&rows, Tree::constant(true)));
    };
    let others =
        condition.conjuncts().into_iter().enumerate().filter(|(position, _)| Some(*position) != spoke.conjunct);
    let tests = others.map(|(_, conjunct)| tests_of(conjunct, scope, &tables[..1]));
    Some(Set::new(&rows, Tree::all(tests.collect::<Option<Vec<_>>>()?)))
}

/// A condition on these tables alone.
pub fn tests_of(condition: &Expr, scope: &Scope, tables: &[usize]) -> Option<Tree<Test>> {
    let mut test = |expr: &Expr, is_denied| Test::of(expr, is_denied, scope, tables).map(Tree::Leaf).ok_or(());
    Tree::of_condition(condition, false, &mut test).ok()
}

/// The integer column of the first table that the statement's joins and subqueries are most about.
pub fn likely_object(scope: &Scope) -> Verdict<Option<Place>> {
    let Some(first) = scope.tables.first() else { return Ok(None) };
    let mut votes: Vec<_> =
        (0..first.columns.len()).map(|column| usize::from(first.is_identified_by(column))).collect();
    let mut vote = |place: Place, weight| {
        if place.table == 0 {
            votes[place.column] += weight;
        }
    };
    let counted = scope.select.fields.iter().find_map(|field| match (&field.value.kind, &field.value.operands[..]) {
        (Kind::Aggregate { is_distinct: true, .. }, [counted]) => scope.place(counted),
        _ => None,
    });
    if let Some(place) = counted {
        vote(place, 1000);
    }
    for equality in (1..scope.tables.len()).flat_map(|table| equalities(scope, table)) {
        vote(equality.earlier, if counted == Some(equality.own) { 1000 } else { 2 });
    }
    let mut pending = Vec::from_iter(&scope.select.condition);
    while let Some(expr) = pending.pop() {
        if expr.subquery().is_some() {
            scope.mentions(expr)?.into_iter().for_each(|mention| vote(mention.place, 2));
        } else if !matches!(expr.kind, Kind::InList) {
            pending.extend(&expr.operands);
        }
    }
    let candidates =
        (0..votes.len()).rev().filter(|&column| votes[column] > 0 && first.columns[column].kind == Type::Integer);
    Ok(candidates.max_by_key(|&column| votes[column]).map(|column| Place { table: 0, column }))
}
