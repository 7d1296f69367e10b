//! What the forms that are still slow have cost, for the operator to see.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::store::Store;
use crate::decline::Decline;

/// The list's name in the store.
const COSTS: &str = "costs";
const MAX_COSTS: usize = 48;

/// Seconds for which a form's cost is shown: if it only waited for a piece, and otherwise.
const WAIT_LIFE: u32 = 600;
const COST_LIFE: u32 = 86_400;

/// What a form has cost while the index has not answered it.
#[derive(Serialize, Deserialize)]
pub struct Cost {
    pub id: u64,
    /// Without its constants.
    pub form: String,
    pub reason: String,
    pub total: Duration,
    pub runs: u32,
    site: u64,
    until: u32,
}

impl Cost {
    pub fn note((id, form): (u64, String), reason: Decline, took: Duration, settings: &Settings) {
        let Ok(store) = Store::open(&settings.folder, settings.size) else { return };
        let (site, now) = (settings.site.key, store.statistics.now);
        store.edit_list(COSTS, Duration::ZERO, |costs: &mut Vec<Self>| {
            costs.retain(|cost| cost.is_recent(now));
            let known = costs.iter().position(|cost| cost.id == id && cost.site == site).map(|at| costs.remove(at));
            let (total, runs) =
                known.map_or((took, 1), |cost| (cost.total.saturating_add(took), cost.runs.saturating_add(1)));
            // The cheapest makes way, so that a newcomer has a chance to add up.
            costs.sort_by_key(|cost| std::cmp::Reverse(cost.total));
            costs.truncate(MAX_COSTS - 1);
            let until = now.wrapping_add(if reason == Decline::Cold { WAIT_LIFE } else { COST_LIFE });
            costs.push(Self { id, form, reason: reason.name().to_owned(), total, runs, site, until });
        });
    }

    /// For a form that has got the pieces which it has waited for.
    pub fn end_wait(id: u64, settings: &Settings) {
        let Ok(store) = Store::open(&settings.folder, settings.size) else { return };
        let is_over =
            |cost: &Self| (cost.id, cost.site, &*cost.reason) == (id, settings.site.key, Decline::Cold.name());
        if store.list::<Vec<Self>>(COSTS).iter().any(is_over) {
            store.edit_list(COSTS, Duration::ZERO, |costs: &mut Vec<Self>| costs.retain(|cost| !is_over(cost)));
        }
    }

    fn is_recent(&self, now: u32) -> bool {
        self.until.wrapping_sub(now) <= COST_LIFE
    }

    /// A site's forms, the costliest first.
    pub fn recent(store: &Store, site: u64) -> Vec<Self> {
        let mut costs: Vec<Self> = store.list(COSTS);
        costs.retain(|cost| cost.site == site && cost.is_recent(store.statistics.now));
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.total));
        costs
    }
}
