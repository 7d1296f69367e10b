//! Chooses a plan by its estimated cost.

use super::Decline;
use super::cost::{Condition, Estimate, Filter, Listing, share};
use super::render::{Renderer, Ties};
use super::size::Size;
use super::source::{Member, Sense, Source};
use super::statistics::{Access, Statistics, float};
use super::tree::Tree;

const MAX_MEMBERS: usize = 128;

/// Microseconds for the server to read a row of the primary table: from an index that holds all it
/// needs, and otherwise. A join that stays adds to each.
const COVERED_ROW: f64 = 0.45;
const FULL_ROW: f64 = 1.2;
const JOINED_ROW: f64 = 5.0;

/// Where WordPress's statement already runs as a list or a scan, a walk is sought from this many
/// microseconds on, and from the second figure on our list or scan is worth its fixed costs.
const WORTH_A_WALK: f64 = 1500.0;
const WORTH_REWRITING: f64 = 5000.0;

/// A look ahead may cost this share of the plan that a walk would replace.
const SCOUTING_BUDGET: f64 = 0.25;
/// Microseconds for the extra statement, and to copy a row into its window.
const SCOUT: f64 = 200.0;
const WINDOW_ROW: f64 = 0.3;
/// A window holds at least this many times the rows that should fill the page.
const WINDOW_MARGIN: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Lists the matching ids, then fetches their rows.
    List,
    /// Reads the table in the order asked for, probes each row, and stops when the page is full.
    Walk,
    /// Reads all rows that the rest of the statement selects, and tests each.
    Scan,
}

impl Plan {
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Walk => "walk",
            Self::Scan => "scan",
        }
    }
}

pub struct Chooser<'c, 's> {
    pub renderer: &'c Renderer<'c>,
    pub statistics: &'c mut Statistics<'s>,
    pub materializes: bool,
}

/// What is known about the statement without our condition.
#[derive(Clone, Copy)]
struct Rest {
    /// The rows that it selects.
    rows: f64,
    row_cost: f64,
    /// An index shows that it selects most of the table.
    is_most_of_table: bool,
}

impl Chooser<'_, '_> {
    pub fn choose(&mut self, members: &Tree<Member>) -> Result<(Plan, String), Decline> {
        let renderer = self.renderer;
        Decline::TooLarge.when(members.leaves().len() > MAX_MEMBERS)?;
        let objects = self.statistics.access(&renderer.whole_table())?.rows;
        let rest = self.rest(objects)?;
        let estimates = members.try_map(&mut |member| {
            Ok(Tree::Leaf(Estimate::new(member, Size::of(&member.source, objects, self.statistics)?, objects)))
        })?;
        let condition = estimates.map(&Tree::Leaf);

        let scan = Filter::new(&condition, rest.rows, self.materializes && renderer.id_is_key);
        let scan_cost = |rows| scan.cost(rows) + rows * rest.row_cost;
        let listing = Listing::new(&condition, self.materializes).filter(|listing| listing.cost < scan_cost(rest.rows));
        // A scan that comes out in order reads only as many rows as fill the page.
        let best_cost = |scanned| listing.as_ref().map_or_else(|| scan_cost(scanned), |listing| listing.cost);

        // For one term clause alone, WordPress's statement already runs as a list or a scan.
        let cost_as_written = match members {
            Tree::Leaf(Member { source: Source::Taxonomy { .. }, .. } | Member { sense: Sense::NotIn, .. }) => {
                scan_cost(rest.rows)
            }
            Tree::Leaf(Member { source: Source::Terms { .. }, .. }) if renderer.separation.removes_joins => {
                best_cost(rest.rows)
            }
            _ => f64::INFINITY,
        };
        Decline::NoGain.when(cost_as_written < WORTH_A_WALK)?;

        let mut ties = Ties::Broken;
        let is_cheap = listing.as_ref().is_some_and(|listing| listing.cost * SCOUTING_BUDGET < SCOUT);
        if let Some(reach) = renderer.early_stop().filter(|_| !is_cheap)
            && let Some(streaming) = self.streaming_order()?
        {
            ties = streaming;
            let alternative = best_cost((float(reach) / share(&condition)).min(rest.rows));
            if let Some(walk) = self.walk(&condition, rest, reach, ties, alternative) {
                return Ok((Plan::Walk, renderer.filtered(&walk, ties)));
            }
        }
        // At any size, a server runs a lone `NOT EXISTS` as we would.
        let is_lone_not_exists =
            matches!(members, Tree::Leaf(Member { source: Source::Taxonomy { .. }, sense: Sense::Out }));
        Decline::NoGain.when(cost_as_written < WORTH_REWRITING || is_lone_not_exists)?;
        Ok(match listing {
            Some(listing) => (Plan::List, renderer.listed(&listing)),
            None => (Plan::Scan, renderer.filtered(&scan, ties)),
        })
    }

