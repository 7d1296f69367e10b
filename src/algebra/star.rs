//! The tables of a `FROM`, sorted into relations over one object, and the leaves of its filter by their relations.

use super::expr::{Column, Expr};
use super::rename::Renaming;
use super::select::{Condition, Join, JoinKind, Select, Source};
use super::set::{Rows, Set};
use super::table::Type;
use super::test::Test;
use super::tree::Tree;
use crate::sql::Op;

/// Some relations, a bit for each. The first is that of the first table.
pub type Mask = u64;
pub const FIRST: Mask = 1;

/// A table that is joined to the object, and any that hang on that one alone.
pub struct Relation {
    pub joins: Vec<Join>,
    /// The column that holds the object's id, if its join says so.
    pub object: Option<Column>,
    /// It offers a row of nulls to an object that has no other.
    pub is_optional: bool,
    /// Its rows, with what its join asks of them. `None` if they are not an object's own.
    pub rows: Option<Set>,
    /// Those only stand for its own: they are behind a derived table, or beside the object's row that its join names.
    /// No plan is made of them.
    pub is_indirect: bool,
    /// Those of them that pass the conjuncts on it alone, and whether its row of nulls may pass too.
    pub passing: Option<(Set, bool)>,
    /// What its tables are called in those sets.
    names: Renaming,
}

/// A leaf of the filter.
#[derive(Clone)]
pub struct Atom {
    pub expr: Expr,
    /// Those whose rows it tests. A test of the object's id against a set has none.
    pub relations: Mask,
    /// What it asks of a real row, where it tests one relation.
    pub test: Option<Tree<Test>>,
    /// Whether that relation's row of nulls passes, if that can be told.
    passes_nulls: Option<bool>,
}

pub struct Star {
    /// A column of the first table.
    pub object: Column,
    pub relations: Vec<Relation>,
    /// The relations that a join ties to others.
    pub tangled: Mask,
    pub condition: Tree<Atom>,
}

pub fn relations_in(condition: &Tree<Atom>) -> Mask {
    condition.leaves().into_iter().fold(0, |mask, atom| mask | atom.relations)
}

/// The relation, if every leaf tests a row of one and the same.
pub fn sole_relation(condition: &Tree<Atom>) -> Option<Mask> {
    Some(relations_in(condition))
        .filter(|mask| mask.is_power_of_two() && condition.leaves().iter().all(|atom| atom.relations != 0))
}

impl Tree<Atom> {
    /// For a condition on one relation: what it asks of a real row.
    pub fn tests(&self) -> Option<Tree<Test>> {
        self.map_all(|atom| atom.test.clone())
    }

    /// And whether the row of nulls passes, if that can be told.
    pub fn passes_nulls(&self) -> Option<bool> {
        let with = |unknown| self.holds(&|atom| atom.passes_nulls.unwrap_or(unknown));
        (with(true) == with(false)).then(|| with(true))
    }
}

impl Relation {
    fn new(join: &Join, object: Option<&Column>) -> Self {
        let (joins, object, names) = (vec![join.clone()], object.cloned(), Renaming::default());
        Self {
            joins,
            object,
            is_optional: join.source.is_optional,
            rows: None,
            is_indirect: false,
            passing: None,
            names,
        }
    }

    /// Its rows, unless they are indirect.
    pub fn set(&self) -> Option<&Set> {
        self.rows.as_ref().filter(|_| !self.is_indirect)
    }

    /// Those of them that pass, and whether its row of nulls may.
    pub fn own_rows(&self) -> Option<(&Set, bool)> {
        self.passing.as_ref().filter(|_| !self.is_indirect).map(|(set, may_lack)| (set, *may_lack))
    }

    /// Whether it has at most one row for an object, by its keys.
    pub fn is_distinct(&self) -> bool {
        self.own_rows().is_some_and(|(set, _)| set.is_distinct())
    }

    /// `expr` under the names of its sets, if it reads no other tables.
    pub fn value(&self, expr: &Expr) -> Option<Expr> {
        self.names.covers(expr).then(|| self.names.expr(expr))
    }

