//! Reading the first table in the order asked for, until the page is full.

use super::cost::{Condition, Filter, share};
use super::layout::Layout;
use super::size::{float, whole};
use crate::algebra::{Expr, Join, Select};
use crate::server::Server;

/// A look ahead may cost this share of the plan that a walk would replace.
const SCOUTING_BUDGET: f64 = 0.25;
/// Microseconds for the extra statement, and to copy a row into its window.
const SCOUT: f64 = 200.0;
const WINDOW_ROW: f64 = 0.3;
/// A window holds at least this many times the rows that should fill the page.
const WINDOW_MARGIN: f64 = 2.0;

pub struct Walk<'w> {
    pub layout: &'w Layout<'w>,
    pub condition: &'w Condition<'w>,
    /// The key that gives the order.
    pub key: Option<&'w str>,
    /// How many rows the server needs before it can stop.
    pub reach: u64,
    pub row_cost: f64,
}

pub fn is_worth_scouting(alternative: f64) -> bool {
    alternative * SCOUTING_BUDGET >= SCOUT
}

impl<'w> Walk<'w> {
    pub fn filter(&self) -> Filter<'w> {
        Filter::new(self.condition, 0.0, false)
    }

    /// Microseconds, if the matches are spread evenly.
    pub fn expected_cost(&self) -> f64 {
        let filter = self.filter();
        filter.cost(float(self.reach) / share(self.condition))
            + float(self.reach) / share(self.condition) * self.row_cost
    }

    /// A walk is quick only if the page's rows come early, which no count can tell: a common term may
    /// have only old posts. So this looks ahead, through growing windows, until it has seen the page
    /// or the page seems too far for its budget.
    pub fn sees_page(&self, alternative: f64, server: &mut Server) -> bool {
        let (filter, reach) = (self.filter(), self.reach);
        if filter.tests.as_constant() == Some(true) {
            return true;
        }
        // Powers of two keep a question the same, and its answer cached, while estimates drift.
        let affordable =
            (alternative * SCOUTING_BUDGET - SCOUT - filter.setup) / (filter.per_object + self.row_cost + WINDOW_ROW);
        let widest = affordable.max(0.0).log2().floor().exp2();
        let mut expected = float(reach) / share(self.condition);
        while expected < widest {
            let window = (expected * WINDOW_MARGIN).log2().ceil().exp2().min(widest);
            let id = self.layout.own_ids(self.key).first(whole(window)).derived("wtq_window");
            let passing = Select::new([Expr::number(1)], vec![Join::of(id.source.clone())], filter.condition(&id));
            let found = server.count(passing.first(reach)).unwrap_or(0.0);
            if found >= float(reach) {
                return true;
            }
            expected = window * float(reach) / found;
        }
        false
    }
}
