//! How the index would answer a question, and the answer.

mod constants;
mod evaluation;
mod facet;
mod formula;
mod kept;
mod matches;
mod order;
mod page;
mod pieces;
mod summary;
mod varying;

pub use kept::Kept;
pub use pieces::{Opened, Pieces};

use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::question::{self, Question, Ties};
use crate::server::{Grid, Server};
use crate::sql::Limit;
use constants::Cell;
use evaluation::Evaluation;
use page::Page;
use summary::Summary;

/// Up to this reach, a key that gives the order fills an uncounted page as quickly.
const QUICK_REACH: u64 = 1000;

pub enum Task {
    Page(Page),
    Summary(Summary),
}

#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Answer {
    pub statement: String,
    /// What `FOUND_ROWS()` must give, where the statement does not leave that.
    pub total: Option<u64>,
    /// The server may refuse it where it takes the original, as when a lock forbids a table under another name.
    pub needs_validating: bool,
    /// About how many objects match.
    pub matches: u64,
    /// Its statement lists objects by their ids.
    pub is_page: bool,
    /// Those are all the candidates, and the server sorts them and cuts the page.
    pub is_narrowed: bool,
    /// The server has stood in for a bucket that was lacking.
    pub is_fetched: bool,
}

/// What `FOUND_ROWS()` must give for so many rows, unless our statement is known to leave that.
fn found_rows(question: &Question, total: u64, left: Option<u64>) -> Option<u64> {
    let select = question.select;
    let found = select.limit.filter(|_| !select.counted).map_or(total, |limit| total.min(limit.reach()));
    (select.counted || left != Some(found)).then_some(found)
}

impl Task {
    /// A statement that can only be narrowed may have too many candidates. It is worth pieces if it is known to be
    /// slow, or is a search.
    pub fn of(question: &Question, is_slow: bool) -> Verdict<Self> {
        let is_nullable = question.scope.column(question.body.joins.object).is_nullable;
        Decline::Form.when(question.ties == Ties::Untouchable || is_nullable)?;
        Decline::Engine.when(!question.scope.catalog.iter().all(|table| table.is_stamped))?;
        let select = question.select;
        let is_merged = select.has_aggregate() || select.distinct.is_some() || !select.group_by.is_empty();
        let is_summary = is_merged && question.output.key.is_none();
        let summary = is_summary.then(|| Summary::of(question).ok()).flatten();
        let task = summary.map_or_else(|| Self::Page(Page::of(question)), Self::Summary);
        let (matches, is_whole) = match &task {
            Self::Page(page) => (&page.matches, !is_summary && page.matches.singles.is_ok()),
            Self::Summary(summary) => (&summary.matches, true),
        };
        Decline::Form.when(!(is_whole && matches.are_knowable() || is_slow || matches.are_sought()))?;
        // Its time goes into its rows.
        Decline::Form.when(question::is_unordered(select) && matches.are_labelled())?;
        Ok(task)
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
    ///
    /// A site has more terms than it has buckets in use. Where only those are lacking, the server can find their objects by
    /// a key. That is done for a statement which would visit all its matches anyway, unless it `is_cheap` as it is.
    pub fn answer(
        &self,
        layout: &Layout,
        few: u64,
        pieces: &mut Pieces,
        is_cheap: impl FnOnce(&mut Server) -> bool,
    ) -> Verdict<Answer> {
        let (select, evaluation) = (layout.question.select, &mut Evaluation::new(pieces, layout, few));
        let visits_all = select.counted || select.limit.is_none() || select.has_aggregate();
        self.attempt(evaluation).or_else(|reason| {
            reason.when(!visits_all || !evaluation.lacks_only_buckets() || is_cheap(evaluation.pieces.server))?;
            evaluation.allow_fetching();
            self.attempt(evaluation).map(|answer| Answer { is_fetched: true, ..answer })
        })
    }

    fn attempt(&self, evaluation: &mut Evaluation) -> Verdict<Answer> {
        let question = evaluation.layout.question;
        let summary = match self {
            Self::Page(page) => return page.answer(evaluation),
            Self::Summary(summary) => summary,
        };
        let (rows, matches) = summary.rows(evaluation)?;
        let Limit { offset, count } = question.select.limit.unwrap_or(Limit { offset: 0, count: u64::MAX });
        let [offset, count] = [offset, count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        let (found, server) = (rows.len() as u64, &mut *evaluation.pieces.server);
        let texts = |row: Vec<Cell>| row.into_iter().map(Cell::into_text).collect();
        let rows: Vec<_> = rows.into_iter().skip(offset).take(count).map(texts).collect();
        // What a union leaves is not known.
        let total = found_rows(question, found, Some(rows.len() as u64).filter(|&count| count < 2));
        let (headings, session) = (server.describe(question.statement.text)?, server.session_now()?);
        let is_grouped = question.select.distinct.is_some() || !question.select.group_by.is_empty();
        let headings = if is_grouped { constants::grouped(headings, &session) } else { headings };
        let statement = constants::statement(question.statement, &Grid { headings, rows }, &session)?;
        Ok(Answer {
            statement,
            total,
            needs_validating: true,
            matches,
            is_page: false,
            is_narrowed: false,
            is_fetched: false,
        })
    }
}
