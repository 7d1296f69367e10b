//! What the workers record for the operator: their settings, and totals that only rise. Both outlast a clearing.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::store::{Store, TOTALS, WORKERS};

/// So many sites that share a folder have their records.
const MAX_SITES: usize = 256;
/// Seconds after which a worker says again that it is there.
const RENEW_AFTER: u32 = 60;

#[derive(Clone, Copy)]
pub enum Total {
    /// The statements that take 20 ms or more as written: with an answer, with a plan, and with neither.
    SlowAnswered,
    SlowPlanned,
    SlowLeft,
    Answered,
    Loads,
    Agreed,
    Late,
    Wrong,
    /// From here on, microseconds. What the statements with an answer or a plan would have taken, and what they took.
    Written,
    Served,
    /// Of the slow statements with neither, and of our looks at any that got neither.
    Left,
    Looking,
    Loading,
    Auditing,
    Journal,
}

#[rustfmt::skip]
const NAMES: [&str; 15] = [
    "slow_answered", "slow_planned", "slow_left", "answered", "loads", "agreed", "late", "wrong", "written_seconds",
    "served_seconds", "left_seconds", "looking_seconds", "loading_seconds", "auditing_seconds", "journal_seconds",
];

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals([u64; NAMES.len()]);

impl Totals {
    pub(crate) fn add(&mut self, total: Total, count: u64) {
        self.0[total as usize] = self.0[total as usize].saturating_add(count);
    }

    pub(crate) fn add_time(&mut self, total: Total, time: Duration) {
        self.add(total, time.as_micros().try_into().unwrap_or(0));
    }

    /// By name. Times are in microseconds.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, u64)> {
        NAMES.into_iter().zip(self.0)
    }

    /// Adds them to the site's, and starts afresh. If another worker is at that just now, they wait for the next time.
    pub(crate) fn hand_in(&mut self, settings: &Settings) {
        let store = (*self != Self::default()).then(|| Store::open(&settings.folder, settings.size).ok()).flatten();
        let add = |all: &mut Vec<(u64, Self)>| {
            let mut totals = take(all, settings).unwrap_or_default();
            totals.0.iter_mut().zip(self.0).for_each(|(total, more)| *total = total.saturating_add(more));
            all.insert(0, (settings.site.key, totals));
        };
        if store.is_some_and(|store| store.edit_list(TOTALS, Duration::from_micros(200), add)) {
            *self = Self::default();
        }
    }

    pub(crate) fn of(store: &Store, settings: &Settings) -> Self {
        take(&mut store.list(TOTALS), settings).unwrap_or_default()
    }
}

/// Takes out a site's record, and leaves room for it.
fn take<T>(all: &mut Vec<(u64, T)>, settings: &Settings) -> Option<T> {
    let record = all.iter().position(|(site, _)| *site == settings.site.key).map(|position| all.remove(position).1);
    all.truncate(MAX_SITES - 1);
    record
}

/// The web server's workers, as the last of them has described itself.
#[derive(Clone, Serialize, Deserialize)]
pub struct Workers {
    /// The value of each setting, as it was written, and then the version.
    pub settings: Vec<(String, Vec<u8>)>,
    /// In seconds since 1970.
    pub seen_at: u32,
}

impl Workers {
    pub(crate) fn of(store: &Store, settings: &Settings) -> Option<Self> {
        take(&mut store.list(WORKERS), settings)
    }

    /// Says whether that is news.
    pub(crate) fn announce(own: Vec<(String, Vec<u8>)>, store: &Store, settings: &Settings) -> bool {
        let (known, seen_at) = (Self::of(store, settings).filter(|known| known.settings == own), store.statistics.now);
        if known.as_ref().is_none_or(|known| seen_at.wrapping_sub(known.seen_at) >= RENEW_AFTER) {
            store.edit_list(WORKERS, Duration::ZERO, |all: &mut Vec<(u64, Self)>| {
                take(all, settings);
                all.insert(0, (settings.site.key, Self { settings: own, seen_at }));
            });
        }
        known.is_none()
    }
}
