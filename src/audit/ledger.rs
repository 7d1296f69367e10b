//! The audits' books on one database, which all workers share in the index's folder.

use std::cell::OnceCell;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::comparison::Difference;
use super::schedule::{Basis, Due, Schedule};
use crate::index::{Event, Settings, Store, hash, now};

/// The lists' names in the store. The one of wrong forms is apart, so that it is hardly ever written.
const SCHEDULE: &str = "audits";
const WRONG: &str = "wrong";

const MAX_WRONG: usize = 1024;

/// A worker waits this long for another to have written a list.
const PATIENCE: Duration = Duration::from_millis(200);

/// A form that has had a wrong result.
#[derive(Clone, Serialize, Deserialize)]
pub struct Wrong {
    owner: u64,
    key: u64,
    /// Without its constants.
    pub form: String,
    /// Otherwise the result was the index's.
    pub is_planned: bool,
    pub difference: Difference,
}

impl Wrong {
    /// What gave the result.
    #[must_use]
    pub fn source(&self) -> &'static str {
        if self.is_planned { "planner" } else { "index" }
    }
}

pub struct Ledger {
    store: Store,
    /// Stands for the database and this version, so that another version starts afresh.
    owner: u64,
    share: f64,
    /// As it was when it was first needed.
    schedule: OnceCell<Schedule>,
}

fn time() -> Duration {
    Duration::from_micros(now())
}

impl Ledger {
    pub fn open(settings: &Settings, database: &[u8]) -> Option<Self> {
        Some(Self {
            store: Store::open(&settings.folder, settings.size).ok()?,
            owner: hash([env!("CARGO_PKG_VERSION").as_bytes(), b"\0", database].concat()),
            share: settings.audit,
            schedule: OnceCell::new(),
        })
    }

    fn key(&self, form: u64) -> u64 {
        form ^ self.owner
    }

    fn schedule(&self) -> &Schedule {
        self.schedule.get_or_init(|| self.store.list(SCHEDULE))
    }

    pub fn wrong_forms(&self) -> impl Iterator<Item = Wrong> {
        self.store.list::<Vec<Wrong>>(WRONG).into_iter().filter(|wrong| wrong.owner == self.owner)
    }

    pub fn is_wrong(&self, form: u64) -> bool {
        self.wrong_forms().any(|wrong| wrong.key == self.key(form))
    }

    /// Gives the mark, unless the form had one.
    pub fn mark_wrong(&self, form: u64, text: String, basis: Basis, difference: Difference) -> Option<Wrong> {
        let wrong =
            Wrong { owner: self.owner, key: self.key(form), form: text, is_planned: basis == Basis::Plan, difference };
        let mut is_new = true;
        self.store.edit_list(WRONG, PATIENCE, |all: &mut Vec<Wrong>| {
            is_new = all.iter().all(|known| known.key != wrong.key);
            all.splice(..0, is_new.then(|| wrong.clone()));
            all.truncate(MAX_WRONG);
        });
        is_new.then_some(wrong)
    }

    pub fn may_serve(&self, form: u64, basis: Basis) -> bool {
        self.schedule().may_serve(self.key(form), basis)
    }

    pub fn due(&self, form: u64, basis: Basis) -> Option<Due> {
        // Credit builds up from the first statement that could be sampled.
        if self.share > 0.0 && !self.schedule().is_begun() {
            self.store.edit_list(SCHEDULE, Duration::ZERO, |schedule: &mut Schedule| schedule.begin(time()));
        }
        self.schedule().due(self.key(form), basis, self.share, time())
    }

    pub fn is_too_slow(&self, form: u64) -> bool {
        self.schedule().record(self.key(form)).is_some_and(|record| record.is_too_slow)
    }

    /// What the server last took over our statement for this form.
    pub fn own_time(&self, form: u64) -> Duration {
        self.schedule().record(self.key(form)).map(|record| record.own_time).unwrap_or_default()
    }

    /// One worker audits at a time, so that the others are free for visitors, unless every answer is to be audited.
    /// Its turn lasts as long as this ledger.
    pub fn take_turn(&self) -> bool {
        self.share >= 100.0 || self.store.take_turn()
    }

    /// `edit` is given the form's key and the time. Says whether the change was kept.
    pub fn edit(&self, form: u64, edit: impl FnOnce(&mut Schedule, u64, Duration)) -> bool {
        self.store.edit_list(SCHEDULE, PATIENCE, |schedule| edit(schedule, self.key(form), time()))
    }

    pub fn count(&self, event: Event) {
        self.store.statistics.count(event, 1);
    }

    pub fn add_time(&self, event: Event, time: Duration) {
        self.store.statistics.add_time(event, time);
    }
}