    /// This also fails if the rest of the statement cannot do without the removed tables.
    fn rest(&mut self, objects: f64) -> Result<Rest, Decline> {
        let Access { rows, is_covered, .. } = self.statistics.access(&self.renderer.rest())?;
        // InnoDB never puts a range at more than half the table.
        let is_half_or_more = rows > 0.45 * objects;
        let joins = float(self.renderer.separation.joins.len() as u64);
        Ok(Rest {
            rows: if is_half_or_more { rows.max(0.9 * objects) } else { rows },
            row_cost: if is_covered { COVERED_ROW } else { FULL_ROW } + JOINED_ROW * joins,
            is_most_of_table: is_half_or_more && is_covered,
        })
    }

    /// The form of `ORDER BY` that an index serves, if there is one.
    fn streaming_order(&mut self) -> Result<Option<Ties>, Decline> {
        for ties in [Ties::Broken, Ties::Open] {
            if self.statistics.access(&self.renderer.first_rows(ties))?.streams {
                return Ok(Some(ties));
            }
        }
        Ok(None)
    }

    /// A walk is quick only if the page's rows come early, which no count can tell: a common term may
    /// have only old posts. So this looks ahead, through growing windows, until it has seen the page
    /// or the page seems too far for its budget.
    fn walk<'a>(
        &mut self,
        condition: &Condition<'a>,
        rest: Rest,
        reach: u64,
        ties: Ties,
        alternative: f64,
    ) -> Option<Filter<'a>> {
        let walk = Filter::new(condition, 0.0, false);
        let (needed, step_cost) = (float(reach), walk.per_object + rest.row_cost);
        // Powers of two keep a question the same, and its answer cached, while estimates drift.
        let affordable = (alternative * SCOUTING_BUDGET - SCOUT) / (step_cost + WINDOW_ROW);
        let widest = affordable.max(0.0).log2().floor().exp2();
        let mut expected = needed / share(condition);
        while expected < widest {
            let window = (expected * WINDOW_MARGIN).log2().ceil().exp2().min(widest);
            if !self.fills_at_once(window, rest, ties) {
                break;
            }
            let found = self.statistics.number(&self.renderer.scout(&walk, ties, window, reach)).ok()?;
            if found >= needed {
                return Some(walk);
            }
            expected = window * needed / found;
        }
        // Without joins, WordPress's own statement walks, so walking on an estimate loses nothing to it.
        (!self.renderer.separation.removes_joins && expected * step_cost < alternative).then_some(walk)
    }

    /// A search may read the whole table to fill the smallest window, and for a wide one the server
    /// may prefer to sort.
    fn fills_at_once(&mut self, window: f64, rest: Rest, ties: Ties) -> bool {
        let is_quick = |access: Access| access.streams && (access.is_covered || rest.is_most_of_table);
        self.renderer.separation.is_rest_plain
            && self.statistics.access(&self.renderer.window(ties, window)).is_ok_and(is_quick)
    }
}