    /// Finds its rows. `object` is the first table's.
    fn resolve(&mut self, first: &Join, object: &Column) -> Option<Set> {
        self.names = Rows::names(&self.joins);
        let (own, lead) = (self.object.as_ref()?, &self.joins[0]);
        let spoke = lead.links().find(|link| (link.0, link.1) == (own, object)).map(|(.., conjunct)| conjunct);
        let (mut tests, mut shared) = (Vec::new(), Vec::new());
        for conjunct in lead.on.conjuncts().iter().filter(|conjunct| Some(*conjunct) != spoke) {
            match Test::all_of(conjunct, &self.names) {
                Some(own) => tests.push(own),
                None => shared.push(conjunct),
            }
        }
        self.is_indirect = lead.source.query.is_some() || !shared.is_empty();
        if let Some(query) = &lead.source.query {
            let select = query.only().filter(|select| select.is_plain() && self.joins.len() == 1)?;
            let ([field], [], []) = (&select.fields[..], &tests[..], &shared[..]) else { return None };
            return Set::of_all(select, field.value.column()?, &select.filter);
        }
        // A join that names the object's row takes a copy of that row along.
        let on = Tree::all(spoke.into_iter().chain(shared).cloned());
        let copy = self.is_indirect.then(|| Join { on, ..Join::of(first.source.clone()) });
        (!self.is_indirect || object.identifies()).then_some(())?;
        let rows = Rows::of(&self.joins.iter().chain(&copy).collect::<Vec<_>>(), own)?;
        Some(Set::new(&rows.into(), Tree::all(tests)))
    }

    /// What a leaf on it alone asks of a real row.
    fn test(&self, leaf: &Expr, is_first: bool) -> Option<Tree<Test>> {
        let ((positive, is_opposite), is_derived) = (leaf.positive(), self.joins[0].source.query.is_some());
        let is_of_id = matches!(positive.parts(), Some((Op::Is("NULL"), [id])) if id.column() == self.object.as_ref());
        // A row that a join has found has the id that it was found by. A derived table has no other column.
        if is_of_id && (is_derived || !is_first && !is_opposite && self.set().is_some()) {
            return self.object.as_ref().map(|_| Tree::constant(is_opposite));
        }
        self.value(leaf).filter(|_| !is_derived).map(|leaf| Tree::Leaf(Test::of(leaf)))
    }
}

/// Whether the row of nulls that a left join offers passes a leaf on that join alone, if that can be told.
fn passes_nulls(leaf: &Expr, depth: usize) -> Option<bool> {
    let (positive, is_opposite) = leaf.positive();
    match positive.parts() {
        _ if positive.gives_null() => Some(false),
        Some((Op::Is("NULL"), [subject])) if subject.gives_null() => Some(!is_opposite),
        Some((Op::InQuery, [subject, _])) if subject.gives_null() && !is_opposite => Some(false),
        Some((Op::Exists, [Expr::Query(query)])) => {
            let select = query.only().filter(|select| !select.has_aggregate && select.having.is_none())?;
            let is_ours = |side: &Expr| side.column().is_some_and(|column| column.source.depth == depth);
            let fails = |test: &Expr| matches!(test.op(), Some(Op::Compare(_))) && test.operands().iter().any(is_ours);
            select.filter.conjuncts().iter().filter_map(Tree::leaf).any(fails).then_some(is_opposite)
        }
        _ => None,
    }
}

impl Star {
    /// Sorts the tables. It has no condition until it is [filtered](Self::filtered).
    pub fn of(from: &[Join], object: &Column) -> Option<Self> {
        let (first, others) = from.split_first()?;
        let relations = vec![Relation::new(first, Some(object))];
        let mut star = Self { object: object.clone(), relations, tangled: 0, condition: Tree::constant(true) };
        for join in others {
            let named = star.named_in(&join.on.expr());
            let spoke = join.links().find(|(_, earlier, _)| *earlier == object).map(|(own, ..)| own);
            if spoke.is_none() && join.equalities().next().is_some() && named.is_power_of_two() {
                let chain = &mut star.relations[named.trailing_zeros() as usize];
                chain.joins.push(join.clone());
                chain.is_optional &= join.kind == JoinKind::Left;
                continue;
            }
            if spoke.is_none() || named != FIRST {
                star.tangled |= named;
            }
            star.relations.push(Relation::new(join, spoke));
        }
        for (position, relation) in star.relations.iter_mut().enumerate() {
            relation.rows = relation.resolve(first, object);
            star.tangled |= Mask::from(relation.set().is_none()) << position;
            // A join that makes no rows of an object may pick among those of the first table.
            star.tangled |= if relation.rows.is_none() { FIRST } else { 0 };
        }
        Some(star)
    }

    #[must_use]
    pub fn filtered(mut self, filter: &Condition) -> Self {
        self.condition = filter.map(&|leaf| {
            let relations = if leaf.member().is_some() { 0 } else { self.named_in(leaf).max(FIRST) };
            let test = self.only(relations).and_then(|relation| relation.test(leaf, relations == FIRST));
            Tree::Leaf(Atom {
                expr: leaf.clone(),
                relations,
                test,
                passes_nulls: passes_nulls(leaf, self.object.source.depth),
            })
        });
        for (position, relation) in self.relations.iter_mut().enumerate() {
            let is_own = |conjunct: &&Tree<Atom>| sole_relation(conjunct) == Some(1 << position);
            let own = Tree::all(self.condition.conjuncts().iter().filter(is_own).cloned());
            let may_lack = relation.is_optional && own.passes_nulls() != Some(false);
            relation.passing = relation.rows.as_ref().and_then(|rows| Some((rows.and(own.tests()?), may_lack)));
        }
        self
    }

