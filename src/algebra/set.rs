//! What every clause comes down to: an object is, or is not, among those that some rows belong to.

use std::rc::Rc;

use super::expr::{Column, Expr};
use super::rename::Renaming;
use super::select::{Condition, Join, JoinKind, Query, Select, Source};
use super::table::Table;
use super::test::{Shape, Test};
use super::tree::Tree;

/// What every set calls its first table, so that two sets of the same rows are equal.
const ROW: &str = "wtq_row";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub set: Set,
    /// Otherwise it says that the object has no such row, which holds for a null id too.
    pub is_in: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Set {
    pub rows: Rc<Rows>,
    pub filter: Tree<Test>,
}

/// A table, or a chain of them, whose rows belong to objects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rows {
    pub from: Vec<Join>,
    pub object: Column,
}

impl Rows {
    /// The names that some tables have in a set.
    pub fn names<'j>(joins: impl IntoIterator<Item = &'j Join>) -> Renaming {
        Renaming::numbered(joins.into_iter().map(|join| &join.source), ROW)
    }

    /// These tables, if the joins of all but the first name no others.
    pub fn of(joins: &[&Join], object: &Column) -> Option<Self> {
        let (names, (first, others)) = (Self::names(joins.iter().copied()), joins.split_first()?);
        let is_link =
            |join: &&Join| join.kind != JoinKind::Comma && join.on.leaves().iter().all(|leaf| names.covers(leaf));
        (others.iter().all(is_link) && joins.iter().all(|join| join.source.query.is_none())).then_some(())?;
        let first = Join::of(first.source.clone());
        let from = [&first].into_iter().chain(others.iter().copied()).map(|join| names.join(join));
        names.covers(&object.expr()).then(|| Self { from: from.collect(), object: names.column(object) })
    }

    /// The first column of a subquery that only the server can read.
    pub fn opaque(query: &Rc<Query>, may_be_null: bool) -> Self {
        let mut source = Source::derived(ROW, query.clone());
        Rc::get_mut(&mut source.table)
            .into_iter()
            .flat_map(|table| &mut table.columns)
            .for_each(|column| column.is_nullable = may_be_null);
        let source = Rc::new(source);
        Self { object: Column::of(&source, 0), from: vec![Join::of(source)] }
    }

    pub fn is_opaque(&self) -> bool {
        self.from[0].source.query.is_some()
    }

    pub fn is_chain(&self) -> bool {
        self.from.len() > 1
    }

    /// The first.
    pub fn table(&self) -> &Table {
        &self.from[0].source.table
    }

    /// The first `count` tables.
    #[must_use]
    pub fn cut(&self, count: usize) -> Self {
        Self { from: self.from[..count].to_vec(), object: self.object.clone() }
    }

    /// An integer column that tells all these rows apart.
    pub fn identifier(&self) -> Option<Column> {
        let column = Column::of(&self.from[0].source, self.table().identifier()?);
        self.is_single_from(1, &Tree::constant(true)).then_some(column)
    }

    /// Whether each table from the `first` on has at most one row for an object, among those that pass `filter`.
    pub fn is_single_from(&self, first: usize, filter: &Tree<Test>) -> bool {
        let fixed = filter.conjuncts().iter().filter_map(Tree::leaf).filter(|test| test.has_shape(&[Shape::One]));
        let linked = self.from.iter().flat_map(Join::links).map(|(own, ..)| own);
        let object = Some(&self.object).filter(|object| object.source.position == 0);
        let known: Vec<_> = fixed.filter_map(Test::column).chain(linked).chain(object).collect();
        self.from.iter().skip(first).all(|Join { source, .. }| {
            let is_known =
                |&position: &usize| known.iter().any(|own| own.position == position && own.source.is(source));
            source.table.keys.iter().any(|key| key.is_unique && key.columns.iter().all(is_known))
        })
    }

    /// Whether the tables' keys allow no object two of these rows.
    pub fn is_unique(&self) -> bool {
        self.is_single_from(0, &Tree::constant(true))
    }
}

impl Member {
    #[must_use]
    pub fn opposite(&self) -> Self {
        Self { set: self.set.clone(), is_in: !self.is_in }
    }
}

impl Set {
    pub fn new(rows: &Rc<Rows>, filter: Tree<Test>) -> Self {
        Self { rows: rows.clone(), filter }
    }

    pub fn whole(rows: Rows) -> Self {
        Self { rows: rows.into(), filter: Tree::constant(true) }
    }

    /// The rows of all of a `SELECT`'s tables that pass `filter`, if that reads no others.
    pub fn of_all(select: &Select, object: &Column, filter: &Condition) -> Option<Self> {
        let rows = Rows::of(&Vec::from_iter(&select.from), object)?;
        Some(Self::new(&rows.into(), Test::all_of(filter, &Rows::names(&select.from))?))
    }

    pub fn member(self, is_in: bool) -> Tree<Member> {
        if self.filter.as_constant() == Some(false) {
            Tree::constant(!is_in)
        } else {
            Tree::Leaf(Member { set: self, is_in })
        }
    }

    /// Whether the tables' keys allow no object two rows that pass.
    pub fn is_distinct(&self) -> bool {
        self.rows.is_single_from(0, &self.filter)
    }

    pub fn is_filtered(&self) -> bool {
        self.filter.as_constant().is_none()
    }

    /// Whether each of its rows is certainly one of `other`'s.
    pub fn is_within(&self, other: &Self) -> bool {
        self.rows == other.rows && other.filter.conjuncts().iter().all(|own| self.filter.conjuncts().contains(own))
    }

    /// The same rows, with those conjuncts of the filter that `keeps` accepts.
    pub fn loosened(&self, keeps: impl Fn(&Tree<Test>) -> bool) -> Self {
        Self::new(&self.rows, Tree::all(self.filter.conjuncts().iter().filter(|conjunct| keeps(conjunct)).cloned()))
    }

    /// The rows that pass a further condition too.
    #[must_use]
    pub fn and(&self, condition: Tree<Test>) -> Self {
        Self::new(&self.rows, Tree::all([self.filter.clone(), condition]))
    }

    pub fn condition(&self) -> Condition {
        self.filter.map(&|test| Tree::Leaf(test.expr.clone()))
    }

    /// These values of the rows that pass and belong to an object.
    pub fn select(&self, values: impl IntoIterator<Item = Expr>) -> Select {
        let (object, condition) = (&self.rows.object, self.condition());
        let condition = if object.is_nullable() { condition.and(object.expr().not_null()) } else { condition };
        Select::new(values, self.rows.from.clone(), condition)
    }

    /// The object of each.
    pub fn objects(&self) -> Select {
        self.select([self.rows.object.expr()])
    }

    /// The same under other names, so that it can stand beside another set.
    pub fn called(&self, name: &str) -> (Self, Renaming) {
        let names = Renaming::numbered(self.rows.from.iter().map(|join| &join.source), name);
        let from = self.rows.from.iter().map(|join| names.join(join)).collect();
        let rows = Rc::new(Rows { from, object: names.column(&self.rows.object) });
        (Self::new(&rows, self.filter.map(&|test| Tree::Leaf(test.renamed(&names)))), names)
    }
}
