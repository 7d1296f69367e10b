//! Rows of the first table. The index finds their ids; the server has the last word on the rows.

use roaring::RoaringBitmap;

use super::evaluation::Evaluation;
use super::matches::Matches;
use super::order::Order;
use super::{Answer, found_rows};
use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::Objects;
use crate::planner::{Certainty, Layout};
use crate::question::{self, Place, Question};
use crate::sql::Limit;

pub struct Page {
    pub matches: Matches,
    /// Without one, the statement can only be narrowed to its candidates.
    pub order: Verdict<Order>,
}

/// Whether SQL leaves it to the server's plan which rows a limit lets through.
fn is_cut_by_plan(question: &Question) -> bool {
    let select = question.select;
    let is_one_row = select.has_aggregate() && select.group_by.is_empty();
    question::is_unordered(select) || question.output.key.is_none() && !is_one_row
}

impl Page {
    pub fn of(question: &Question) -> Self {
        let matches = Matches::of(question, 0, 0);
        let is_paged = matches.singles.is_ok() && !is_cut_by_plan(question);
        Self { order: Decline::Form.when(!is_paged).and_then(|()| Order::of(question)), matches }
    }

    pub fn answer(&self, evaluation: &mut Evaluation) -> Verdict<Answer> {
        let question = evaluation.layout.question;
        let (limit, bounds) = (question.select.limit, evaluation.bounds(&self.matches.formula));
        let candidates = bounds.possible();
        let takes_all = |count: u64| limit.is_none_or(|limit| limit.offset == 0 && limit.count >= count);
        let order = match &self.order {
            Ok(order) if !evaluation.are_few(&candidates) => order,
            _ => {
                evaluation.check_candidates(&candidates)?;
                Decline::Form.when(is_cut_by_plan(question) && !takes_all(candidates.ids.len()))?;
                let certainty = if bounds.is_exact() { Certainty::Matches } else { Certainty::Candidates };
                if question::is_unordered(question.select) {
                    let sorts = if candidates.ids.is_empty() { Vec::new() } else { reading_order(evaluation)? };
                    let layout = Layout { sorts, ..Layout::new(question, question.visible()) };
                    let answer = among(&layout, &candidates.ids, certainty, limit, evaluation);
                    return Ok(Answer { needs_validating: true, ..answer });
                }
                return Ok(among(evaluation.layout, &candidates.ids, certainty, limit, evaluation));
            }
        };

        let matches = self.matches.settle(bounds, evaluation).inspect_err(|_| {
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
        let (ids, cut) = if takes_all(total) { (ids, None) } else { order.page(ids, page, evaluation)? };
        // The first row is the same however often the joins repeat it, but must come once.
        let limit = cut.or(limit.filter(|limit| limit.reach() <= 1));
        // No match has two rows, so a relation need not stay joined for its repeats.
        let shown = (question.repeating() != 0).then(|| Layout::new(question, question.shown()));
        Ok(Answer {
            total: found_rows(question, total, cut.is_none().then(|| ids.len())),
            matches: total,
            is_narrowed: false,
            ..among(shown.as_ref().unwrap_or(evaluation.layout), &ids, Certainty::Matches, limit, evaluation)
        })
    }
}

/// Callers lean on the order of a statement that asks for none. That is the order of the key which the server would read.
fn reading_order(evaluation: &mut Evaluation) -> Verdict<Vec<String>> {
    let question = evaluation.layout.question;
    let (plan, table) = (evaluation.pieces.server.explain(question.statement.text)?, &question.scope.tables[0]);
    Decline::Form.when(plan.first.table != question.select.from[0].qualifier)?;
    let mut sorts = Vec::new();
    for name in plan.first.key.as_deref().into_iter().chain(["PRIMARY"]) {
        let key = table.keys.iter().find(|key| key.name == name).ok_or(Decline::Form)?;
        sorts.extend(key.columns.iter().map(|&column| question.column_sql(Place { table: 0, column })));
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
    let statement = layout.among(ids, certainty, limit);
    Answer {
        needs_validating: statement.contains("wtq_probe"),
        statement,
        total: None,
        matches: ids.len(),
        is_page: true,
        is_narrowed: true,
        is_fetched: false,
    }
}
