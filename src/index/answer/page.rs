//! Rows of the first table. The index finds their ids; the server has the last word on the rows.

use roaring::RoaringBitmap;

use super::evaluation::Evaluation;
use super::matches::Matches;
use super::order::Order;
use super::{Answer, Shape, found_rows};
use crate::algebra::{Column, Expr, Key, RESERVED_PREFIX};
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::{Bounds, Objects};
use crate::planner::{Certainty, Layout};
use crate::sql::Limit;
use crate::unparse;

fn takes_all(limit: Option<Limit>, count: u64) -> bool {
    limit.is_none_or(|limit| limit.offset == 0 && limit.count >= count)
}

/// The whole statement, for its candidates alone.
pub fn narrowed(bounds: &Bounds, evaluation: &mut Evaluation) -> Verdict<Answer> {
    let (question, candidates) = (evaluation.layout.question, bounds.possible());
    let (select, is_unordered) = (&question.select, question.statement.select.is_unordered());
    evaluation.check_candidates(&candidates)?;
    // SQL may leave it to the server's plan which rows a limit lets through.
    let is_sorted = question.output.key.is_some() || question.output.summed_by.is_some() && !select.order.is_empty();
    let is_cut_by_plan = is_unordered || !(is_sorted || select.has_aggregate && select.groups.is_empty());
    Decline::Form.when(is_cut_by_plan && !takes_all(select.limit, candidates.ids.len()))?;
    let certainty = if bounds.is_exact() { Certainty::Matches } else { Certainty::Candidates };
    if !is_unordered {
        return Ok(among(evaluation.layout, &candidates.ids, certainty, select.limit, evaluation));
    }
    let sorts = if candidates.ids.is_empty() { Vec::new() } else { reading_order(evaluation)? };
    let layout = Layout::new(question, question.visible()).sorted_by(sorts);
    Ok(Answer { needs_validating: true, ..among(&layout, &candidates.ids, certainty, select.limit, evaluation) })
}

pub fn sorted(matches: &Matches, order: &Order, limit: Option<Limit>, evaluation: &mut Evaluation) -> Verdict<Answer> {
    let (question, bounds) = (evaluation.layout.question, evaluation.bounds(&matches.formula));
    if evaluation.are_few(&bounds.possible()) {
        return narrowed(&bounds, evaluation);
    }
    let matches = matches.settle(bounds, evaluation).inspect_err(|_| {
        if limit.is_some() {
            order.want(evaluation);
        }
    })?;
    let total = matches.count().ok_or(Decline::Form)?;
    let page = limit.map_or(Limit { offset: 0, count: total }, |limit| Limit {
        offset: limit.offset.min(total),
        count: limit.count.min(total.saturating_sub(limit.offset)),
    });
    evaluation.check_list(page.count)?;
    let Objects { ids, .. } = matches;
    let (ids, cut) = if takes_all(limit, total) { (ids, None) } else { order.page(ids, page, evaluation)? };
    // The first row is the same however often the joins repeat it, but must come once.
    let limit = cut.or(limit.filter(|limit| limit.reach() <= 1));
    // Without a limit, the server would drop the order of a derived table.
    let limit = limit.or(question.statement.is_derived.then_some(Limit { offset: 0, ..page }));
    // No match has two rows, so a relation need not stay joined for its repeats.
    let shown = (question.repeating() != 0).then(|| Layout::new(question, question.shown()));
    Ok(Answer {
        total: found_rows(question, total, cut.is_none().then(|| ids.len())),
        matches: total,
        shape: Shape::Page,
        ..among(shown.as_ref().unwrap_or(evaluation.layout), &ids, Certainty::Matches, limit, evaluation)
    })
}

/// Callers lean on the order of a statement that asks for none. That is the order of the key which the server would read.
fn reading_order(evaluation: &mut Evaluation) -> Verdict<Vec<Key>> {
    let question = evaluation.layout.question;
    let (plan, first) = (evaluation.pieces.server.explain(question.statement.text)?, &question.star.object.source);
    Decline::Form.when(plan.first.table != *first.name)?;
    let mut sorts = Vec::new();
    for name in plan.first.key.as_deref().into_iter().chain(["PRIMARY"]) {
        let key = first.table.keys.iter().find(|key| key.name == name).ok_or(Decline::Form)?;
        sorts.extend(key.columns.iter().map(|&column| Key::of(Column::of(first, column).expr(), false)));
    }
    Ok(sorts)
}

fn among(
    layout: &Layout,
    ids: &RoaringBitmap,
    certainty: Certainty,
    limit: Option<Limit>,
    evaluation: &Evaluation,
) -> Answer {
    let certainty = if evaluation.pieces.lag.is_some() { certainty.min(Certainty::Lagging) } else { certainty };
    let select = layout.among(ids, certainty, limit);
    let has_own_names = select.any_inside(|part| matches!(part, Expr::Member(_)))
        || select.sources().iter().any(|source| source.name.starts_with(RESERVED_PREFIX));
    Answer {
        statement: unparse::statement(layout.question.statement, &select),
        total: None,
        needs_validating: has_own_names || !layout.question.rules.is_empty(),
        matches: ids.len(),
        shape: Shape::Candidates,
        is_fetched: false,
    }
}
