//! Sorts the tables of a `FROM` into relations over one object.

use std::rc::Rc;

use super::equality::{Equality, equalities};
use super::scope::{Place, Scope};
use super::set::{Rows, Set};
use super::table::Type;
use super::test::Test;
use super::tree::Tree;
use crate::decline::Verdict;
use crate::sql::{Expr, Join, Kind, Origin};

/// Some relations, a bit for each. The first is that of the first table.
pub type Mask = u64;
pub const FIRST: Mask = 1;

pub struct Relation {
    /// Positions in `FROM`.
    pub tables: Vec<usize>,
    /// Its rows, with what its join asks of them. `None` if they are not an object's own.
    pub set: Option<Set>,
    /// Without that, the rows that stand for its own: those behind a derived table, or its own beside the object's
    /// row that its join names. No plan is made of them.
    pub indirect: Option<Set>,
    /// It offers a row of nulls to an object that has no other.
    pub is_optional: bool,
}

impl Relation {
    /// Its rows, direct or not.
    pub fn rows(&self) -> Option<&Set> {
        self.set.as_ref().or(self.indirect.as_ref())
    }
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
        let first = Relation { tables: vec![0], set: None, indirect: None, is_optional: false };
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
            joins.relations.push(Relation {
                tables: vec![table],
                set: None,
                indirect: None,
                is_optional: factor.is_left,
            });
            spokes.push(spoke);
        }
        for (position, (relation, spoke)) in joins.relations.iter_mut().zip(spokes).enumerate() {
            relation.set = spoke.and_then(|spoke| set_of(&relation.tables, spoke, scope));
            relation.indirect =
                spoke.filter(|_| relation.set.is_none()).and_then(|spoke| indirect_set(&relation.tables, spoke, scope));
            joins.tangled |= Mask::from(relation.set.is_none()) << position;
            // A join that makes no rows of an object may pick among those of the first table.
            joins.tangled |= if relation.rows().is_none() { FIRST } else { 0 };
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

fn indirect_set(tables: &[usize], spoke: Equality, scope: &Scope) -> Option<Set> {
    let factor = &scope.select.from[tables[0]];
    let conjuncts = if let Join::On(condition) = &factor.join { condition.conjuncts() } else { Vec::new() };
    if let Origin::Derived(query) = &factor.origin {
        let [select] = &query.selects[..] else { return None };
        let ([field], inner) = (&select.fields[..], scope.enter(select).ok()?) else { return None };
        let is_plain =
            select.group_by.is_empty() && select.having.is_none() && select.limit.is_none() && !select.has_aggregate();
        (is_plain && tables.len() == 1 && conjuncts.len() <= 1).then_some(())?;
        return whole_rows(&inner, inner.place(&field.value)?, &select.conjuncts());
    }
    (tables[0] != 0 && scope.tables[0].is_identified_by(spoke.earlier.column)).then_some(())?;
    let (mut own, mut shared) = (Vec::new(), Vec::new());
    for conjunct in conjuncts {
        match tests_of(conjunct, scope, &tables[..1]) {
            Some(tests) => own.push(tests),
            None => shared.push(conjunct),
        }
    }
    let rows = Rows::of(scope, tables, spoke.own)?.with_object_row(scope, tables, spoke.earlier, &shared)?;
    Some(Set::new(&Rc::new(rows), Tree::all(own)))
}

/// All of a query's tables as one relation.
pub fn whole_rows(scope: &Scope, object: Place, conjuncts: &[&Expr]) -> Option<Set> {
    let tables: Vec<_> = (0..scope.tables.len()).collect();
    let tests = conjuncts.iter().map(|conjunct| tests_of(conjunct, scope, &tables)).collect::<Option<Vec<_>>>()?;
    Some(Set::new(&Rc::new(Rows::of(scope, &tables, object)?), Tree::all(tests)))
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
    let select = scope.select;
    let is_paged = !select.order_by.is_empty() && select.distinct.is_none();
    if let Some(column) = first.owner().filter(|_| select.from.len() == 1 && !is_paged && !select.has_aggregate()) {
        vote(Place { table: 0, column }, 2);
    }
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
