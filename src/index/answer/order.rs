//! The order of a page of rows. The index finds the page's ids, and the server sorts those.

use std::collections::BTreeSet;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::evaluation::Evaluation;
use super::formula::{self, Formula};
use super::varying;
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::{IdFilter, Objects};
use crate::index::piece::view::{Form, ROW, View};
use crate::question::{FIRST, Question, Ties};
use crate::sql::{Expr, Kind, Limit};

pub enum Order {
    Random,
    /// First come the objects that pass the first of the `tiers`, then those that pass the second, and so on to those
    /// that pass none. That is how a search is sorted by relevance. Within a tier, they come in the order of `rest`.
    Sorted {
        tiers: Vec<Formula>,
        rest: Sequence,
    },
}

pub enum Sequence {
    ById { is_descending: bool },
    Loaded(Rc<View>),
}

/// The tiers that a first sort key makes, if it is a search or a `CASE` of searches.
fn tiers(question: &Question, key: &Expr, is_descending: bool) -> Option<Vec<Formula>> {
    let rows = question.first_rows().ok().filter(|first| first.rows.is_unique())?.loosened(|_| false);
    let tier = |condition: &Expr, is_denied: bool| {
        let (_, tests) = question.tests_of(condition, is_denied).filter(|(mask, _)| *mask == FIRST)?;
        Some(formula::of_set(&rows.and(tests)))
    };
    key.any(&|part| matches!(part.kind, Kind::Like)).then_some(())?;
    match (&key.kind, key.operands.as_chunks()) {
        (Kind::Like, ([[text, pattern]], _)) => {
            let text = question.scope.place(text)?;
            let may_be_null = question.scope.column(text).is_nullable
                || question.select.from[text.table].is_left
                || !matches!(pattern.kind, Kind::String);
            match (is_descending, may_be_null) {
                (true, true) => [false, true].into_iter().map(|is_denied| tier(key, is_denied)).collect(),
                (_, false) => Some(vec![tier(key, !is_descending)?]),
                (false, true) => None,
            }
        }
        (Kind::Case, (choices, [otherwise])) => {
            let ranks: Option<Vec<_>> =
                choices.iter().map(|[_, rank]| rank).chain([otherwise]).map(Expr::integer).collect();
            ranks?.is_sorted_by(|one, next| one != next && (one > next) == is_descending).then_some(())?;
            choices.iter().map(|[condition, _]| tier(condition, false)).collect()
        }
        _ => None,
    }
}

impl Order {
    pub fn of(question: &Question) -> Verdict<Self> {
        Decline::Form.when(question.output.key != Some(question.body.joins.object))?;
        let first = question.output.sorts.first().zip(question.select.order_by.first());
        if first.is_some_and(|(key, _)| matches!(key.kind, Kind::Random)) {
            return Ok(Self::Random);
        }
        let tiers = first.and_then(|(key, sort)| tiers(question, key, sort.is_descending));
        Ok(Self::Sorted { rest: Sequence::of(question, tiers.is_some().into())?, tiers: tiers.unwrap_or_default() })
    }

    /// Notes the order's piece as wanted, if it is missing.
    pub fn want(&self, evaluation: &mut Evaluation) {
        if let Self::Sorted { rest: Sequence::Loaded(view), .. } = self {
            _ = evaluation.pieces.read(view, |_| Some(()));
        }
    }

    /// Gives ids among which the page is, and the limit that cuts it from them, unless they are the page.
    ///
    /// Nothing here knows where an object stands that has changed, or whose tier is in doubt. But each can push the
    /// others back by one place at most. So the server gets all of those, and as many more from before the page.
    pub fn page(
        &self,
        matches: RoaringBitmap,
        page: Limit,
        evaluation: &mut Evaluation,
    ) -> Verdict<(RoaringBitmap, Option<Limit>)> {
        let Self::Sorted { tiers, rest } = self else { return Ok((sample(&matches, page.count), None)) };
        let mut loose = rest.changed(&Objects::from(matches.clone()), evaluation)? & &matches;
        let (mut left, mut found, mut placed) = (matches - &loose, Vec::new(), 0);
        for tier in tiers {
            if placed < page.reach() && !left.is_empty() {
                let bounds = evaluation.bounds(tier);
                let (sure, doubtful) = (bounds.sure.among(&left), bounds.doubtful.among(&left));
                left = left - &sure - &doubtful;
                loose |= doubtful;
                placed += sure.len();
                found.push(sure);
            }
        }
        if !tiers.is_empty() {
            evaluation.check_candidates(&loose.clone().into())?;
        }

        let start = page.offset.saturating_sub(loose.len());
        let (mut skipped, mut wanted, mut ids) = (start, page.reach() - start, RoaringBitmap::new());
        for tier in found.into_iter().chain([left]) {
            let (size, taken) = (tier.len(), wanted.min(tier.len().saturating_sub(skipped)));
            match taken {
                0 => {}
                _ if taken == size => ids |= tier,
                _ => ids.extend(rest.part(tier, skipped, taken, evaluation)?),
            }
            (skipped, wanted) = (skipped.saturating_sub(size), wanted - taken);
        }
        let cut = (!loose.is_empty()).then_some(Limit { offset: page.offset - start, ..page });
        Ok((ids | loose, cut))
    }
}

