//! The objects that a statement is about.

use std::rc::Rc;

use super::evaluation::Evaluation;
use super::formula::{self, Formula, Term};
use super::varying;
use crate::algebra::{Mask, Relation, Tree};
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::{Bounds, Objects};
use crate::index::piece::view::View;
use crate::question::Question;
use crate::rules::join_to_set;

pub struct Matches {
    pub formula: Formula,
    /// The rows of the relations whose repeats would show. No match may have two. An error if that cannot be seen.
    pub singles: Verdict<Vec<Rc<View>>>,
}

impl Matches {
    /// Makes sets of all relations but `apart`, which must have conditions of its own only. The repeats
    /// of those and of the `checked` ones are the caller's business.
    pub fn of(question: &Question, apart: Mask, checked: Mask) -> Self {
        let single = |(_, relation): (Mask, &Relation)| {
            let rows = relation.passing.as_ref().filter(|(set, _)| set.is_filtered() || relation.is_indirect);
            rows.map(|(set, _)| View::set(&varying::steady(set))).ok_or(Decline::Form)
        };
        let singles = question.star.among(question.repeating() & !apart & !checked).map(single).collect();
        Self { formula: formula::of(&join_to_set::outline(&question.star, apart)), singles }
    }

    /// Whether the pieces could leave nothing in doubt.
    pub fn are_knowable(&self) -> bool {
        !self.formula.leaves().iter().any(|(term, _)| matches!(term, Term::Unknown))
    }

    /// Whether they are found by a pattern or by the clock, and so are likely to be far fewer than the rows that the server reads.
    pub fn are_sought(&self) -> bool {
        self.formula.leaves().iter().any(|(term, _)| matches!(term, Term::Search { .. } | Term::Period { .. }))
    }

    /// Whether labels such as a type or a status are all that picks them. A key then leads the server straight to them.
    pub fn are_labelled(&self) -> bool {
        matches!(self.formula, Tree::Leaf((Term::Whole(_), true)))
    }

    /// Those of the bounds that match, if each gives the statement one row.
    pub fn settle(&self, bounds: Bounds, evaluation: &mut Evaluation) -> Verdict<Objects> {
        let singles = self.singles.as_ref().map_err(|reason| *reason)?;
        let found = evaluation.settle(bounds, None);
        let nothing = Objects::everything().opposite();
        let checks: Vec<_> =
            singles.iter().map(|single| evaluation.once_each(single, found.as_ref().unwrap_or(&nothing))).collect();
        found.and_then(|found| checks.into_iter().collect::<Verdict<()>>().map(|()| found))
    }

    pub fn find(&self, evaluation: &mut Evaluation) -> Verdict<Objects> {
        self.settle(evaluation.bounds(&self.formula), evaluation)
    }
}
