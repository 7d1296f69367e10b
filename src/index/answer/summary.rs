//! Counts, grouped or not, and least and greatest values.

use super::constants::{self, Cell};
use super::facet::Facet;
use super::matches::Matches;
use super::pieces::Pieces;
use crate::decline::{Decline, Verdict};
use crate::question::{Question, is_same};
use crate::sql::{Expr, Kind};

enum Aggregate {
    Count(Matches),
    Extreme { facet: Facet, is_least: bool },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Value,
    Count,
}

pub struct Summary(Shape);

enum Shape {
    Row(Vec<Aggregate>),
    Groups { facet: Facet, fields: Vec<Part>, order: Vec<(Part, bool)> },
}

/// Whether `expr` counts objects, if none has repeated rows where those would count.
fn is_count(expr: &Expr, question: &Question) -> bool {
    let is_object = |counted| {
        question
            .scope
            .place(counted)
            .is_some_and(|place| question.body.joins.is_object(place) && !question.scope.column(place).is_nullable)
    };
    match (&expr.kind, &expr.operands[..]) {
        (Kind::Aggregate { name: "COUNT", .. }, [counted]) if is_object(counted) => true,
        (Kind::Aggregate { name: "COUNT", is_distinct: false }, counted) => {
            counted.iter().all(|counted| counted.integer().is_some())
        }
        _ => false,
    }
}

impl Summary {
    pub fn of(question: &Question) -> Verdict<Self> {
        let (select, output) = (question.select, &question.output);
        Decline::Form
            .when(select.distinct.is_some() || question.scope.column(question.body.joins.object).is_nullable)?;
        let fields = || select.fields.iter().map(|field| &field.value);
        let group = match output.groups[..] {
            [] => {
                let aggregate = |field: &'_ Expr<'_>| match (&field.kind, &field.operands[..]) {
                    _ if is_count(field, question) => Matches::of(question, 0).map(Aggregate::Count),
                    (Kind::Aggregate { name: name @ ("MIN" | "MAX"), .. }, [of]) => {
                        Ok(Aggregate::Extreme { facet: Facet::of(question, of)?, is_least: *name == "MIN" })
                    }
                    _ => Err(Decline::Form),
                };
                return fields().map(aggregate).collect::<Verdict<_>>().map(|aggregates| Self(Shape::Row(aggregates)));
            }
            [group] => group,
            _ => return Err(Decline::Form),
        };
        let part = |expr: &Expr| match () {
            () if is_same(expr, group, &question.scope) => Ok(Part::Value),
            () if is_count(expr, question) => Ok(Part::Count),
            () => Err(Decline::Form),
        };
        let directions = select.order_by.iter().map(|sort| sort.is_descending);
        let order: Vec<_> =
            output.sorts.iter().zip(directions).map(|(sort, down)| Ok((part(sort)?, down))).collect::<Verdict<_>>()?;
        // Which of the groups that tie fall on a page is the server's secret.
        Decline::Form.when(select.limit.is_some() && !order.iter().any(|(part, _)| *part == Part::Value))?;
        Ok(Self(Shape::Groups {
            facet: Facet::of(question, group)?,
            fields: fields().map(part).collect::<Verdict<_>>()?,
            order,
        }))
    }

    /// The rows of the result, before its limit.
    pub fn rows(&self, question: &Question, pieces: &mut Pieces) -> Verdict<Vec<Vec<Cell>>> {
        let (facet, fields, order) = match &self.0 {
            Shape::Groups { facet, fields, order } => (facet, fields, order),
            Shape::Row(aggregates) => {
                let cells: Vec<_> = aggregates.iter().map(|aggregate| aggregate.cell(pieces)).collect();
                return Ok(vec![cells.into_iter().collect::<Verdict<_>>()?]);
            }
        };
        let mut groups: Vec<_> = facet.counts(question.output.shows_repeats, pieces)?.into_iter().enumerate().collect();
        Decline::Form.when(groups.len() > constants::MAX_ROWS)?;
        for &(part, is_descending) in order.iter().rev() {
            let key =
                |(rank, (_, count)): &(usize, (Cell, u64))| if part == Part::Value { *rank as u64 } else { *count };
            groups.sort_by_key(|group| if is_descending { u64::MAX - key(group) } else { key(group) });
        }
        let row = |(_, (value, count)): (usize, (Cell, u64))| {
            fields.iter().map(|part| if *part == Part::Value { value.clone() } else { Cell::Count(count) }).collect()
        };
        Ok(groups.into_iter().map(row).collect())
    }
}

impl Aggregate {
    fn cell(&self, pieces: &mut Pieces) -> Verdict<Cell> {
        match self {
            Self::Extreme { facet, is_least } => facet.extreme(*is_least, pieces),
            Self::Count(matches) => {
                let objects = matches.find(pieces).map_err(|partial| partial.reason)?;
                Decline::Form.when(objects.is_complement).map(|()| Cell::Count(objects.ids.len()))
            }
        }
    }
}
