//! The forms of statement that have lately been slow, in any worker.
//!
//! Estimates and a statement's text say that most statements are best left alone. A form that has been measured
//! to be slow gets a second look all the same. That look takes time, so each slow run gives the form credit, and
//! each quick one uses some up. A quick statement that was once held up is then soon forgotten.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::store::Store;
use super::{narrowed, record_key};

/// The lists' names in the store.
const MARKS: &str = "slow";
const COSTS: &str = "costs";

const MAX_MARKS: usize = 256;
const MAX_COSTS: usize = 48;

/// Seconds after its last slow run, or its last answer, for which a form stays known as slow.
const MARK_LIFE: u32 = 3600;
/// An answer renews a mark that is so many seconds old.
const RENEWED_AFTER: u32 = 300;
/// Seconds for which a form's cost is shown: if it only waited for a piece, and otherwise.
const WAIT_LIFE: u32 = 600;
const COST_LIFE: u32 = 86_400;

/// In milliseconds. A second look takes about one.
const MAX_CREDIT: u32 = 5000;

/// A long process reads the list again this often.
const REREAD_AFTER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Mark {
    form: u64,
    database: u32,
    time: u32,
    credit: u32,
    /// A statement that the server's estimate said was quick has been slow.
    is_underestimated: bool,
}

/// What a form has cost while the index has not answered it.
#[derive(Serialize, Deserialize)]
pub struct Cost {
    /// Without its constants.
    pub form: String,
    pub reason: String,
    pub total: Duration,
    pub runs: u32,
    database: u32,
    until: u32,
}

/// One thread's copy of the marks.
#[derive(Default)]
pub struct SlowForms {
    marks: Vec<Mark>,
    read_at: Option<Instant>,
}

fn tag(database: &[u8]) -> u32 {
    u32::from_le_bytes(record_key(database).as_chunks().0[0])
}

fn open(settings: &Settings) -> Option<Store> {
    Store::open(&settings.folder, settings.size).ok()
}

impl SlowForms {
    pub fn start_request(&mut self) {
        self.read_at = None;
    }

    /// Says whether any form is slow.
    pub fn refresh(&mut self, settings: impl FnOnce() -> Settings) -> bool {
        if self.read_at.is_none_or(|time| time.elapsed() > REREAD_AFTER) {
            self.read_at = Some(Instant::now());
            self.marks.clear();
            if let Some(store) = open(&settings()) {
                self.marks = store.list(MARKS);
                self.marks.retain(|mark| store.statistics.now.wrapping_sub(mark.time) < MARK_LIFE);
            }
        }
        !self.marks.is_empty()
    }

    /// On any database.
    pub fn has_form(&self, form: u64) -> bool {
        self.marks.iter().any(|mark| mark.form == form)
    }

    /// For a slow form, whether it is underestimated.
    pub fn find(&self, form: u64, database: &[u8]) -> Option<bool> {
        self.marks
            .iter()
            .find(|mark| mark.form == form && mark.database == tag(database))
            .map(|mark| mark.is_underestimated)
    }

    pub fn note_slow_run(
        &mut self,
        form: u64,
        database: &[u8],
        took: Duration,
        looked_quick: bool,
        settings: &Settings,
    ) {
        self.edit(form, database, settings, |mark, now| {
            mark.is_underestimated |= looked_quick;
            (mark.time, mark.credit) = (now, mark.credit.saturating_add(narrowed(took.as_millis())).min(MAX_CREDIT));
        });
    }

    pub fn note_quick_run(&mut self, form: u64, database: &[u8], settings: &Settings) {
        self.edit(form, database, settings, |mark, _| mark.credit = mark.credit.saturating_sub(1));
    }

    /// While the index answers a slow form, nothing shows that it is still slow. If the server's estimate speaks
    /// against that, it may only have been held up. Then each answer uses up credit, so that it is measured again.
    pub fn note_answer(&mut self, form: u64, database: &[u8], settings: &Settings) {
        let now = narrowed(super::store::now() / super::changes::SECOND);
        if self.find(form, database) == Some(true) {
            self.note_quick_run(form, database, settings);
        } else if self.marks.iter().any(|mark| mark.form == form && now.wrapping_sub(mark.time) > RENEWED_AFTER) {
            self.edit(form, database, settings, |mark, now| mark.time = now);
        }
    }

    fn edit(&mut self, form: u64, database: &[u8], settings: &Settings, edit: impl FnOnce(&mut Mark, u32)) {
        let Some(store) = open(settings) else { return };
        let (database, now) = (tag(database), store.statistics.now);
        store.edit_list(MARKS, Duration::ZERO, |marks: &mut Vec<Mark>| {
            let known = marks.iter().position(|mark| (mark.form, mark.database) == (form, database));
            let mut mark = known
                .map_or(Mark { form, database, time: now, credit: 0, is_underestimated: false }, |position| {
                    marks.remove(position)
                });
            edit(&mut mark, now);
            marks.insert(0, mark);
            marks.retain(|mark| mark.credit > 0 && now.wrapping_sub(mark.time) < MARK_LIFE);
            marks.truncate(MAX_MARKS);
            self.marks.clone_from(marks);
        });
    }
}

impl Cost {
    /// A form that `is_waiting` for pieces will soon be answered.
    pub fn note(
        form: String,
        database: &[u8],
        (reason, is_waiting): (&str, bool),
        took: Duration,
        settings: &Settings,
    ) {
        let Some(store) = open(settings) else { return };
        let (database, now) = (tag(database), store.statistics.now);
        store.edit_list(COSTS, Duration::ZERO, |costs: &mut Vec<Self>| {
            costs.retain(|cost| cost.is_recent(now));
            let known =
                costs.iter().position(|cost| cost.form == form && cost.database == database).map(|at| costs.remove(at));
            let (total, runs) =
                known.map_or((took, 1), |cost| (cost.total.saturating_add(took), cost.runs.saturating_add(1)));
            // The cheapest makes way, so that a newcomer has a chance to add up.
            costs.sort_by_key(|cost| std::cmp::Reverse(cost.total));
            costs.truncate(MAX_COSTS - 1);
            let until = now.wrapping_add(if is_waiting { WAIT_LIFE } else { COST_LIFE });
            costs.push(Self { form, reason: reason.to_owned(), total, runs, database, until });
        });
    }

    fn is_recent(&self, now: u32) -> bool {
        self.until.wrapping_sub(now) <= COST_LIFE
    }

    /// A database's forms, the costliest first.
    pub fn recent(store: &Store, database: &[u8]) -> Vec<Self> {
        let mut costs: Vec<Self> = store.list(COSTS);
        costs.retain(|cost| cost.database == tag(database) && cost.is_recent(store.statistics.now));
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.total));
        costs
    }
}
