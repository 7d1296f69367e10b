//! How the index would answer a question, and the answer.

mod constants;
mod facet;
mod formula;
mod matches;
mod page;
mod pieces;
mod summary;

pub use pieces::Pieces;

use crate::decline::{Decline, Verdict};
use crate::index::piece::objects::Objects;
use crate::planner::Layout;
use crate::question::{Member, Question, Ties, Tree};
use crate::server::Session;
use crate::sql::{Limit, number_list};
use matches::Matches;
use page::Order;
use summary::Summary;

/// Up to this reach, a key that gives the order fills an uncounted page as quickly.
const QUICK_REACH: u64 = 1000;

pub enum Task {
    /// Without an order that can be loaded, only a few matches can be answered.
    Page {
        matches: Matches,
        order: Verdict<Order>,
    },
    Summary(Summary),
}

pub struct Answer {
    pub statement: String,
    /// What `FOUND_ROWS()` must give, where the statement does not leave that.
    pub total: Option<u64>,
    /// It names tables that the original does not name so, which a lock may forbid.
    pub has_subqueries: bool,
    /// For a page, about how many objects match.
    pub matches: Option<u64>,
}

impl Task {
    pub fn of(question: &Question) -> Verdict<Self> {
        let select = question.select;
        Decline::Form.when(question.statement.reads_clock || question.ties == Ties::Untouchable)?;
        Decline::Engine.when(!question.scope.catalog.iter().all(|table| table.is_stamped))?;
        if select.has_aggregate() {
            return constants::names(question).and_then(|_| Summary::of(question)).map(Self::Summary);
        }
        Decline::Form.when(question.scope.column(question.body.joins.object).is_nullable)?;
        Ok(Self::Page { matches: Matches::of(question, 0)?, order: Order::of(question) })
    }

    /// Whether it is a near page of one table, uncounted, in an order that a key may give.
    pub fn is_quick(question: &Question) -> bool {
        let (select, table) = (question.select, &question.scope.tables[0]);
        let first_sort = question.output.sorts.first().and_then(|sort| question.scope.place(sort));
        question.statement.tables.len() == 1
            && !select.counted
            && select.limit.is_some_and(|limit| limit.reach() <= QUICK_REACH)
            && first_sort
                .is_some_and(|sort| table.keys.iter().any(|key| key.columns[..key.whole].contains(&sort.column)))
    }

    /// Up to `few` objects are left to the server to test and sort.
    pub fn answer(&self, layout: &Layout, session: &Session, few: u64, pieces: &mut Pieces) -> Verdict<Answer> {
        let question = layout.question;
        let limit = question.select.limit;
        // `left` is the total that our statement leaves on the server, if that is known. After a union, it is not.
        let found = |total: u64, left: Option<usize>| {
            let found = limit.filter(|_| !question.select.counted).map_or(total, |limit| total.min(limit.reach()));
            (question.select.counted || left != usize::try_from(found).ok()).then_some(found)
        };
        let (matches, order) = match self {
            Self::Page { matches, order } => (matches, order),
            Self::Summary(summary) => {
                let rows = summary.rows(question, pieces)?;
                let Limit { offset, count } = limit.unwrap_or(Limit { offset: 0, count: u64::MAX });
                let [offset, count] = [offset, count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
                let shown: Vec<_> = rows.iter().skip(offset).take(count).cloned().collect();
                let (family, charset) = session.family.zip(session.charset()).ok_or(Decline::Database)?;
                let statement = constants::statement(question, &shown, family, charset)?;
                return Ok(Answer {
                    statement,
                    total: found(rows.len() as u64, Some(shown.len()).filter(|&count| count < 2)),
                    has_subqueries: false,
                    matches: None,
                });
            }
        };

        let is_few = |objects: &Objects| !objects.is_complement && objects.ids.len() <= few;
        let (ids, count, limit, total, is_exact) = match matches.find(pieces) {
            Ok(matches) if is_few(&matches) => (number_list(&matches.ids), matches.ids.len(), limit, None, true),
            Err(partial) if is_few(&partial.candidates) => {
                (number_list(&partial.candidates.ids), 0, limit, None, false)
            }
            Ok(matches) => {
                let (ids, cut) = order.as_ref().map_err(|reason| *reason)?.page(question, &matches, pieces)?;
                let total = found(matches.ids.len(), cut.map_or(Some(ids.len()), |_| None));
                (number_list(ids), matches.ids.len(), cut, total, true)
            }
            Err(partial) => {
                if let Ok(order) = order {
                    order.want(pieces);
                }
                return Err(partial.reason);
            }
        };
        // An object's own rows, such as a post's status, are never taken from a piece that lags.
        let is_own = |conjunct: &Tree<Member>| conjunct.leaves().iter().any(|member| member.set.rows.is_unique());
        let statement = layout.among(&ids, |conjunct| !is_exact || pieces.lag.is_some() && is_own(conjunct), limit);
        Ok(Answer { has_subqueries: statement.contains("wtq_probe"), statement, total, matches: Some(count) })
    }
}
