//! Counts, least and greatest values, and lists of the different values: for all matches, or by groups.

use super::evaluation::Evaluation;
use super::facet::{Facet, Keyed, MAX_ROWS};
use super::formula::{self, Formula};
use super::matches::Matches;
use super::{Answer, Shape, found_rows};
use crate::algebra::{Expr, Field, Key, Mask, Relation};
use crate::decline::{Decline, Verdict};
use crate::index::piece::content::NULL;
use crate::index::piece::objects::{Bounds, Objects};
use crate::question::{Question, counted_condition};
use crate::sql::{Limit, Op};
use crate::unparse::{self, Category, Grid, Heading};

/// The most pairs of a group and a further value that are tried.
const MAX_PAIRS: usize = 100_000;

#[derive(Default)]
pub struct Summary {
    /// A row's values: those of the groups, then those of the aggregates.
    parts: Vec<Expr>,
    groups: Vec<Facet>,
    aggregates: Vec<Aggregate>,
    /// These are positions among the parts.
    fields: Vec<usize>,
    order: Vec<(usize, bool)>,
    limit: Option<Limit>,
    /// It lists different values, whose order is the server's secret.
    is_list: bool,
}

enum Aggregate {
    Count,
    /// Of the rows that pass a condition on one relation. A sum of no rows is null.
    CountIf {
        condition: Expr,
        formula: Formula,
        relation: Mask,
        is_sum: bool,
    },
    Extreme {
        facet: Facet,
        is_least: bool,
    },
}

/// Whether `expr` counts objects, if none has repeated rows where those would count.
fn is_count(expr: &Expr, question: &Question) -> bool {
    let is_object = |counted: &Expr| {
        question.star.is_object(counted) && counted.column().is_some_and(|own| !own.definition().is_nullable)
    };
    match expr.parts() {
        Some((Op::Aggregate { name: "COUNT", .. }, [counted])) if is_object(counted) => true,
        Some((Op::Aggregate { name: "COUNT", is_distinct: false }, counted)) => {
            counted.iter().all(|own| own.integer().is_some())
        }
        _ => false,
    }
}

impl Aggregate {
    fn of(expr: &Expr, question: &Question) -> Verdict<Self> {
        match expr.parts() {
            _ if is_count(expr, question) => Ok(Self::Count),
            Some((Op::Aggregate { name: name @ ("MIN" | "MAX"), .. }, [of])) => {
                Ok(Self::Extreme { facet: Facet::of(question, of)?, is_least: *name == "MIN" })
            }
            _ => {
                let condition = counted_condition(expr).ok_or(Decline::Form)?;
                let (relation, tests) = question.star.tests_of(condition, false).ok_or(Decline::Form)?;
                let Some((rows, false)) = question.star.only(relation).and_then(Relation::own_rows) else {
                    return Err(Decline::Form);
                };
                let rows = if rows.rows.is_unique() { rows.loosened(|_| false) } else { rows.clone() };
                let is_sum = matches!(expr.op(), Some(Op::Aggregate { name: "SUM", .. }));
                let (condition, formula) = (condition.clone(), formula::of_set(&rows.and(tests)));
                Ok(Self::CountIf { condition, formula, relation, is_sum })
            }
        }
    }

    fn facet(&self) -> Option<&Facet> {
        if let Self::Extreme { facet, .. } = self { Some(facet) } else { None }
    }

    /// Its value for each set of objects. `bounds` are those of its condition, among all their objects.
    fn values(&self, sets: &[&Objects], bounds: Option<Bounds>, evaluation: &mut Evaluation) -> Verdict<Vec<Keyed>> {
        let count = |objects: &Objects| objects.count().map(counted).ok_or(Decline::Form);
        match (self, bounds) {
            (Self::Extreme { facet, is_least }, _) => facet.extremes(sets, *is_least, evaluation),
            (Self::CountIf { condition, is_sum, .. }, Some(bounds)) => {
                let passing = evaluation.settle(bounds, Some(condition))?;
                let value = |objects: &&Objects| match objects.count() {
                    Some(0) if *is_sum => Ok((NULL, None)),
                    Some(_) => Ok(counted(passing.count_in(&objects.ids))),
                    None => Err(Decline::Form),
                };
                sets.iter().map(value).collect()
            }
            _ => sets.iter().map(|objects| count(objects)).collect(),
        }
    }
}

