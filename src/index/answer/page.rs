//! A page of rows. The index finds its ids; the server has the last word on the rows.

use std::rc::Rc;

use super::formula::{self, Lookup};
use super::matches::once_each;
use super::pieces::Pieces;
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::Objects;
use crate::index::piece::view::{Form, ROW, View};
use crate::question::{FIRST, Question, Shape, Ties, Tree};
use crate::sql::Limit;

/// A longer page gains little from a list of its ids.
const MAX_PAGE: u64 = 1000;

pub enum Order {
    ById { is_descending: bool },
    Loaded(Rc<View>),
}

impl Order {
    pub fn of(question: &Question) -> Verdict<Self> {
        let (joins, sorts) = (&question.body.joins, &question.output.sorts);
        Decline::Form.when(question.output.key != Some(joins.object))?;
        let direction = |position: usize| question.select.order_by[position].is_descending;
        match sorts.first().map(|sort| question.scope.place(sort)) {
            None if question.ties != Ties::Settled => return Ok(Self::ById { is_descending: false }),
            Some(Some(place)) if joins.is_object(place) => return Ok(Self::ById { is_descending: direction(0) }),
            _ => {}
        }

        // The first table's labels, such as type and status, spare the sorting of rows that are never wanted.
        let first = question.first_rows()?.loosened(|conjunct| {
            let is_listed = conjunct
                .leaves()
                .iter()
                .all(|test| test.has_shape(&[Shape::One, Shape::Several]) && test.place().is_some());
            is_listed && conjunct.leaves().into_iter().all(|test| Lookup::of(&Tree::Leaf(test.clone())).is_none())
        });
        let (id, mut tables) = (first.rows.object.sql(ROW), first.rows.sql(ROW, None));
        let (mut joined, mut keys) = (vec![FIRST], Vec::new());
        let mut sets = vec![first.clone()];
        for (position, sort) in sorts.iter().enumerate() {
            let (mask, value) = question.value_of(sort).ok_or(Decline::Form)?;
            let known = joined.iter().position(|&own| own == mask);
            let row = match known.unwrap_or(joined.len()) {
                0 => ROW.to_owned(),
                number => format!("wtq_sort{number}_"),
            };
            if known.is_none() {
                joined.push(mask);
                let (own, may_lack) = question.body.own_rows(mask).ok_or(Decline::Form)?;
                let whole = joins.only(mask).and_then(|relation| relation.set.clone()).ok_or(Decline::Form)?;
                let (keyword, set) = if may_lack { ("LEFT JOIN", whole) } else { ("JOIN", formula::steady(&own)) };
                Decline::Form.when(set.filter.as_constant().is_some() && !set.rows.is_unique())?;
                let (rows, object, filter) =
                    (set.rows.sql(&row, None), set.rows.object.sql(&row), set.filter_sql(&row));
                tables = format!("{tables} {keyword} ({rows}) ON {object} = {id} AND {filter}");
                sets.push(set);
            }
            keys.push(question.sort_key(sort, &value.sql.sql(&row)) + if direction(position) { " DESC" } else { "" });
        }
        if let Ties::Broken { is_descending, .. } = question.ties {
            keys.push(id.clone() + if is_descending { " DESC" } else { "" });
        }
        let sql = format!("SELECT {id} FROM {tables} WHERE {}", first.filter_sql(ROW));
        Ok(Self::Loaded(View::new(Form::Order(keys.join(", ")), sql, &sets.iter().collect::<Vec<_>>())))
    }

    /// Notes the order's piece as wanted, if it is missing.
    pub fn want(&self, pieces: &mut Pieces) {
        if let Self::Loaded(view) = self {
            _ = pieces.read(view, |_| Some(()));
        }
    }

    /// Gives ids among which the page is, and the limit that cuts it from them once the server has sorted them.
    pub fn page(
        &self,
        question: &Question,
        matches: &Objects,
        pieces: &mut Pieces,
    ) -> Verdict<(Vec<u32>, Option<Limit>)> {
        let total = matches.ids.len();
        let (offset, count) = question.select.limit.map_or((0, total), |limit| (limit.offset.min(total), limit.count));
        let count = count.min(total - offset);
        Decline::Form.when(count > MAX_PAGE || matches.is_complement)?;
        let [skipped, taken] = [offset, count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        match self {
            Self::ById { is_descending: false } => Ok((matches.ids.iter().skip(skipped).take(taken).collect(), None)),
            Self::ById { is_descending: true } => {
                Ok((matches.ids.iter().rev().skip(skipped).take(taken).collect(), None))
            }
            Self::Loaded(view) => {
                once_each(view, matches, pieces)?;
                pieces.read(view, |piece| piece.page(matches, Limit { offset, count }))
            }
        }
    }
}
