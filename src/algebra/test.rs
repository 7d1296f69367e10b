//! A condition on one row of a set, with what is known of the values that pass.

use std::rc::Rc;

use super::expr::{Column, Expr};
use super::key::{self, Spans};
use super::period::Period;
use super::rename::Renaming;
use super::select::Condition;
use super::table::Type;
use super::tree::Tree;
use crate::sql::{Op, Operator};

#[derive(Clone, Debug, Eq)]
pub struct Test {
    pub expr: Expr,
    /// Set where it compares one value with constants.
    pub comparison: Option<Comparison>,
    /// Set where it matches a column's text against a pattern.
    pub search: Option<Rc<Search>>,
    /// Set where it compares a date with the clock.
    pub period: Option<Rc<Period>>,
    pub reads_clock: bool,
}

/// `LIKE` or `NOT LIKE`.
#[derive(Debug, PartialEq, Eq)]
pub struct Search {
    /// No more than a column.
    pub text: Expr,
    /// As it was written, with its quotes.
    pub pattern: Rc<str>,
    pub is_opposite: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub value: Expr,
    pub shape: Shape,
    /// The keys of the values that pass, if they have keys.
    pub spans: Option<Rc<Spans>>,
    /// The strings, or the integers, of which a text must equal one. Empty for any other comparison.
    pub sought: Rc<[Expr]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Equality with one constant of the value's own kind.
    One,
    Several,
    /// A range, a pattern's start, or the opposite of a list.
    Range,
}

impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        self.expr == other.expr
    }
}

impl Test {
    pub fn of(expr: Expr) -> Self {
        let ((positive, is_opposite), reads_clock) = (expr.positive(), expr.reads_clock());
        Self {
            comparison: Comparison::of(positive, is_opposite).filter(|_| !reads_clock),
            search: Search::of(positive, is_opposite).map(Rc::new),
            period: reads_clock.then(|| Period::of(positive, is_opposite)).flatten().map(Rc::new),
            reads_clock,
            expr,
        }
    }

    /// A condition under the names of a set. `None` if it reads other tables.
    pub fn all_of(condition: &Condition, names: &Renaming) -> Option<Tree<Self>> {
        condition.map_all(|leaf| names.covers(leaf).then(|| Tree::Leaf(Self::of(names.expr(leaf)))))
    }

    #[must_use]
    pub fn renamed(&self, names: &Renaming) -> Self {
        let comparison = self.comparison.clone().map(|own| Comparison { value: names.expr(&own.value), ..own });
        Self { expr: names.expr(&self.expr), comparison, search: None, period: None, ..*self }
    }

    /// The column that it compares with constants, as a key on that column could.
    pub fn column(&self) -> Option<&Column> {
        self.comparison.as_ref()?.value.column()
    }

    pub fn has_shape(&self, shapes: &[Shape]) -> bool {
        self.comparison.as_ref().is_some_and(|comparison| shapes.contains(&comparison.shape))
    }

    /// The column whose values it lists.
    pub fn listed_column(&self) -> Option<&Column> {
        self.column().filter(|_| self.has_shape(&[Shape::One, Shape::Several]))
    }
}

impl Search {
    fn of(expr: &Expr, is_opposite: bool) -> Option<Self> {
        let (Op::Like, [text @ Expr::Column(_), pattern]) = expr.parts()? else { return None };
        text.kind().is_text().then_some(Self { text: text.clone(), pattern: pattern.string()?.clone(), is_opposite })
    }
}

impl Comparison {
    fn of(expr: &Expr, is_opposite: bool) -> Option<Self> {
        let has_fixed_start = |pattern: &Expr| pattern.string().is_none_or(|text| !text[1..].starts_with(['%', '_']));
        let (value, constants, operator) = match expr.parts()? {
            (Op::Compare(operator), [constant, value]) if constant.is_literal() => {
                (value, std::slice::from_ref(constant), Some(operator.mirrored()))
            }
            (Op::Compare(operator), [value, constants @ ..]) => (value, constants, Some(*operator)),
            (Op::InList, [value, constants @ ..]) => (value, constants, Some(Operator::Equal)),
            (Op::Between, [value, constants @ ..]) => (value, constants, None),
            (Op::Like, [value, pattern @ ..]) if pattern.iter().all(has_fixed_start) => (value, pattern, None),
            _ => return None,
        };
        constants.iter().all(Expr::is_literal).then_some(())?;
        let (operator, is_opposite) = match operator {
            Some(Operator::Unequal) => (Some(Operator::Equal), !is_opposite),
            other => (other, is_opposite),
        };
        let (kind, is_equality) = (value.kind(), operator == Some(Operator::Equal));
        let are_strings = kind.is_text() && constants.iter().all(|constant| constant.string().is_some());
        let keys: Option<Vec<_>> = constants.iter().map(|constant| kind.constant_key(constant)).collect();
        let shape = match constants {
            _ if is_opposite || !is_equality => Shape::Range,
            // As numbers, '1' and '01' are one value.
            [_] if keys.is_some() || are_strings => Shape::One,
            _ => Shape::Several,
        };
        let spans =
            keys.filter(|_| is_equality || !matches!(kind, Type::Text(_))).and_then(|keys| spans(operator, &keys));
        let spans = spans.map(|spans| Rc::new(if is_opposite { key::complement(&spans) } else { spans }));
        let are_integers = kind.is_text() && constants.iter().all(|constant| constant.integer().is_some());
        let sought = if (are_strings || are_integers) && shape != Shape::Range { constants } else { &[] };
        Some(Self { value: value.clone(), shape, spans, sought: sought.into() })
    }

    /// The integers that pass, if they are listed.
    pub fn integers(&self) -> Option<Vec<i128>> {
        let spans = self.spans.as_ref().filter(|_| self.value.kind().is_integer() && self.shape != Shape::Range)?;
        Some(spans.iter().map(|span| span.start() / key::ONE).collect())
    }
}

/// No operator stands for `BETWEEN`.
fn spans(operator: Option<Operator>, keys: &[i128]) -> Option<Spans> {
    let span = match (operator, keys) {
        (Some(Operator::Equal), _) => return Some(key::union(keys.iter().map(|&key| key..=key).collect())),
        (Some(Operator::Less), &[key]) => i128::MIN..=key - 1,
        (Some(Operator::AtMost), &[key]) => i128::MIN..=key,
        (Some(Operator::Greater), &[key]) => key + 1..=i128::MAX,
        (Some(Operator::AtLeast), &[key]) => key..=i128::MAX,
        (None, &[low, high]) => low..=high,
        _ => return None,
    };
    Some(if span.is_empty() { Vec::new() } else { vec![span] })
}
