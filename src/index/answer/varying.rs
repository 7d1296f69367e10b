//! Tells the tests whose constants may be new each time from those that recur. No piece is made for the former.

use crate::algebra::key::{self, Spans};
use crate::algebra::{Column, Expr, Set, Shape, Test, Tree, Type};
use crate::rules::idle_join;

/// More texts than this are not looked up by their hashes.
const MAX_TEXTS: usize = 64;

/// A condition that picks some values of one expression.
pub struct Lookup<'t> {
    pub value: &'t Expr,
    pub spans: Spans,
    pub is_range: bool,
}

impl<'t> Lookup<'t> {
    /// Labels and flags have few values, each of which is better a piece of its own.
    pub fn of(condition: &'t Tree<Test>) -> Option<Self> {
        let (children, is_all) = match condition {
            Tree::Leaf(test) => {
                let comparison = test.comparison.as_ref().filter(|comparison| comparison.value.kind() != Type::Flag)?;
                return Some(Self {
                    value: &comparison.value,
                    spans: comparison.spans.as_deref()?.clone(),
                    is_range: comparison.shape == Shape::Range,
                });
            }
            Tree::All(children) => (children, true),
            Tree::Any(children) => (children, false),
        };
        let mut parts = children.iter().map(Self::of);
        parts.next()?.and_then(|first| parts.try_fold(first, |joined, next| joined.with(next?, is_all)))
    }

    fn with(self, other: Self, is_all: bool) -> Option<Self> {
        (self.value == other.value).then(|| Self {
            value: self.value,
            spans: if is_all {
                key::intersection(&self.spans, &other.spans)
            } else {
                key::union([self.spans, other.spans].concat())
            },
            is_range: self.is_range || other.is_range,
        })
    }
}

/// The text that a condition looks up by strings, if no key of the table serves that.
pub fn sought(condition: &Tree<Test>) -> Option<(&Expr, &[Expr])> {
    let comparison = condition.leaf()?.comparison.as_ref()?;
    let column = comparison.value.column()?;
    let is_unkeyed = column.definition().kind != Type::Label || !column.is_in_a_key();
    (is_unkeyed && column.definition().folding.is_some() && (1..=MAX_TEXTS).contains(&comparison.sought.len()))
        .then_some((&comparison.value, &comparison.sought))
}

/// Whether no piece is to hold a test, since its pattern or the time is new at each turn.
fn is_fleeting(test: &Test, set: &Set) -> bool {
    let is_search = test.search.as_ref().is_some_and(|search| {
        // A pattern for meta keys says which rows are meant.
        let is_label = test.column().is_some_and(Column::leads_a_key) && !set.rows.is_unique();
        !is_label && idle_join::apply(set, &[&search.text]).rows.identifier().is_some()
    });
    is_search || test.reads_clock
}

pub fn has_fleeting(condition: &Tree<Test>, set: &Set) -> bool {
    condition.leaves().into_iter().any(|test| is_fleeting(test, set))
}

/// Whether a condition has a test whose constants may be new.
pub fn varies(condition: &Tree<Test>, set: &Set) -> bool {
    let is_looked_up = |test: Tree<Test>| Lookup::of(&test).is_some() || sought(&test).is_some();
    has_fleeting(condition, set) || condition.leaves().into_iter().any(|test| is_looked_up(Tree::Leaf(test.clone())))
}

/// The same rows and maybe more, without the tests whose constants are new each time.
pub fn steady(set: &Set) -> Set {
    let is_new = |test: &Test| {
        let is_text = |(text, _): (&Expr, _)| text.kind() != Type::Label;
        is_fleeting(test, set) || sought(&Tree::Leaf(test.clone())).is_some_and(is_text)
    };
    let loosened = set.loosened(|conjunct| {
        Lookup::of(conjunct).is_none_or(|lookup| !lookup.is_range && lookup.value.kind() == Type::Integer)
    });
    let mut filter =
        loosened.filter.map(&|test| if is_new(test) { Tree::constant(true) } else { Tree::Leaf(test.clone()) });
    if let Tree::Any(alternatives) = &mut filter {
        alternatives.dedup();
        filter = Tree::any(std::mem::take(alternatives));
    }
    if filter.as_constant().is_some() && !set.rows.is_unique() { set.clone() } else { Set::new(&set.rows, filter) }
}

/// The rows of the first table whose labels, such as type and status, pass.
pub fn labelled(set: &Set) -> Set {
    let is_label = |test: &Test| test.listed_column().is_some();
    set.loosened(|conjunct| conjunct.leaves().into_iter().all(is_label) && !varies(conjunct, set))
}
