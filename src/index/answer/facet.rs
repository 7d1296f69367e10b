//! Objects by a value of one relation: those that have each value, and the least and the greatest.

use std::rc::Rc;

use super::evaluation::Evaluation;
use super::varying::{self, Lookup};
use crate::algebra::key::{self, Spans};
use crate::algebra::{Expr, Mask, Relation, Tree, Type};
use crate::decline::{Decline, Verdict};
use crate::index::piece::content::{NULL, without_null};
use crate::index::piece::objects::Objects;
use crate::index::piece::patch::Groups;
use crate::index::piece::view::{EARLY, View};
use crate::question::Question;

/// No summary has more.
pub const MAX_ROWS: usize = 10_000;

pub struct Facet {
    pub view: Rc<View>,
    pub relation: Mask,
    /// The relation has one row for an object. Otherwise the facet holds only the rows that pass.
    pub is_unique: bool,
    kind: Type,
    spans: Spans,
}

/// A value's key, by which values sort, and the value as the server prints it.
pub type Keyed = (i128, Option<Vec<u8>>);

impl Facet {
    pub fn of(question: &Question, expr: &Expr) -> Verdict<Self> {
        let (relation, ref value) = question.star.value_of(expr).ok_or(Decline::Form)?;
        let Some((set, false)) = question.star.only(relation).and_then(Relation::own_rows) else {
            return Err(Decline::Form);
        };
        let (is_unique, mut spans) = (set.rows.is_unique(), vec![i128::MIN..=i128::MAX]);
        let has_keys = matches!(value.kind(), Type::Integer | Type::Flag | Type::Decimal | Type::Date | Type::DateTime);
        Decline::Form.when(!has_keys && !value.kind().is_text() || !is_unique && question.star.mixes(relation))?;

        let mut rows = set.loosened(|_| false);
        for conjunct in set.filter.conjuncts() {
            match Lookup::of(conjunct).filter(|lookup| has_keys && lookup.value == value) {
                Some(lookup) => spans = without_null(&key::intersection(&spans, &lookup.spans)),
                None => rows = rows.and(conjunct.clone()),
            }
        }
        // With one row for each object, all statements can share the column.
        if is_unique {
            rows.filter = Tree::constant(true);
        }
        let is_period = |own: Lookup| own.is_range && own.value.kind().is_date();
        let has_period = rows.filter.conjuncts().iter().filter_map(Lookup::of).any(is_period);
        Decline::Form.when(has_period || varying::has_fleeting(&rows.filter, &rows))?;
        let view = if has_keys { View::keyed(&rows, value, true) } else { View::ranked(&rows, value) };
        Ok(Self { view, relation, is_unique, kind: value.kind(), spans })
    }

    /// Fails for a date that can be compared, but not shown.
    pub fn keyed(&self, key: i128, label: Vec<u8>) -> Verdict<Keyed> {
        Decline::Values.when(self.kind.is_date() && label == EARLY.as_bytes())?;
        Ok((key, Some(label).filter(|_| key != NULL)))
    }

    /// Each value that one of the objects has, in order, with their number.
    pub fn counts(&self, objects: &Objects, evaluation: &mut Evaluation) -> Verdict<Vec<(Keyed, u64)>> {
        let counts = evaluation.pieces.read(&self.view, |piece| piece.counts(&self.spans, objects))?;
        Decline::Form.when(counts.len() > MAX_ROWS)?;
        counts.into_iter().map(|(key, (label, count))| Ok((self.keyed(key, label)?, count))).collect()
    }

    pub fn groups(&self, objects: &Objects, evaluation: &mut Evaluation) -> Verdict<Groups> {
        evaluation.pieces.read(&self.view, |piece| piece.groups(&self.spans, objects, MAX_ROWS))?.ok_or(Decline::Form)
    }

    /// For each set of objects, the least or the greatest value.
    pub fn extremes(&self, sets: &[&Objects], is_least: bool, evaluation: &mut Evaluation) -> Verdict<Vec<Keyed>> {
        let spans = without_null(&self.spans);
        let found = evaluation.pieces.read(&self.view, |piece| piece.extremes(&spans, sets, is_least))?;
        found.into_iter().map(|found| found.map_or(Ok((NULL, None)), |(key, label)| self.keyed(key, label))).collect()
    }
}
