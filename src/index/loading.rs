//! Decides which of the pieces that were lacking are worth loading, and loads them.
//!
//! A piece is loaded once the statements that lacked it have taken as long as its load will. So loads at
//! most double the cost of a piece that is never used again. A load for which no visitor waits comes sooner.

use std::rc::Rc;

use super::Index;
use super::attempt::{Attempt, repairs_in_a_load};
use super::piece::load;
use super::piece::view::View;
use super::store::{Digest, Record, Store, now};
use crate::algebra::Table;
use crate::decline::{Decline, Verdict};
use crate::server::Server;

/// A piece is in use for so many seconds after it has served an answer, and in daily use for so many.
pub(super) const IN_USE: u32 = 900;
pub(super) const IN_DAILY_USE: u32 = 26 * 3600;

/// After so many microseconds, no further load is started for the same statement.
pub(super) const LONGEST_WAIT: u64 = 1_000_000;

/// The share of its time that a load after the response must have been paid for.
const UNSEEN_PRICE: f64 = 0.25;

/// The pieces that one statement has lacked, or used.
#[derive(Clone)]
pub struct Wants {
    pub(super) tables: Vec<Rc<Table>>,
    pub(super) pieces: Vec<(Digest, Rc<View>)>,
}

/// The outcome of each load that was tried.
pub type Attempts = Vec<Verdict<()>>;

impl Record {
    /// Whether it is back in use after a pause, and so need not pay for another load.
    fn has_paid(&self, now: u32) -> bool {
        self.is_in_daily_use(now) && now.wrapping_sub(self.used_at) >= IN_USE
    }

    /// No piece is loaded for one statement alone.
    pub(super) fn is_wanted(&self, now: u32) -> bool {
        self.lost > 0 || self.has_paid(now)
    }

    /// Whether it has served an answer within a day, and has had no load in vain since.
    pub(super) fn is_in_daily_use(&self, now: u32) -> bool {
        self.attempts == 0 && now.wrapping_sub(self.used_at) < IN_DAILY_USE
    }
}

impl Index<'_> {
    /// Loads the pieces that have paid for themselves.
    pub fn load(&mut self, wants: &Wants, is_after_response: bool, server: &mut Server) -> Verdict<Attempts> {
        let factor = self.settings.price_factor * if is_after_response { UNSEEN_PRICE } else { 1.0 };
        let due = paid_for(wants, &self.store, factor, server)?;
        self.load_missing(&due, &wants.tables, false, server)
    }

    /// No worker uses these pieces again.
    pub fn discard(&self, used: &Wants) {
        used.pieces.iter().for_each(|(key, _)| self.store.discard(key));
    }

    /// Loads pieces that have been in use, and so have paid already.
    pub fn reload(&mut self, used: &Wants, server: &mut Server) -> Verdict<Attempts> {
        self.load_missing(&Vec::from_iter(&used.pieces), &used.tables, false, server)
    }

    /// The same for a statement that waits, because that is quicker than to go without them.
    pub fn revive(&mut self, lapsed: &Wants, server: &mut Server) -> Verdict<Attempts> {
        self.load_missing(&Vec::from_iter(&lapsed.pieces), &lapsed.tables, true, server)
    }

    fn load_missing(
        &mut self,
        due: &[&(Digest, Rc<View>)],
        tables: &[Rc<Table>],
        is_hurried: bool,
        server: &mut Server,
    ) -> Verdict<Attempts> {
        if due.is_empty() || !server.confirm(tables)? {
            return Ok(Vec::new());
        }
        let Some(loader) = self.store.loader().map_err(|_| Decline::Folder)? else { return Ok(Vec::new()) };
        let mut survey = self.memory.survey(tables, &self.store, self.settings, server)?;
        survey.watch(due.iter().map(|(_, view)| &**view), server);
        let attempt = Attempt { store: &self.store, loader: &loader, settings: self.settings, is_hurried };
        let (started, mut attempts) = (now(), Vec::new());
        for (key, view) in due {
            // The session may have changed since the piece was wanted, or another worker may have loaded it.
            let is_there = self.store.piece(key).and_then(|piece| survey.examine(view, piece, server)).is_some();
            if survey.key(view) == *key && !is_there {
                attempts.extend(attempt.make(view, &mut survey, server));
            }
            let has_failed =
                attempts.last().is_some_and(|last| !matches!(last, Ok(()) | Err(Decline::Values | Decline::Collation)));
            if has_failed || now().saturating_sub(started) > LONGEST_WAIT {
                break;
            }
        }
        Ok(attempts)
    }
}

fn paid_for<'w>(
    wants: &'w Wants,
    store: &Store,
    factor: f64,
    server: &mut Server,
) -> Verdict<Vec<&'w (Digest, Rc<View>)>> {
    let statistics = &store.statistics;
    let records = wants.pieces.iter().map(|piece| (piece, statistics.get(&piece.0)));
    let mut charged: Vec<_> =
        records.filter(|(_, record)| record.is_wanted(statistics.now) && !record.is_paused(statistics.now)).collect();
    charged.sort_by_key(|(_, record)| std::cmp::Reverse(record.lost));

    // The same statements were charged to all these pieces, so each must cover the loads before it too.
    let (mut due, mut price) = (Vec::new(), 0.0);
    for (piece, record) in charged {
        if record.has_paid(statistics.now) {
            due.push(piece);
            continue;
        }
        let is_covered = |price: f64| price * factor <= f64::from(record.lost);
        let repairs = if store.piece(&piece.0).is_some() { 1 } else { repairs_in_a_load(&piece.1) };
        price += if record.took > 0 {
            f64::from(record.took) * f64::from(repairs)
        } else {
            load::cost_of_rows(&piece.1, server)?
        };
        if record.took == 0 && is_covered(price) {
            price += load::cost_of_bytes(&piece.1, server)?;
        }
        if !is_covered(price) {
            break;
        }
        due.push(piece);
    }
    Ok(due)
}
