//! Decides which of the pieces that were lacking are worth loading, and loads them.
//!
//! A piece is loaded once the statements that lacked it have taken as long as its load will. So loads at
//! most double the cost of a piece that is never used again.

use std::rc::Rc;

use super::changes::freshness::Tables;
use super::piece::load;
use super::piece::view::View;
use super::store::{Digest, Loader, Record, now};
use super::{Index, microseconds};
use crate::decline::{Decline, Verdict};
use crate::question::Table;
use crate::server::Server;

/// After so many microseconds, no further load is started for the same statement.
const LONGEST_WAIT: u64 = 1_000_000;

/// Seconds before a load that served no answer is tried again. Each further such load doubles that.
const FIRST_PAUSE: u32 = 2;
/// The same for values that do not fit, which seldom change.
const FIRST_UNFIT_PAUSE: u32 = 60;
const LONGEST_PAUSE: u32 = 6 * 3600;

/// A piece to load.
#[derive(Clone)]
pub struct Want {
    pub view: Rc<View>,
    pub key: Digest,
    /// It is in use and about to expire, so it need not pay for itself again.
    pub is_renewal: bool,
}

/// The pieces that one statement wants.
#[derive(Clone)]
pub struct Wants {
    pub tables: Vec<Rc<Table>>,
    pub pieces: Vec<Want>,
}

impl Record {
    /// Whether a load that failed or went unused is not to be tried again yet.
    pub(super) fn is_paused(&self, now: u32) -> bool {
        (1..=LONGEST_PAUSE).contains(&self.retry_at.wrapping_sub(now))
    }

    fn pause(&mut self, now: u32) {
        let first = if self.setback == Some(Decline::Values) { FIRST_UNFIT_PAUSE } else { FIRST_PAUSE };
        // Even the first pause keeps such loads to a tenth of the time.
        let pause = first.max(self.took / 100_000) << self.attempts.saturating_sub(1).min(14);
        self.retry_at = now.wrapping_add(pause.min(LONGEST_PAUSE));
    }
}

impl Index<'_> {
    /// Gives the outcome of each load that it has tried.
    pub fn load(&self, wants: &Wants, server: &mut Server) -> Verdict<Vec<Verdict<()>>> {
        let due = self.paid_for(&wants.pieces, server)?;
        if due.is_empty() || !server.confirm(&wants.tables)? {
            return Ok(Vec::new());
        }
        let Some(loader) = self.store.loader().map_err(|_| Decline::Folder)? else { return Ok(Vec::new()) };
        let tables = self.tables(&wants.tables, server)?;
        let (started, mut attempts) = (now(), Vec::new());
        for want in due.into_iter().filter(|want| self.is_still_wanted(want, &tables)) {
            let outcome = self.attempt(want, &tables, &loader, server);
            attempts.push(outcome);
            if !matches!(outcome, Ok(()) | Err(Decline::Values)) || now().saturating_sub(started) > LONGEST_WAIT {
                break;
            }
        }
        Ok(attempts)
    }

    fn paid_for<'w>(&self, wants: &'w [Want], server: &mut Server) -> Verdict<Vec<&'w Want>> {
        let statistics = &self.store.statistics;
        let records = wants.iter().map(|want| (want, statistics.get(&want.key)));
        let (renewals, mut lacking): (Vec<_>, Vec<_>) =
            records.filter(|(_, record)| !record.is_paused(statistics.now)).partition(|(want, _)| want.is_renewal);
        lacking.sort_by_key(|(_, record)| std::cmp::Reverse(record.lost));

        // The same statements were charged to all these pieces, so each must cover the loads before it too.
        let (mut due, mut price) = (Vec::new(), 0.0);
        for (want, record) in lacking.into_iter().filter(|(_, record)| record.lost > 0) {
            let is_covered = |price: f64| price * self.settings.price_factor <= f64::from(record.lost);
            price += if record.took > 0 { record.took.into() } else { load::cost_of_rows(&want.view, server)? };
            if record.took == 0 && is_covered(price) {
                price += load::cost_of_bytes(&want.view, server)?;
            }
            if !is_covered(price) {
                break;
            }
            due.push(want);
        }
        due.extend(renewals.into_iter().map(|(want, _)| want));
        Ok(due)
    }

    /// The session may have changed since the piece was wanted, or another worker may have loaded it.
    fn is_still_wanted(&self, want: &Want, tables: &Tables) -> bool {
        let state = tables.state(&want.view);
        let times = self.store.piece(&want.key).and_then(|piece| state.admits(&piece.origin));
        tables.key(&want.view) == want.key
            && state.is_loadable()
            && times.is_none_or(|(age, life)| want.is_renewal && age > life / 2)
    }

    fn attempt(&self, want: &Want, tables: &Tables, loader: &Loader, server: &mut Server) -> Verdict<()> {
        let statistics = &self.store.statistics;
        // This comes first, as a time limit may end the request during the load.
        statistics.update(&want.key, |record| {
            *record = Record { lost: 0, attempts: record.attempts.saturating_add(1), setback: None, ..*record };
            record.pause(statistics.now);
        });
        let mut origin = tables.state(&want.view).origin(want.key);
        let sections = load::load(&want.view, server);
        origin.took = now().saturating_sub(origin.loaded_at);
        let outcome = sections.and_then(|sections| loader.keep(&origin, &sections));
        statistics.update(&want.key, |record| {
            (record.took, record.setback) = (microseconds(origin.took), outcome.err());
            record.pause(statistics.now + record.took / 1_000_000);
        });
        outcome
    }
}
