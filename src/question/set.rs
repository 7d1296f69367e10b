//! What every clause comes down to: an object is, or is not, among those that some rows belong to.

use std::rc::Rc;

use super::equality::equalities;
use super::phrase::Phrase;
use super::scope::{Place, Scope};
use super::table::Table;
use super::test::{Shape, Test};
use super::tree::Tree;
use crate::sql::{Join, Origin, Query, quoted};

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub set: Set,
    /// Otherwise it says that the object has no such row, which holds for a null id too.
    pub is_in: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub rows: Rc<Rows>,
    pub filter: Tree<Test>,
}

/// A table, or a chain of them, whose rows belong to objects.
#[derive(Debug)]
pub struct Rows {
    /// None for a subquery that only the server can read.
    pub tables: Vec<Rc<Table>>,
    pub object: Phrase,
    pub object_place: Place,
    pub is_object_nullable: bool,
    first: String,
    /// The joins of the other tables.
    links: Phrase,
    /// Their columns that equal one of an earlier table.
    linked: Vec<Place>,
}

impl PartialEq for Rows {
    fn eq(&self, other: &Self) -> bool {
        (&self.first, &self.links, &self.object) == (&other.first, &other.links, &other.object)
    }
}

impl Rows {
    /// These tables of `scope`, if the joins of all but the first name no others.
    pub(super) fn of(scope: &Scope, tables: &[usize], object: Place) -> Option<Self> {
        let name = |table: usize| match scope.select.from[table].origin {
            Origin::Table(name) => Some(quoted(name)),
            Origin::Derived(_) => None,
        };
        let (mut links, mut linked) = (Phrase::default(), Vec::new());
        for (position, &table) in tables.iter().enumerate().skip(1) {
            let factor = &scope.select.from[table];
            let condition = match &factor.join {
                Join::Unconditional => return None,
                Join::On(condition) => Phrase::of(condition, scope, tables)?,
                Join::Using(column) => {
                    let [earlier, own] =
                        scope.using(table, column).ok()?.map(|side| Phrase::of_column(side, scope, tables));
                    earlier?.then(" = ").then_phrase(&own?)
                }
            };
            let keyword = if factor.is_left { " LEFT JOIN " } else { " JOIN " };
            links = links.then(keyword).then(&name(table)?).then(" AS ").then_table(position);
            links = links.then(" ON (").then_phrase(&condition).then(")");
            let exact = equalities(scope, table).into_iter().filter(|equality| equality.is_of_integers(scope));
            linked.extend(exact.map(|equality| Place { table: position, column: equality.own.column }));
        }
        let position = tables.iter().position(|&table| table == object.table)?;
        Some(Self {
            tables: tables.iter().map(|&table| scope.tables[table].clone()).collect(),
            object: Phrase::of_column(object, scope, tables)?,
            object_place: Place { table: position, column: object.column },
            is_object_nullable: scope.column(object).is_nullable
                || position > 0 && scope.select.from[object.table].is_left,
            first: name(*tables.first()?)?,
            links,
            linked,
        })
    }

    /// A subquery of one column.
    pub(super) fn opaque(query: &Query, column: &str, is_object_nullable: bool) -> Self {
        Self {
            tables: Vec::new(),
            object: Phrase::default().then_column(0, column),
            object_place: Place { table: 0, column: 0 },
            is_object_nullable,
            first: format!("({})", query.text),
            links: Phrase::default(),
            linked: Vec::new(),
        }
    }

    pub fn is_opaque(&self) -> bool {
        self.tables.is_empty()
    }

    /// The tables for a `FROM`, the first of them called `row`, and read through `key` if one is given.
    pub fn sql(&self, row: &str, key: Option<&str>) -> String {
        format!("{} AS {row}{}{}", self.first, forcing(key), self.links.sql(row))
    }

    /// Whether a key starts with this column.
    pub fn is_keyed(&self, place: Place) -> bool {
        self.tables.get(place.table).is_some_and(|table| table.keys_led_by(place.column).next().is_some())
    }

    /// Whether each table from the `first` on has at most one row for an object, among those that pass `filter`.
    pub(super) fn is_single_from(&self, first: usize, filter: &Tree<Test>) -> bool {
        let fixes = |conjunct: &Tree<Test>| match conjunct {
            Tree::Leaf(test) if test.has_shape(&[Shape::One]) => test.place(),
            _ => None,
        };
        let object = Some(self.object_place).filter(|object| object.table == 0);
        let known: Vec<_> =
            filter.conjuncts().iter().filter_map(fixes).chain(object).chain(self.linked.clone()).collect();
        self.tables.iter().enumerate().skip(first).all(|(table, definition)| {
            definition
                .keys
                .iter()
                .any(|key| key.is_unique && key.columns.iter().all(|&column| known.contains(&Place { table, column })))
        })
    }

    /// Whether the tables' keys allow no object two of these rows.
    pub fn is_unique(&self) -> bool {
        !self.is_opaque() && self.is_single_from(0, &Tree::constant(true))
    }
}

/// ` FORCE INDEX (…)`, or nothing.
pub fn forcing(key: Option<&str>) -> String {
    key.map(|key| format!(" FORCE INDEX ({})", quoted(key))).unwrap_or_default()
}

impl Set {
    pub fn new(rows: &Rc<Rows>, filter: Tree<Test>) -> Self {
        Self { rows: rows.clone(), filter }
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
        !self.rows.is_opaque() && self.rows.is_single_from(0, &self.filter)
    }

    /// Whether each of its rows is certainly one of `other`'s.
    pub fn is_within(&self, other: &Self) -> bool {
        self.rows == other.rows && other.filter.conjuncts().iter().all(|own| self.filter.conjuncts().contains(own))
    }

    /// The same rows, with those conjuncts of the filter that `keeps` accepts.
    pub fn loosened(&self, keeps: impl Fn(&Tree<Test>) -> bool) -> Self {
        Self::new(&self.rows, Tree::all(self.filter.conjuncts().iter().filter(|conjunct| keeps(conjunct)).cloned()))
    }

    pub fn filter_sql(&self, row: &str) -> String {
        self.filter.sql(&|test| test.sql.sql(row))
    }

    /// `FROM … WHERE …` for the rows that pass and belong to an object.
    pub fn sql(&self, row: &str, key: Option<&str>) -> String {
        let rows = &self.rows;
        let owned =
            if rows.is_object_nullable { format!(" AND {} IS NOT NULL", rows.object.sql(row)) } else { String::new() };
        format!("FROM {} WHERE {}{owned}", rows.sql(row, key), self.filter_sql(row))
    }
}
