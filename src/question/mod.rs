//! What a statement asks: of which sets of objects, and whether a page, a count or an extreme. It is
//! found from the text and the tables' definitions alone.

mod condition;
mod equality;
mod joins;
mod normal;
mod output;
mod period;
mod phrase;
mod pinned;
mod scope;
mod separation;
mod set;
mod table;
mod test;
mod ties;
mod tree;
pub mod value;
mod zero;

use std::rc::Rc;

pub use joins::{FIRST, Mask, Relation};
pub use normal::normalised;
pub use output::{counted_condition, is_same};
pub use period::Period;
pub use pinned::{is_priming, is_unordered};
pub use scope::Place;
pub use separation::{Body, Leaf, Outline, Separation};
pub use set::{Member, Set, forcing};
pub use table::{Column, Folding, Key, Table, Type};
pub use test::{Search, Shape, Test, gives_null};
pub use ties::Ties;
pub use tree::Tree;
pub use value::Value;

use crate::decline::{Decline, Verdict};
use crate::sql::{Expr, Kind, Origin, Select, Statement, quoted};
use output::Output;
use scope::Scope;

pub struct Question<'s> {
    pub statement: &'s Statement<'s>,
    pub select: &'s Select<'s>,
    pub scope: Scope<'s>,
    pub body: Body,
    pub output: Output<'s>,
    pub ties: Ties,
}

/// Turns away, before any table is looked at, a statement that no plan could improve on.
pub fn screen(statement: &Statement) -> Verdict<()> {
    let select = &statement.select;
    Decline::NotOurs.when(pinned::is_pinned(select) || pinned::is_unordered(select))?;
    Decline::Syntax.when(matches!(select.from[0].origin, Origin::Derived(_)))
}

impl<'s> Question<'s> {
    /// `tables` are those that the statement names.
    pub fn read(statement: &'s Statement<'s>, tables: &'s [Rc<Table>]) -> Verdict<Self> {
        let select = &statement.select;
        Decline::Syntax.when(select.from.first().is_none_or(|first| matches!(first.origin, Origin::Derived(_))))?;
        let scope = Scope::new(select, tables)?;
        Decline::Values.when(zero::is_tested(&scope))?;
        let object = joins::likely_object(&scope)?.ok_or(Decline::NotOurs)?;
        let body = condition::read(&scope, object)?;
        let output = Output::read(&scope, &body)?;
        let ties = Ties::of(&scope, &body, &output);
        Ok(Self { statement, select, scope, body, output, ties })
    }

    /// The relations that must stay joined for the result to be the same.
    pub fn visible(&self) -> Mask {
        self.shown() | self.repeating()
    }

    /// Those of them whose values it shows or sorts by.
    pub fn shown(&self) -> Mask {
        FIRST | self.output.shown | self.output.sorted
    }

    /// The relations that may repeat an object's row where that shows.
    pub fn repeating(&self) -> Mask {
        let suspects = self.body.joins.among(if self.output.shows_repeats { !0 } else { self.output.parting });
        suspects.filter(|(mask, _)| !self.body.is_distinct(*mask)).fold(0, |all, (mask, _)| all | mask)
    }

    /// Whether its order or its groups depend on MariaDB's plan. That server takes a junk date for null where
    /// it goes through a temporary table, and for a date elsewhere. Such a table is certain only where the
    /// rows of a join are grouped by their object, and what it holds is known only for the date itself.
    pub fn ranks_junk_dates_by_plan(&self) -> bool {
        let (select, output) = (self.select, &self.output);
        let parses = |expr: &Expr| value::parses_date(expr, &self.scope);
        let is_grouped_join = output.key.is_some() && !output.groups.is_empty() && !self.is_single(output.sorted);
        let is_merged = output.key.is_none() && (select.distinct.is_some() || !output.groups.is_empty());
        let has_known_rank = |expr: &Expr| is_grouped_join && self.is_parsed_date(expr);
        output.sorts.iter().chain(&output.groups).any(|expr| parses(expr) && !has_known_rank(expr))
            || is_merged && select.fields.iter().any(|field| parses(&field.value))
    }

    /// Whether `expr` is a date that its outermost call makes of text, and not something that is made of such a date.
    fn is_parsed_date(&self, expr: &Expr) -> bool {
        let parses = |expr: &Expr| value::parses_date(expr, &self.scope);
        matches!(expr.kind, Kind::Cast(_) | Kind::Call(_)) && parses(expr) && !expr.operands.iter().any(parses)
    }

    /// `sql` stands for `sort`. This gives it the order that it has in a temporary table, where a junk date is null.
    pub fn sort_key(&self, sort: &Expr, sql: &str) -> String {
        if self.is_parsed_date(sort) { format!("IF({sql} IS NULL, NULL, {sql})") } else { sql.to_owned() }
    }

    pub fn may_stop_early(&self) -> bool {
        ties::may_stop_early(&self.scope, &self.body, &self.output)
    }

    /// The first table's rows that pass the conditions on them alone.
    pub fn first_rows(&self) -> Verdict<Set> {
        self.body.own_rows(FIRST).map(|(set, _)| set).ok_or(Decline::Syntax)
    }

    /// Whether these relations give each row of the first table at most once.
    pub fn is_single(&self, kept: Mask) -> bool {
        let is_first_single = self.body.own_rows(FIRST).is_some_and(|(set, _)| set.rows.is_single_from(1, &set.filter));
        is_first_single && self.body.joins.among(kept & !FIRST).all(|(mask, _)| self.body.is_distinct(mask))
    }

    /// A column, by the statement's own name for its table.
    pub fn column_sql(&self, place: Place) -> String {
        format!("{}.{}", quoted(self.select.from[place.table].qualifier), quoted(&self.scope.column(place).name))
    }

    /// That `expr` is true or, with `is_denied`, false, as a condition on one relation's row, if it is that.
    pub fn tests_of(&self, expr: &Expr, is_denied: bool) -> Option<(Mask, Tree<Test>)> {
        let mask = self.body.joins.named_in(expr, &self.scope).ok()?;
        let tables = &self.body.joins.only(mask).filter(|relation| relation.set.is_some())?.tables;
        let mut test =
            |expr: &Expr, is_denied| Test::of(expr, is_denied, &self.scope, tables).map(Tree::Leaf).ok_or(());
        Some((mask, Tree::of_condition(expr, is_denied, &mut test).ok()?))
    }

    /// `expr` as a value of one relation's row, if it is that.
    pub fn value_of(&self, expr: &Expr) -> Option<(Mask, Value)> {
        let mask = self.body.joins.named_in(expr, &self.scope).ok()?;
        Some((mask, Value::of(expr, &self.scope, &self.body.joins.only(mask)?.tables)?))
    }
}
