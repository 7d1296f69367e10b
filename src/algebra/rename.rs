//! Puts something else in the place of some tables, columns or expressions, wherever they stand.

use std::rc::Rc;

use super::expr::{Column, Expr};
use super::select::{Condition, Field, Join, Key, Query, Select, Source};
use super::tree::Tree;

/// Each table, and the one that takes its place.
#[derive(Clone, Default)]
pub struct Renaming(Vec<(Rc<Source>, Rc<Source>)>);

impl Renaming {
    /// Calls the first table `name`, and the others `name1` and so on.
    pub fn numbered<'s>(sources: impl IntoIterator<Item = &'s Rc<Source>>, name: &str) -> Self {
        let numbered = |(position, old): (usize, &Rc<Source>)| {
            let name = if position == 0 { name.into() } else { format!("{name}{position}").into() };
            let is_optional = position > 0 && old.is_optional;
            (old.clone(), Rc::new(Source { name, depth: 0, position, is_optional, ..Source::clone(old) }))
        };
        Self(sources.into_iter().enumerate().map(numbered).collect())
    }

    /// Whether `expr` reads no other tables, but for those of its own subqueries.
    pub fn covers(&self, expr: &Expr) -> bool {
        let depth = self.0.first().map_or(0, |(old, _)| old.depth);
        expr.reads().iter().all(|column| column.source.depth > depth || self.find(&column.source).is_some())
    }

    fn find(&self, source: &Source) -> Option<&Rc<Source>> {
        self.0.iter().find(|(old, _)| old.is(source)).map(|(_, new)| new)
    }

    pub fn column(&self, column: &Column) -> Column {
        Column::of(self.find(&column.source).unwrap_or(&column.source), column.position)
    }

    pub fn expr(&self, expr: &Expr) -> Expr {
        expr.with_columns(&|column| self.column(column))
    }

    pub fn join(&self, join: &Join) -> Join {
        let source = self.find(&join.source).unwrap_or(&join.source).clone();
        Join { source, using: None, on: join.on.with_columns(&|column| self.column(column)), ..join.clone() }
    }
}

type Replace<'r> = &'r dyn Fn(&Column) -> Column;

impl Expr {
    /// The same with other columns, in its subqueries too. No set has been made of one of those yet.
    pub fn with_columns(&self, replace: Replace) -> Self {
        match self {
            Self::Column(column) => Self::Column(replace(column)),
            Self::Query(query) => Self::Query(query.with_columns(replace)),
            Self::Apply(op, operands) if !operands.is_empty() => {
                Self::apply(op.clone(), operands.iter().map(|operand| operand.with_columns(replace)))
            }
            Self::Apply(..) | Self::Star(_) | Self::Field(_) | Self::Member(_) => self.clone(),
        }
    }
}

/// Gives what is to take the place of an expression, if anything.
type Substitute<'s> = &'s dyn Fn(&Expr) -> Option<Expr>;

impl Expr {
    /// The same with substitutes for its outermost parts that have one, outside its subqueries.
    pub fn replaced(&self, substitute: Substitute) -> Self {
        substitute(self).unwrap_or_else(|| match self.parts() {
            Some((op, operands)) => Self::apply(op.clone(), operands.iter().map(|own| own.replaced(substitute))),
            None => self.clone(),
        })
    }
}

impl Condition {
    #[must_use]
    pub fn with_columns(&self, replace: Replace) -> Self {
        self.map(&|leaf| Tree::Leaf(leaf.with_columns(replace)))
    }
}

impl Query {
    fn with_columns(&self, replace: Replace) -> Rc<Self> {
        Rc::new(Self { selects: self.selects.iter().map(|select| select.with_columns(replace)).collect(), ..*self })
    }
}

impl Select {
    #[must_use]
    pub fn with_columns(&self, replace: Replace) -> Self {
        let join = |join: &Join| {
            let query = join.source.query.as_ref().map(|query| query.with_columns(replace));
            let source = Rc::new(Source { query, ..Source::clone(&join.source) });
            Join { source, on: join.on.with_columns(replace), ..join.clone() }
        };
        Self { from: self.from.iter().map(join).collect(), ..self.above_joins(&|expr| expr.with_columns(replace)) }
    }

    /// The same with substitutes in all but its joins.
    #[must_use]
    pub fn replaced(&self, substitute: Substitute) -> Self {
        self.above_joins(&|expr| expr.replaced(substitute))
    }

    fn above_joins(&self, change: &dyn Fn(&Expr) -> Expr) -> Self {
        let key = |key: &Key| Key { value: change(&key.value), ..key.clone() };
        let field = |field: &Field| Field { value: change(&field.value), alias: field.alias.clone() };
        Self {
            from: self.from.clone(),
            filter: self.filter.map(&|leaf| Tree::Leaf(change(leaf))),
            groups: self.groups.iter().map(key).collect(),
            having: self.having.as_ref().map(change),
            fields: self.fields.iter().map(field).collect(),
            order: self.order.iter().map(key).collect(),
            ..*self
        }
    }
}