/// Each choice of `count` ids is as likely as any other. This is Floyd's way of drawing them.
fn sample(ids: &RoaringBitmap, count: u64) -> RoaringBitmap {
    let mut ranks = BTreeSet::new();
    for last in ids.len() - count..ids.len() {
        if !ranks.insert(fastrand::u64(..=last)) {
            ranks.insert(last);
        }
    }
    ranks.into_iter().filter_map(|rank| ids.select(rank.try_into().ok()?)).collect()
}

impl Sequence {
    /// By the sort keys after the first `skipped`.
    fn of(question: &Question, skipped: usize) -> Verdict<Self> {
        let (joins, sorts) = (&question.body.joins, &question.output.sorts[skipped..]);
        let direction = |position: usize| question.select.order_by[skipped + position].is_descending;
        match (sorts.first().map(|sort| question.scope.place(sort)), question.ties) {
            (None, Ties::Broken { is_descending, .. }) => return Ok(Self::ById { is_descending }),
            (Some(Some(place)), _) if joins.is_object(place) => return Ok(Self::ById { is_descending: direction(0) }),
            _ => {}
        }

        let values: Vec<_> =
            sorts.iter().map(|sort| question.value_of(sort)).collect::<Option<_>>().ok_or(Decline::Form)?;
        let own_values: Vec<_> = values.iter().filter(|(mask, _)| *mask == FIRST).map(|(_, value)| value).collect();
        // The first table's labels spare the sorting of rows that are never wanted.
        let first = varying::labelled(&question.first_rows()?).pruned(&own_values);
        let (id, mut tables) = (first.rows.object.sql(ROW), first.rows.sql(ROW, None));
        let (mut joined, mut keys) = (vec![FIRST], Vec::new());
        let mut sets = vec![first.clone()];
        for (position, (sort, &(mask, ref value))) in sorts.iter().zip(&values).enumerate() {
            let known = joined.iter().position(|&own| own == mask);
            let row = match known.unwrap_or(joined.len()) {
                0 => ROW.to_owned(),
                number => format!("wtq_sort{number}_"),
            };
            if known.is_none() {
                joined.push(mask);
                let (own, may_lack) = question.body.own_rows(mask).ok_or(Decline::Form)?;
                let whole = joins.only(mask).and_then(|relation| relation.set.clone()).ok_or(Decline::Form)?;
                let (keyword, set) = if may_lack { ("LEFT JOIN", whole) } else { ("JOIN", varying::steady(&own)) };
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

    /// The objects that may have moved. Fails if one of the matches has two places.
    fn changed(&self, matches: &Objects, evaluation: &mut Evaluation) -> Verdict<RoaringBitmap> {
        let Self::Loaded(view) = self else { return Ok(RoaringBitmap::new()) };
        evaluation.once_each(view, matches)?;
        evaluation.pieces.read(view, |piece| Some(piece.changed.clone()))
    }

    /// Of objects that have not moved.
    fn part(&self, objects: RoaringBitmap, offset: u64, count: u64, evaluation: &mut Evaluation) -> Verdict<Vec<u32>> {
        let [skipped, taken] = [offset, count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        match self {
            Self::ById { is_descending: false } => Ok(objects.iter().skip(skipped).take(taken).collect()),
            Self::ById { is_descending: true } => Ok(objects.iter().rev().skip(skipped).take(taken).collect()),
            Self::Loaded(view) => evaluation.pieces.read(view, |patched| {
                let tests = (offset + count) * (patched.piece.labels().len() as u64 * 4096) / objects.len().max(1);
                patched.piece.page(&IdFilter::new(&objects.into(), tests), skipped, taken)
            }),
        }
    }
}
