//! Objects by a value of one relation: those that have each value, and the least and the greatest.

use std::rc::Rc;

use super::constants::{Cell, MAX_ROWS};
use super::evaluation::Evaluation;
use super::varying::Lookup;
use crate::decline::{Decline, Verdict};
use crate::index::piece::content::{NULL, without_null};
use crate::index::piece::objects::Objects;
use crate::index::piece::patch::Groups;
use crate::index::piece::view::{EARLY, View};
use crate::question::value::{self, Spans};
use crate::question::{Mask, Question, Tree, Type};
use crate::sql::Expr;

pub struct Facet {
    pub view: Rc<View>,
    pub relation: Mask,
    /// The relation has one row for an object. Otherwise the facet holds only the rows that pass.
    pub is_unique: bool,
    kind: Type,
    spans: Spans,
}

/// A value with its key, by which values sort.
pub type Keyed = (i128, Cell);

impl Facet {
    pub fn of(question: &Question, expr: &Expr) -> Verdict<Self> {
        let (relation, ref value) = question.value_of(expr).ok_or(Decline::Form)?;
        let Some((set, false)) = question.body.own_rows(relation) else { return Err(Decline::Form) };
        let (is_unique, mut spans) = (set.rows.is_unique(), vec![i128::MIN..=i128::MAX]);
        let has_keys = matches!(value.kind, Type::Integer | Type::Flag | Type::Decimal | Type::Date | Type::DateTime);
        Decline::Form.when(!has_keys && !value.kind.is_text() || !is_unique && question.body.mixes(relation))?;

        let mut rows = set.loosened(|_| false);
        for conjunct in set.filter.conjuncts() {
            match Lookup::of(conjunct).filter(|lookup| has_keys && lookup.value == value) {
                Some(lookup) => spans = without_null(&value::intersection(&spans, &lookup.spans)),
                None => rows = rows.and(conjunct.clone()),
            }
        }
        // With one row for each object, all statements can share the column.
        if is_unique {
            rows.filter = Tree::constant(true);
        }
        let view = if has_keys { View::keyed(&rows, value, true, "") } else { View::ranked(&rows, value) };
        Ok(Self { view, relation, is_unique, kind: value.kind, spans })
    }

    /// Fails for a date that can be compared, but not shown.
    pub fn keyed(&self, key: i128, label: Vec<u8>) -> Verdict<Keyed> {
        Decline::Values.when(self.kind.is_date() && label == EARLY.as_bytes())?;
        Ok((key, if key == NULL { Cell::Null } else { Cell::Value(label) }))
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
        found
            .into_iter()
            .map(|found| found.map_or(Ok((NULL, Cell::Null)), |(key, label)| self.keyed(key, label)))
            .collect()
    }
}
