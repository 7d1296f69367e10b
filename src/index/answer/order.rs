//! The order of a page of rows. The index finds the page's ids, and the server sorts those.

use std::collections::BTreeSet;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::evaluation::Evaluation;
use super::formula::{self, Formula};
use super::varying;
use crate::algebra::{Expr, FIRST, Join, JoinKind, Key, Renaming, Tree};
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::{IdFilter, Objects};
use crate::index::piece::view::{Form, View};
use crate::question::Question;
use crate::rules::idle_join;
use crate::sql::{Limit, Op, Operator};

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
fn tiers(Key { value: key, is_descending, .. }: &Key, question: &Question) -> Option<Vec<Formula>> {
    let rows = question.first_rows().ok().filter(|first| first.rows.is_unique())?.loosened(|_| false);
    let tier = |condition: &Expr, is_denied: bool| {
        let (_, tests) = question.star.tests_of(condition, is_denied).filter(|(mask, _)| *mask == FIRST)?;
        Some(formula::of_set(&rows.and(tests)))
    };
    key.has(&Op::Like).then_some(())?;
    let (op, operands) = if key.op() == Some(&Op::Negated) { key.operands()[0].parts()? } else { key.parts()? };
    match (op, operands.as_chunks()) {
        (Op::Like, ([[text, pattern]], _)) => {
            match (is_descending, text.column()?.is_nullable() || pattern.string().is_none()) {
                (true, true) => [false, true].into_iter().map(|is_denied| tier(key, is_denied)).collect(),
                (_, false) => Some(vec![tier(key, !is_descending)?]),
                (false, true) => None,
            }
        }
        (Op::Case { has_subject: false }, (choices, [otherwise])) => {
            let ranks: Option<Vec<_>> =
                choices.iter().map(|[_, rank]| rank).chain([otherwise]).map(Expr::integer).collect();
            ranks?.is_sorted_by(|one, next| one != next && (one > next) == *is_descending).then_some(())?;
            choices.iter().map(|[condition, _]| tier(condition, false)).collect()
        }
        _ => None,
    }
}

impl Order {
    pub fn of(keys: &[Key], question: &Question) -> Verdict<Self> {
        Decline::Form.when(question.output.key.as_ref() != Some(&question.star.object))?;
        let first = keys.first().ok_or(Decline::Form)?;
        if first.value.op() == Some(&Op::Random) {
            return Ok(Self::Random);
        }
        let tiers = tiers(first, question);
        Ok(Self::Sorted {
            rest: Sequence::of(&keys[tiers.is_some().into()..], question)?,
            tiers: tiers.unwrap_or_default(),
        })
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
    fn of(keys: &[Key], question: &Question) -> Verdict<Self> {
        let star = &question.star;
        if let Some(first) = keys.first().filter(|first| star.is_object(&first.value)) {
            return Ok(Self::ById { is_descending: first.is_descending });
        }
        let values: Vec<_> =
            keys.iter().map(|key| star.value_of(&key.value)).collect::<Option<_>>().ok_or(Decline::Form)?;
        let own_values: Vec<_> = values.iter().filter(|(mask, _)| *mask == FIRST).map(|(_, value)| value).collect();
        // The first table's labels spare the sorting of rows that are never wanted.
        let first = idle_join::apply(&varying::labelled(question.first_rows()?), &own_values);
        let (mut select, mut joined) = (first.objects(), vec![(FIRST, first, Renaming::default())]);
        for (key, (mask, value)) in keys.iter().zip(values) {
            let position = joined.iter().position(|(own, ..)| *own == mask).unwrap_or(joined.len());
            if position == joined.len() {
                let relation = star.only(mask).ok_or(Decline::Form)?;
                let ((own, may_lack), whole) = relation.own_rows().zip(relation.set()).ok_or(Decline::Form)?;
                let (kind, set) =
                    if may_lack { (JoinKind::Left, whole.clone()) } else { (JoinKind::Inner, varying::steady(own)) };
                Decline::Form.when(!set.is_filtered() && !set.rows.is_unique())?;
                let (set, names) = set.called(&format!("wtq_sort{position}_"));
                let link = set.rows.object.expr().compare(Operator::Equal, joined[0].1.rows.object.expr());
                let (on, from) = (Tree::all([Tree::Leaf(link), set.condition()]), &set.rows.from);
                select.from.push(Join { kind, on, bracketed: from[1..].to_vec(), ..from[0].clone() });
                joined.push((mask, set, names));
            }
            select.order.push(Key::of(Question::ranked(joined[position].2.expr(&value)), key.is_descending));
        }
        Ok(Self::Loaded(View::new(Form::Order, &select, &joined.iter().map(|(_, set, _)| set).collect::<Vec<_>>())))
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