    /// The integer column of the first table that the joins and subqueries are most about.
    pub fn likely_object(select: &Select) -> Option<Column> {
        let first = &select.from.first()?.source;
        let mut votes: Vec<_> =
            (0..first.table.columns.len()).map(|own| usize::from(first.table.is_identified_by(own))).collect();
        let mut vote = |column: &Column, weight| {
            if column.source.is(first) {
                votes[column.position] += weight;
            }
        };
        let is_paged = !select.order.is_empty() && !select.is_distinct;
        if let Some(owner) =
            first.table.owner().filter(|_| select.from.len() == 1 && !is_paged && !select.has_aggregate)
        {
            vote(&Column::of(first, owner), 2);
        }
        let counted = select.values().find_map(|field| match field.parts()? {
            (Op::Aggregate { is_distinct: true, .. }, [counted]) => counted.column(),
            _ => None,
        });
        counted.inspect(|counted| vote(counted, 1000));
        for (own, earlier, _) in select.from.iter().flat_map(Join::equalities) {
            vote(earlier, if counted == Some(own) { 1000 } else { 2 });
        }
        let mut pending = select.filter.leaves();
        while let Some(expr) = pending.pop() {
            if matches!(expr, Expr::Query(_)) || expr.op() == Some(&Op::InQuery) {
                expr.reads().iter().for_each(|column| vote(column, 2));
            } else {
                pending.extend(expr.operands());
            }
        }
        let is_candidate = |&own: &usize| votes[own] > 0 && first.table.columns[own].kind == Type::Integer;
        (0..votes.len()).rev().filter(is_candidate).max_by_key(|&own| votes[own]).map(|own| Column::of(first, own))
    }

    /// The relation that a column's table is in, if it is one of these.
    pub fn mask_of(&self, source: &Source) -> Mask {
        let has_it = |relation: &Relation| relation.joins.iter().any(|join| join.source.is(source));
        self.relations.iter().position(has_it).map_or(0, |position| 1 << position)
    }

    /// The relations whose columns `expr` reads.
    pub fn named_in(&self, expr: &Expr) -> Mask {
        expr.reads().iter().fold(0, |mask, column| mask | self.mask_of(&column.source))
    }

    pub fn all(&self) -> Mask {
        (1 << self.relations.len()) - 1
    }

    /// Each of some relations, with its own bit.
    pub fn among(&self, mask: Mask) -> impl Iterator<Item = (Mask, &Relation)> {
        let numbered = self.relations.iter().enumerate().map(|(position, relation)| (1 << position, relation));
        numbered.filter(move |(own, _)| own & mask != 0)
    }

    /// Those of some relations that pass `test`.
    pub fn those(&self, mask: Mask, test: impl Fn(Mask, &Relation) -> bool) -> Mask {
        self.among(mask).filter(|(own, relation)| test(*own, relation)).fold(0, |all, (own, _)| all | own)
    }

    /// The relation, if `mask` has just one.
    pub fn only(&self, mask: Mask) -> Option<&Relation> {
        self.relations.get(mask.trailing_zeros() as usize).filter(|_| mask.is_power_of_two())
    }

    /// Whether this holds the object's id in every row of the joins.
    pub fn is_object(&self, expr: &Expr) -> bool {
        let is_its_id = |relation: &Relation| relation.set().is_some() && relation.object.as_ref() == expr.column();
        self.relations.iter().any(|relation| !relation.is_optional && is_its_id(relation))
    }

    /// `expr` as a value of one relation's row, if it is that.
    pub fn value_of(&self, expr: &Expr) -> Option<(Mask, Expr)> {
        let mask = self.named_in(expr);
        Some((mask, self.only(mask)?.value(expr)?))
    }

    /// That `expr` is true or, with `is_denied`, false, as a condition on one relation's row, if it is that.
    pub fn tests_of(&self, expr: &Expr, is_denied: bool) -> Option<(Mask, Tree<Test>)> {
        let mask = self.named_in(expr);
        let relation = self.only(mask).filter(|relation| relation.set().is_some())?;
        Some((mask, Test::all_of(&Condition::of(expr, is_denied), &relation.names)?))
    }

    /// Whether a conjunct, or a later join, tests a relation together with something else.
    pub fn mixes(&self, mask: Mask) -> bool {
        let is_mixed = |conjunct: &Tree<Atom>| relations_in(conjunct) & mask != 0 && sole_relation(conjunct).is_none();
        self.tangled & mask != 0 || self.condition.conjuncts().iter().any(is_mixed)
    }
}
