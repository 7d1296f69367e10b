//! Counts, grouped or not, and least and greatest values.

use std::rc::Rc;

use super::constants::{self, Cell};
use super::content::NULL;
use super::formula::{self, Lookup};
use super::matches::{Matches, once_each};
use super::objects::{Objects, Sieve};
use super::recipe::Recipe;
use super::shelf::Shelf;
use crate::decline::{Decline, Verdict};
use crate::question::value::{self, Spans};
use crate::question::{Mask, Question, Tree, Type, Value, is_same};
use crate::sql::{Expr, Kind};

/// The objects of one relation's rows, by value.
struct Column {
    recipe: Rc<Recipe>,
    kind: Type,
    spans: Spans,
    /// What the rest of the statement asks of them.
    matches: Matches,
}

enum Aggregate {
    Count(Matches),
    Extreme { column: Column, is_least: bool },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Value,
    Count,
}

pub struct Summary(Shape);

enum Shape {
    Row(Vec<Aggregate>),
    Groups { column: Column, fields: Vec<Part>, order: Vec<(Part, bool)> },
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

impl Column {
    fn of(question: &Question, mask: Mask, value: &Value) -> Verdict<Self> {
        let Some((set, false)) = question.body.own_rows(mask) else { return Err(Decline::Form) };
        let (mut matches, mut spans) = (Matches::of(question, mask)?, vec![i128::MIN..=i128::MAX]);
        let has_keys = matches!(value.kind, Type::Integer | Type::Flag | Type::Decimal | Type::Date | Type::DateTime);
        Decline::Form.when(!has_keys && !value.kind.is_text())?;

        let mut fixed = Vec::new();
        for conjunct in set.filter.conjuncts() {
            match Lookup::of(conjunct).filter(|lookup| has_keys && lookup.value == value) {
                Some(lookup) => {
                    spans =
                        value::intersection(&value::intersection(&spans, &lookup.spans), &vec![NULL + 1..=i128::MAX])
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
        let recipe = if has_keys { Recipe::keyed(&rows, value, true, "") } else { Recipe::ranked(&rows, value) };
        Ok(Self { recipe, kind: value.kind, spans, matches })
    }

    fn objects(&self, shelf: &mut Shelf) -> Verdict<Objects> {
        let objects = self.matches.find(shelf).map_err(|partial| partial.reason);
        shelf.read(&self.recipe, |_| Some(())).and(objects)
    }

    fn cell(&self, key: i128, label: &[u8]) -> Cell {
        if key == NULL { Cell::Null } else { Cell::Value(self.kind, label.to_vec()) }
    }

    /// Each value that some match has, in order, with their number.
    fn counts(&self, counts_rows: bool, shelf: &mut Shelf) -> Verdict<Vec<(Cell, u64)>> {
        let objects = self.objects(shelf)?;
        if counts_rows {
            once_each(&self.recipe, &objects, shelf)?;
        }
        shelf.read(&self.recipe, |piece| {
            let (runs, mut counts) = (piece.runs(&self.spans), Vec::new());
            let sieve = Sieve::new(&objects, runs.len() as u64 * 1024);
            for (run, _) in runs {
                piece.visit(run, &self.spans, |key, label, ids| {
                    counts.extend(
                        Some(ids.count_in(&sieve))
                            .filter(|&count| count > 0)
                            .map(|count| (self.cell(key, label), count)),
                    );
                })?;
            }
            Some(counts)
        })
    }

    fn extreme(&self, is_least: bool, shelf: &mut Shelf) -> Verdict<Cell> {
        let (objects, spans) = (self.objects(shelf)?, value::intersection(&self.spans, &vec![NULL + 1..=i128::MAX]));
        shelf.read(&self.recipe, |piece| {
            let (mut runs, mut found) = (piece.runs(&spans), None);
            if !is_least {
                runs.reverse();
            }
            let mut sieve = Sieve::new(&objects, 0);
            for (read, (run, _)) in runs.iter().enumerate() {
                if read == 2 {
                    sieve = Sieve::new(&objects, runs.len() as u64 * 1024);
                }
                piece.visit(*run, &spans, |key, label, ids| {
                    if !(is_least && found.is_some()) && ids.count_in(&sieve) > 0 {
                        found = Some(self.cell(key, label));
                    }
                })?;
                if found.is_some() {
                    break;
                }
            }
            Some(found.unwrap_or(Cell::Null))
        })
    }
}

impl Summary {
    pub fn of(question: &Question) -> Verdict<Self> {
        let (select, output) = (question.select, &question.output);
        Decline::Form
            .when(select.distinct.is_some() || question.scope.column(question.body.joins.object).is_nullable)?;
        let fields = || select.fields.iter().map(|field| &field.value);
        let column_of = |expr| {
            question.value_of(expr).ok_or(Decline::Form).and_then(|(mask, value)| Column::of(question, mask, &value))
        };
        let group = match output.groups[..] {
            [] => {
                let aggregate = |field: &'_ Expr<'_>| match (&field.kind, &field.operands[..]) {
                    _ if is_count(field, question) => Matches::of(question, 0).map(Aggregate::Count),
                    (Kind::Aggregate { name: name @ ("MIN" | "MAX"), .. }, [of]) => {
                        let (mask, value) = question.value_of(of).ok_or(Decline::Form)?;
                        Ok(Aggregate::Extreme { column: Column::of(question, mask, &value)?, is_least: *name == "MIN" })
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
            column: column_of(group)?,
            fields: fields().map(part).collect::<Verdict<_>>()?,
            order,
        }))
    }

    /// The rows of the result, before its limit.
    pub fn rows(&self, question: &Question, shelf: &mut Shelf) -> Verdict<Vec<Vec<Cell>>> {
        let (column, fields, order) = match &self.0 {
            Shape::Groups { column, fields, order } => (column, fields, order),
            Shape::Row(aggregates) => {
                let cells: Vec<_> = aggregates.iter().map(|aggregate| aggregate.cell(shelf)).collect();
                return Ok(vec![cells.into_iter().collect::<Verdict<_>>()?]);
            }
        };
        let mut groups: Vec<_> = column.counts(question.output.shows_repeats, shelf)?.into_iter().enumerate().collect();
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
    fn cell(&self, shelf: &mut Shelf) -> Verdict<Cell> {
        match self {
            Self::Extreme { column, is_least } => column.extreme(*is_least, shelf),
            Self::Count(matches) => {
                let objects = matches.find(shelf).map_err(|partial| partial.reason)?;
                Decline::Form.when(objects.is_complement).map(|()| Cell::Count(objects.ids.len()))
            }
        }
    }
}
