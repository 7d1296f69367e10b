//! The objects that a statement is about.

use std::rc::Rc;

use super::formula::{self, Formula};
use super::pieces::Pieces;
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::Objects;
use crate::index::piece::patch::Patched;
use crate::index::piece::view::View;
use crate::question::{Mask, Question, Tree};

pub struct Matches {
    pub formula: Formula,
    /// The rows of the relations whose repeats would show. No match may have two.
    singles: Vec<Rc<View>>,
}

/// What is known of the matches when a piece is missing.
pub struct Partial {
    pub reason: Decline,
    /// They are among these.
    pub candidates: Objects,
}

impl Matches {
    /// Makes sets of all relations but `apart`, which must have conditions of its own only.
    pub fn of(question: &Question, apart: Mask) -> Verdict<Self> {
        let separation = question.body.separate(apart);
        Decline::Form.when(separation.kept != apart || question.body.mixes(apart))?;
        let mut singles = Vec::new();
        for (mask, _) in question.body.joins.among(question.repeating() & !apart) {
            let (set, _) = question
                .body
                .own_rows(mask)
                .filter(|(set, _)| set.filter.as_constant().is_none())
                .ok_or(Decline::Form)?;
            singles.push(View::set(&formula::steady(&set)));
        }
        Ok(Self { formula: formula::of(&separation.members), singles })
    }

    #[must_use]
    pub fn and(self, formula: Formula) -> Self {
        Self { formula: Tree::all([self.formula, formula]), ..self }
    }

    pub fn find(&self, pieces: &mut Pieces) -> Result<Objects, Box<Partial>> {
        let (mut candidates, mut outcome) = (Objects::everything(), Ok(()));
        for conjunct in self.formula.conjuncts() {
            match pieces.evaluate(conjunct) {
                Ok(objects) => candidates = candidates.and(objects),
                Err(reason) => outcome = outcome.and(Err(reason)),
            }
        }
        for single in &self.singles {
            outcome = outcome.and(once_each(single, &candidates, pieces));
        }
        match outcome {
            Ok(()) => Ok(candidates),
            Err(reason) => Err(Box::new(Partial { reason, candidates })),
        }
    }
}

/// Fails if one of `objects` came twice when the piece was loaded.
pub fn once_each(view: &Rc<View>, objects: &Objects, pieces: &mut Pieces) -> Verdict<()> {
    Decline::Values.when(objects.count_in(&pieces.read(view, Patched::repeated)?) > 0)
}
