//! The matches by a value of one relation: how many have each, and the least and the greatest.

use std::rc::Rc;

use super::constants::Cell;
use super::formula::{self, Lookup};
use super::matches::{Matches, once_each};
use super::pieces::Pieces;
use crate::decline::{Decline, Verdict};
use crate::index::piece::content::NULL;
use crate::index::piece::objects::Objects;
use crate::index::piece::view::View;
use crate::question::value::{self, Spans};
use crate::question::{Question, Tree, Type};
use crate::sql::Expr;

pub struct Facet {
    view: Rc<View>,
    kind: Type,
    spans: Spans,
    /// What the rest of the statement asks of them.
    matches: Matches,
}

impl Facet {
    pub fn of(question: &Question, expr: &Expr) -> Verdict<Self> {
        let (mask, ref value) = question.value_of(expr).ok_or(Decline::Form)?;
        let Some((set, false)) = question.body.own_rows(mask) else { return Err(Decline::Form) };
        let (mut matches, mut spans) = (Matches::of(question, mask)?, vec![i128::MIN..=i128::MAX]);
        let has_keys = matches!(value.kind, Type::Integer | Type::Flag | Type::Decimal | Type::Date | Type::DateTime);
        Decline::Form.when(!has_keys && !value.kind.is_text())?;

        let mut fixed = Vec::new();
        for conjunct in set.filter.conjuncts() {
            match Lookup::of(conjunct).filter(|lookup| has_keys && lookup.value == value) {
                Some(lookup) => {
                    spans =
                        value::intersection(&value::intersection(&spans, &lookup.spans), &vec![NULL + 1..=i128::MAX]);
                }
                None => fixed.push(conjunct.clone()),
            }
        }
        let mut rows = set.loosened(|conjunct| fixed.contains(conjunct));
        // With one row for each object, all statements can share the column.
        if rows.rows.is_unique() && !fixed.is_empty() {
            matches = matches.and(formula::of_set(&rows));
            rows.filter = Tree::constant(true);
        }
        let view = if has_keys { View::keyed(&rows, value, true, "") } else { View::ranked(&rows, value) };
        Ok(Self { view, kind: value.kind, spans, matches })
    }

    fn objects(&self, pieces: &mut Pieces) -> Verdict<Objects> {
        let objects = self.matches.find(pieces).map_err(|partial| partial.reason);
        pieces.read(&self.view, |_| Some(())).and(objects)
    }

    fn cell(&self, key: i128, label: Vec<u8>) -> Cell {
        if key == NULL { Cell::Null } else { Cell::Value(self.kind, label) }
    }

    /// Each value that some match has, in order, with their number.
    pub fn counts(&self, counts_rows: bool, pieces: &mut Pieces) -> Verdict<Vec<(Cell, u64)>> {
        let objects = self.objects(pieces)?;
        if counts_rows {
            once_each(&self.view, &objects, pieces)?;
        }
        let counts = pieces.read(&self.view, |piece| piece.counts(&self.spans, &objects))?;
        Ok(counts.into_iter().map(|(key, (label, count))| (self.cell(key, label), count)).collect())
    }

    pub fn extreme(&self, is_least: bool, pieces: &mut Pieces) -> Verdict<Cell> {
        let (objects, spans) = (self.objects(pieces)?, value::intersection(&self.spans, &vec![NULL + 1..=i128::MAX]));
        let found = pieces.read(&self.view, |piece| piece.extreme(&spans, &objects, is_least))?;
        Ok(found.map_or(Cell::Null, |(key, label)| self.cell(key, label)))
    }
}
