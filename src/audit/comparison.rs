//! Whether a result is one that a statement may give. What SQL leaves open is no difference.

use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::open::{self, Questions};
use super::seen::{Match, Numbering, Seen, Stop};
use crate::algebra::Table;
use crate::server::Server;
use crate::sql::Statement;
use crate::unparse::{Category, Heading};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Difference {
    Columns,
    Total,
    Rows,
}

impl Difference {
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Columns => "columns",
            Self::Total => "total",
            Self::Rows => "rows",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Agrees,
    Differs(Difference),
    /// They differ, and SQL may or may not allow that.
    Unclear,
}

/// What the server gives for a statement, and what else it might have given.
pub struct Reference<'r> {
    statement: &'r Statement<'r>,
    tables: &'r [Rc<Table>],
    pub seen: Seen,
    /// For each further statement.
    limit: Duration,
}

impl<'r> Reference<'r> {
    /// `sql` is the statement, or is known to give one of its results.
    pub fn run(
        (statement, tables): (&'r Statement<'r>, &'r [Rc<Table>]),
        sql: &str,
        limit: Duration,
        server: &mut Server,
    ) -> Result<Self, Stop> {
        Seen::run(sql, &statement.select, statement.select.counted, limit, server).map(|seen| Self {
            statement,
            tables,
            seen,
            limit,
        })
    }

    /// It asks the server more only if the two are not plainly the same.
    pub fn judge(&self, ours: &Seen, server: &mut Server) -> Result<Finding, Stop> {
        let (select, theirs) = (&self.statement.select, &self.seen);
        let is_same = |(one, other): (&Heading, &Heading)| {
            let categories = [one.category(), other.category()];
            one.name == other.name && (categories[0] == categories[1] || categories.contains(&Category::Null))
        };
        if ours.headings.len() != theirs.headings.len() || !ours.headings.iter().zip(&theirs.headings).all(is_same) {
            return Ok(Finding::Differs(Difference::Columns));
        }
        let mut numbering = Numbering::new(self.columns(&[]));
        let (their_rows, rows) = (numbering.rows(theirs), numbering.rows(ours));
        let has_same_size = (rows.len(), ours.total) == (their_rows.len(), theirs.total);
        if has_same_size && (rows == their_rows || !open::is_sorted(select) && is_within(&rows, &their_rows)) {
            return Ok(Finding::Agrees);
        }
        if open::has_open_subquery(select) {
            return Ok(Finding::Unclear);
        }
        let questions = Questions { select, tables: self.tables, headings: &theirs.headings };
        if !has_same_size {
            let is_open = open::filters_groups(select) && self.finds(questions.several_to_filter_by(), server)?;
            let difference = if ours.total == theirs.total { Difference::Rows } else { Difference::Total };
            return Ok(if is_open { Finding::Unclear } else { Finding::Differs(difference) });
        }
        let is_allowed = self.is_allowed(ours, numbering, &questions, server)?;
        Ok(if is_allowed { Finding::Agrees } else { Finding::Differs(Difference::Rows) })
    }

    /// How to compare each column, but for the `open` ones.
    fn columns(&self, open: &[bool]) -> Vec<Match> {
        let adds = open::adds(&self.statement.select);
        let column = |(position, heading): (usize, &Heading)| match () {
            () if open.get(position) == Some(&true) => Match::Never,
            () if adds && heading.category() == Category::Real => Match::Nearly,
            () => Match::Exactly,
        };
        self.seen.headings.iter().enumerate().map(column).collect()
    }

    /// Whether the statement may give these rows, which are as many as it gives.
    fn is_allowed(
        &self,
        ours: &Seen,
        mut numbering: Numbering,
        questions: &Questions,
        server: &mut Server,
    ) -> Result<bool, Stop> {
        let (select, rows) = (&self.statement.select, numbering.rows(ours));
        let is_sorted = open::is_sorted(select);
        let all = (is_sorted || select.limit.is_some())
            .then(|| self.ask(&questions.all_rows(is_sorted.then_some("ASC")), server));
        let all = all.transpose()?;
        let all = all.as_ref().unwrap_or(&self.seen);
        let rising = numbering.rows(all);
        let is_among = is_within(&rows, &rising);
        let is_in_place = is_among
            && (!is_sorted || {
                let falling = numbering.rows(&self.ask(&questions.all_rows(Some("DESC")), server)?);
                let offset = select.limit.map_or(0, |limit| usize::try_from(limit.offset).unwrap_or(usize::MAX));
                fits(&rows, offset, &rising, &falling)
            });
        // That a group may show either of two values says nothing of its other columns.
        let mut firm = Numbering::new(self.columns(&questions.open_columns()));
        let is_firm = open::filters_groups(select) || is_within(&firm.rows(ours), &firm.rows(all));
        let question =
            if open::filters_groups(select) { questions.several_to_filter_by() } else { questions.several_to_show() };
        Ok(is_in_place
            || is_among && self.finds(questions.several_to_sort_by(), server)?
            || is_firm && self.finds(question, server)?)
    }

    fn ask(&self, sql: &str, server: &mut Server) -> Result<Seen, Stop> {
        Seen::run(sql, &self.statement.select, false, self.limit, server)
    }

    fn finds(&self, question: Option<String>, server: &mut Server) -> Result<bool, Stop> {
        question.map_or(Ok(false), |sql| self.ask(&sql, server).map(|seen| !seen.is_empty()))
    }
}

/// Whether each of `some` is among `all`, and no more often than there.
fn is_within<T: Hash + Eq>(some: &[T], all: &[T]) -> bool {
    let mut wanted = HashMap::<_, usize>::new();
    for row in some {
        *wanted.entry(row).or_default() += 1;
    }
    for row in all {
        wanted.entry(row).and_modify(|count| *count = count.saturating_sub(1));
    }
    wanted.values().all(|&count| count == 0)
}

/// Whether each row of a page ties with the one that the server has in its place.
///
/// The two lists have all rows in order, with their ties in opposite orders. So a run of ties ends wherever both
/// have had the same rows so far.
fn fits(page: &[u64], offset: usize, rising: &[u64], falling: &[u64]) -> bool {
    let (mut start, mut balance, mut placed) = (0, 0_u64, Vec::new());
    for (position, (&up, &down)) in rising.iter().zip(falling).enumerate() {
        placed.push((start, up));
        balance = balance.wrapping_add(up).wrapping_sub(down);
        if balance == 0 {
            start = position + 1;
        }
    }
    let claimed: Vec<_> = placed.iter().skip(offset).zip(page).map(|(&(start, _), &row)| (start, row)).collect();
    claimed.len() == page.len() && is_within(&claimed, &placed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_may_stand_anywhere_among_its_ties_and_nowhere_else() {
        let (rising, falling) = ([1, 20, 300, 4000, 50_000], [1, 4000, 300, 20, 50_000]);
        for (page, offset, is_right) in [
            (&[1, 300][..], 0, true),
            (&[20, 50_000], 3, true),
            (&[300, 1], 0, false),
            (&[300, 300], 1, false),
            (&[50_000], 3, false),
            (&[7], 1, false),
            (&[50_000, 1], 4, false),
        ] {
            assert_eq!(fits(page, offset, &rising, &falling), is_right, "{page:?} from {offset}");
        }
    }
}