fn counted(count: u64) -> Keyed {
    (count.into(), Some(count.to_string().into_bytes()))
}

impl Summary {
    pub fn by<'e>(keys: impl Iterator<Item = &'e Expr>, question: &Question) -> Verdict<Self> {
        let parts: Vec<_> = keys.cloned().collect();
        Ok(Self {
            groups: parts.iter().map(|key| Facet::of(question, key)).collect::<Verdict<_>>()?,
            parts,
            ..Self::default()
        })
    }

    /// Of the different values of some fields.
    pub fn listing(fields: &[Field], question: &Question) -> Verdict<Self> {
        Self { is_list: true, ..Self::by(fields.iter().map(|field| &field.value), question)? }.showing(fields, question)
    }

    pub fn showing(mut self, fields: &[Field], question: &Question) -> Verdict<Self> {
        self.fields = fields.iter().map(|field| self.position(&field.value, question)).collect::<Verdict<_>>()?;
        Ok(self)
    }

    pub fn sorted(mut self, keys: &[Key], question: &Question) -> Verdict<Self> {
        self.order = keys
            .iter()
            .map(|key| Ok((self.position(&key.value, question)?, key.is_descending)))
            .collect::<Verdict<_>>()?;
        Ok(self)
    }

    pub fn cut(self, limit: Limit) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// That of a value among the parts. One that is no group's must be an aggregate.
    fn position(&mut self, value: &Expr, question: &Question) -> Verdict<usize> {
        if !self.parts.contains(value) {
            self.aggregates.push(Aggregate::of(value, question)?);
            self.parts.push(value.clone());
        }
        self.parts.iter().position(|part| part == value).ok_or(Decline::Form)
    }

    /// The objects that it sums up. Fails if the pieces cannot give its rows.
    pub fn matches(&self, question: &Question) -> Verdict<Matches> {
        let Self { groups, aggregates, .. } = self;
        // Which of the groups that tie fall on a page is the server's secret.
        let is_sorted = (0..groups.len()).all(|group| self.order.iter().any(|(part, _)| *part == group));
        Decline::Form.when(!is_sorted && (self.limit.is_some() || self.is_list))?;
        let facets: Vec<_> = groups.iter().chain(aggregates.iter().filter_map(Aggregate::facet)).collect();
        // Where an object has several rows, a group is made of rows. Nothing else may then go by the same rows.
        let mut grouped = 0;
        for Facet { relation, .. } in groups.iter().filter(|group| !group.is_unique) {
            let is_counted =
                |own: &Aggregate| matches!(own, Aggregate::CountIf { relation: own, .. } if own == relation);
            let sharers = facets.iter().filter(|facet| facet.relation == *relation).count();
            Decline::Form.when(sharers > 1 || aggregates.iter().any(is_counted))?;
            grouped |= relation;
        }
        // The facets then stand for that relation's rows, and no other piece need.
        let apart = facets.first().filter(|first| {
            !first.is_unique
                && facets.iter().all(|facet| facet.relation == first.relation)
                && (!groups.is_empty() || facets.len() == aggregates.len())
        });
        let matches = Matches::of(question, apart.map_or(0, |facet| facet.relation), grouped);
        matches.singles.as_ref().map_err(|reason| *reason)?;
        Ok(matches)
    }

    pub fn answer(&self, matches: &Matches, evaluation: &mut Evaluation) -> Verdict<Answer> {
        let (question, (rows, matches)) = (evaluation.layout.question, self.rows(matches, evaluation)?);
        let Limit { offset, count } = self.limit.unwrap_or(Limit { offset: 0, count: u64::MAX });
        let [offset, count] = [offset, count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        let (found, server) = (rows.len() as u64, &mut *evaluation.pieces.server);
        let shown = |row: Vec<Keyed>| self.fields.iter().map(|&part| row[part].1.clone()).collect();
        let rows: Vec<_> = rows.into_iter().skip(offset).take(count).map(shown).collect();
        // What a union leaves is not known.
        let total = found_rows(question, found, Some(rows.len() as u64).filter(|&count| count < 2));
        let (mut grid, dialect) =
            (Grid { headings: server.describe(question.statement.text)?, rows }, server.session_now()?.dialect()?);
        if !self.groups.is_empty() {
            grid.narrow_for_groups(&dialect);
            // MySQL 5.7 prepares the greatest of some calculated dates as a text, and sends it as a date.
            let is_mistyped = |(value, heading): (&Expr, &Heading)| {
                let is_of_dates = value.has_aggregate() && value.any(&|part| part.kind().is_date());
                is_of_dates && heading.category() == Category::Text
            };
            Decline::Values.when(question.select.values().zip(&grid.headings).any(is_mistyped))?;
        }
        let statement = unparse::constants(question.statement, &grid, &dialect)?;
        Ok(Answer { statement, total, needs_validating: true, matches, shape: Shape::Summary, is_fetched: false })
    }

    /// The rows of the result, before its limit, and the number of objects that they sum up.
    fn rows(&self, matches: &Matches, evaluation: &mut Evaluation) -> Verdict<(Vec<Vec<Keyed>>, u64)> {
        let objects = matches.find(evaluation);
        // All pieces that are lacking are to be known, before the first ends the answer.
        let facets = self.groups.iter().chain(self.aggregates.iter().filter_map(Aggregate::facet));
        let opened: Vec<_> = facets.map(|facet| evaluation.pieces.read(&facet.view, |_| Some(()))).collect();
        let condition = |aggregate: &Aggregate| match aggregate {
            Aggregate::CountIf { formula, .. } => Some(evaluation.bounds(formula)),
            _ => None,
        };
        let conditions: Vec<_> = self.aggregates.iter().map(condition).collect();
        let objects = objects.and_then(|objects| opened.into_iter().collect::<Verdict<()>>().map(|()| objects))?;
        for group in self.groups.iter().filter(|_| evaluation.layout.question.output.shows_repeats) {
            evaluation.once_each(&group.view, &objects)?;
        }

        let mut rows = self.values(&objects, conditions, evaluation)?;
        for &(part, is_descending) in self.order.iter().rev() {
            rows.sort_by_key(|row| if is_descending { !row[part].0 } else { row[part].0 });
        }
        Ok((rows, objects.count().unwrap_or(u64::MAX)))
    }

    /// Each group's values, in the order of the groups.
    fn values(
        &self,
        objects: &Objects,
        conditions: Vec<Option<Bounds>>,
        evaluation: &mut Evaluation,
    ) -> Verdict<Vec<Vec<Keyed>>> {
        // A shop's filters need only the number of each value's objects.
        if let ([group], [] | [Aggregate::Count]) = (&self.groups[..], &self.aggregates[..]) {
            return Ok(group
                .counts(objects, evaluation)?
                .into_iter()
                .map(|(value, count)| vec![value, counted(count)])
                .collect());
        }
        let mut groups = vec![(Vec::new(), objects.clone())];
        for facet in &self.groups {
            let (values, mut parts) = (facet.groups(objects, evaluation)?, Vec::new());
            Decline::Form.when(groups.len() * values.len() > MAX_PAIRS)?;
            for (row, members) in &groups {
                for (&key, (label, ids)) in &values {
                    let shared = members.among(ids);
                    if !shared.is_empty() {
                        parts.push(([&row[..], &[facet.keyed(key, label.clone())?]].concat(), shared.into()));
                    }
                }
            }
            Decline::Form.when(parts.len() > MAX_ROWS)?;
            groups = parts;
        }
        let (mut rows, sets): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
        for (aggregate, bounds) in self.aggregates.iter().zip(conditions) {
            let bounds = bounds.map(|bounds| bounds.and(objects.clone().into()));
            let values = aggregate.values(&sets.iter().collect::<Vec<_>>(), bounds, evaluation)?;
            rows.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
        }
        Ok(rows)
    }
}
