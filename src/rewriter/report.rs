//! The index as an operator sees it.

use std::time::Duration;

use crate::audit::{Ledger, Wrong};
use crate::index::inventory::{self, Listed};
use crate::index::{Cost, Event, Problem, Settings, Store, Totals, Workers};

const MAX_SLOW: usize = 10;

#[rustfmt::skip]
const COUNTS: [(&str, Event); 11] = [
    ("answered", Event::Answered), ("changing", Event::Changing), ("full", Event::Full), ("followed", Event::Followed),
    ("outside", Event::Outside), ("too_large", Event::TooLarge), ("audited", Event::Audited),
    ("audited_by_plan", Event::AuditedByPlan), ("agreed", Event::Agreed), ("late", Event::Late), ("wrong", Event::Wrong),
];

pub struct IndexReport {
    /// Why the folder is refused.
    pub problem: Option<&'static str>,
    /// In bytes.
    pub size: u64,
    /// By name, what has happened in the last hour or two, in all workers: how often, and for how many seconds.
    pub counts: [(&'static str, u64); COUNTS.len()],
    pub seconds: [(&'static str, f64); 3],
    /// The forms that have lately cost the most without an answer.
    pub slow: Vec<Cost>,
    pub wrong: Vec<Wrong>,
}

impl Default for IndexReport {
    fn default() -> Self {
        Self::of(None)
    }
}

impl IndexReport {
    fn of(store: Option<&Store>) -> Self {
        let seconds = |event| store.map_or(Duration::ZERO, |store| store.statistics.recent_time(event)).as_secs_f64();
        Self {
            problem: None,
            size: store.map_or(0, Store::size),
            counts: COUNTS.map(|(name, event)| (name, store.map_or(0, |store| store.statistics.recent(event)))),
            seconds: [
                ("proof_seconds", seconds(Event::Proving)),
                ("sample_seconds", seconds(Event::Sampling)),
                ("saved_seconds", seconds(Event::Shadowed) - seconds(Event::Shadowing)),
            ],
            slow: Vec::new(),
            wrong: Vec::new(),
        }
    }
}

/// What all workers have recorded of a site.
pub struct Books {
    pub workers: Option<Workers>,
    pub totals: Totals,
    pub pieces: Vec<Listed>,
}

impl Settings {
    /// `None` if there is no folder.
    ///
    /// # Errors
    /// Gives the reason why the folder is refused.
    pub fn books(&self, database: &[u8]) -> Result<Option<Books>, &'static str> {
        if self.folder.is_absolute() && self.folder.symlink_metadata().is_err() {
            return Ok(None);
        }
        let store = Store::open(&self.folder, self.size).map_err(Problem::name)?;
        let (workers, totals) = (Workers::of(&store, self), Totals::of(&store, self));
        Ok(Some(Books { workers, totals, pieces: inventory::list(&store, database) }))
    }

    #[must_use]
    pub fn report(&self, database: &[u8]) -> IndexReport {
        // A folder in which nothing can be locked would stay empty.
        let store = Store::open(&self.folder, self.size).and_then(|store| store.loader().map(drop).map(|()| store));
        store.map_or_else(
            |problem| IndexReport { problem: Some(problem.name()), ..IndexReport::default() },
            |store| IndexReport {
                slow: Cost::recent(&store, self.site.key).into_iter().take(MAX_SLOW).collect(),
                wrong: Ledger::open(self, database).iter().flat_map(Ledger::wrong_forms).collect(),
                ..IndexReport::of(Some(&store))
            },
        )
    }

    /// Says whether the index is now empty.
    #[must_use]
    pub fn clear(&self) -> bool {
        Store::open(&self.folder, self.size).is_ok_and(|store| store.clear())
    }
}
