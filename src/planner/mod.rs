//! Turns a question into a tree that finds the same rows with less work.

mod access;
mod choice;
mod cost;
mod layout;
mod listing;
mod own;
mod size;
mod sorting;
mod start;
mod walk;
mod written;

use serde::{Deserialize, Serialize};

pub use layout::{Certainty, Layout};
pub use size::whole;

use crate::algebra::{FIRST, Mask, Select};
use crate::decline::{Decline, Verdict};
use crate::question::Question;
use crate::server::Server;
use choice::Chooser;
use sorting::Sorter;

const MAX_MEMBERS: usize = 128;

/// One clause is quick on tables that have fewer rows than this between them.
const FEW_ROWS: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Plan {
    /// Lists the matching ids, then fetches their rows.
    List,
    /// Reads the table in the order asked for, probes each row, and stops when the page is full.
    Walk,
    /// Reads all rows that the rest of the statement selects, and tests each.
    Scan,
    /// The statement as written, with the order for ties that other pages may get from a plan.
    Ties,
    /// The index has found the page, or the counts.
    Index,
}

impl Plan {
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Walk => "walk",
            Self::Scan => "scan",
            Self::Ties => "ties",
            Self::Index => "index",
        }
    }
}

pub struct Planned {
    /// Microseconds for the best statement, which may be the original.
    pub cost: f64,
    pub rewrite: Verdict<(Plan, Select)>,
    /// Every other page of the same query would be declined too.
    pub is_settled: bool,
}

/// Whether there is one clause at most, so that the server may well run the statement as we would.
pub fn is_lone(layout: &Layout) -> bool {
    layout.members.leaves().len() <= 1
}

/// Whether it is plain, without an estimate, that nothing would be gained.
pub fn is_futile(layout: &Layout, server: &mut Server) -> Verdict<bool> {
    let (question, members) = (layout.question, &layout.members);
    let lists_all = question.select.limit.is_none() && !question.select.has_aggregate;
    // Such as a list of terms, whose time goes into its rows, and whose ties show on the page.
    let is_plain_list = lists_all && members.leaves().iter().all(|member| member.set.is_distinct());
    if members.as_constant() == Some(false) || is_lone(layout) && is_plain_list {
        return Ok(true);
    }
    let sizes = question.statement.tables.iter().map(|name| server.size(name));
    Ok(is_lone(layout) && sizes.sum::<Verdict<f64>>()? < FEW_ROWS)
}

/// `joined` keeps the relations that are visible.
pub fn plan(joined: &Layout, server: &mut Server) -> Planned {
    // A question may fail for one page alone, as when a table is locked.
    let failed = |reason| Planned { cost: 0.0, rewrite: Err(reason), is_settled: reason != Decline::Statistics };
    try_plan(joined, server).unwrap_or_else(failed)
}

fn try_plan(joined: &Layout, server: &mut Server) -> Verdict<Planned> {
    let (question, mut layout) = (joined.question, joined);
    Decline::Aggregate.when(question.output.has_totals)?;
    Decline::NoGain.when(is_futile(layout, server)?)?;
    Decline::TooLarge.when(layout.members.leaves().len() > MAX_MEMBERS)?;
    let unjoined;
    let looked_up = sorting::looked_up(layout);
    if looked_up != 0 {
        unjoined = without_sort_joins(joined, looked_up, server)?;
        layout = &unjoined;
    }
    let kept = layout.kept;
    let removed = question.star.all() & !kept;
    let mut planned = Chooser { layout, server, removed }.choose()?;
    if planned.rewrite.is_err() && removed == 0 && kept != FIRST {
        planned.rewrite = Err(obstacle(question, kept));
    }
    Ok(planned)
}

/// The layout in which subqueries give the values that these relations stayed for.
fn without_sort_joins<'q>(joined: &Layout<'q>, relations: Mask, server: &mut Server) -> Verdict<Layout<'q>> {
    let layout = Layout::new(joined.question, joined.kept & !relations);
    let (objects, matches) = (choice::objects(joined, server)?, choice::matches(&layout, server)?);
    Ok(layout.sorted_by(Sorter { joined, server, objects, matches }.sorts(relations)?))
}

/// Why no join could go.
fn obstacle(question: &Question, kept: Mask) -> Decline {
    if question.repeating() & !FIRST != 0 {
        if question.select.has_aggregate { Decline::Aggregate } else { Decline::Duplicates }
    } else if kept & !question.visible() & !question.star.tangled != 0 {
        Decline::SharedAlias
    } else {
        Decline::AliasUsed
    }
}
