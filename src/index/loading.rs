//! Decides which of the pieces that were lacking are worth loading, and loads them.
//!
//! A piece is loaded once the statements that lacked it have taken as long as its load will. So loads at
//! most double the cost of a piece that is never used again. A load for which no visitor waits comes sooner.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::changes::{SECOND, Survey};
use super::piece::view::{Form, View};
use super::piece::{load, rows};
use super::store::{Digest, Loader, Record, Sink, Statistics, Store, now, sealed};
use super::{Index, Settings, narrowed, text};
use crate::algebra::Table;
use crate::decline::{Decline, Verdict};
use crate::server::{Errand, Server};

/// A piece is in use for so many seconds after it has served an answer, and in daily use for so many.
pub(super) const IN_USE: u32 = 900;
pub(super) const IN_DAILY_USE: u32 = 26 * 3600;

/// After so many microseconds, no further load is started for the same statement.
pub(super) const LONGEST_WAIT: u64 = 1_000_000;

/// The share of its time that a load after the response must have been paid for.
const UNSEEN_PRICE: f64 = 0.25;

/// Seconds before a load that served no answer is tried again. Each further such load doubles that.
const FIRST_PAUSE: u32 = 2;
/// The same for values that do not fit, which seldom change.
const FIRST_UNFIT_PAUSE: u32 = 60;
const LONGEST_PAUSE: u32 = 6 * 3600;

/// The pieces that one statement has lacked, or used.
#[derive(Clone)]
pub struct Wants {
    pub(super) tables: Vec<Rc<Table>>,
    pub(super) pieces: Vec<(Digest, Rc<View>)>,
}

/// What a piece's file says of it, so that any request to the same database can load it again.
#[derive(Serialize, Deserialize)]
pub(super) struct Description<V> {
    pub database: Vec<u8>,
    pub tables: Vec<String>,
    /// Stands for the definitions of those.
    pub definitions: u64,
    pub view: V,
}

/// The outcome of each load that was tried.
pub type Attempts = Vec<Verdict<()>>;

impl Record {
    /// Whether it is back in use after a pause, and so need not pay for another load.
    fn has_paid(&self, now: u32) -> bool {
        self.attempts == 0 && (IN_USE..IN_DAILY_USE).contains(&now.wrapping_sub(self.used_at))
    }

    /// No piece is loaded for one statement alone.
    pub(super) fn is_wanted(&self, now: u32) -> bool {
        self.lost > 0 || self.has_paid(now)
    }

    /// Whether a load that failed or went unused is not to be tried again yet.
    pub(super) fn is_paused(&self, now: u32) -> bool {
        (1..=LONGEST_PAUSE).contains(&self.retry_at.wrapping_sub(now))
    }

    fn pause(&mut self, now: u32) {
        let first = if matches!(self.setback, Some(Decline::Values | Decline::Collation)) {
            FIRST_UNFIT_PAUSE
        } else {
            FIRST_PAUSE
        };
        // Even the first pause keeps such loads to a tenth of the time.
        let pause = first.max(self.took / 100_000) << self.attempts.saturating_sub(1).min(14);
        self.retry_at = now.wrapping_add(pause.min(LONGEST_PAUSE));
    }
}

impl Index<'_> {
    /// Loads the pieces that have paid for themselves.
    pub fn load(&mut self, wants: &Wants, is_after_response: bool, server: &mut Server) -> Verdict<Attempts> {
        let factor = self.settings.price_factor * if is_after_response { UNSEEN_PRICE } else { 1.0 };
        let due = paid_for(wants, &self.store.statistics, factor, server)?;
        self.load_missing(&due, &wants.tables, server)
    }

    /// No worker uses these pieces again.
    pub fn discard(&self, used: &Wants) {
        used.pieces.iter().for_each(|(key, _)| self.store.discard(key));
    }

    /// Loads pieces that have been in use, and so have paid already.
    pub fn reload(&mut self, used: &Wants, server: &mut Server) -> Verdict<Attempts> {
        self.load_missing(&Vec::from_iter(&used.pieces), &used.tables, server)
    }

    fn load_missing(
        &mut self,
        due: &[&(Digest, Rc<View>)],
        tables: &[Rc<Table>],
        server: &mut Server,
    ) -> Verdict<Attempts> {
        if due.is_empty() || !server.confirm(tables)? {
            return Ok(Vec::new());
        }
        let Some(loader) = self.store.loader().map_err(|_| Decline::Folder)? else { return Ok(Vec::new()) };
        let mut survey = self.memory.survey(tables, &self.store, self.settings, server)?;
        survey.watch(due.iter().map(|(_, view)| &**view), server);
        let (started, mut attempts) = (now(), Vec::new());
        for (key, view) in due {
            // The session may have changed since the piece was wanted, or another worker may have loaded it.
            let is_there = self.store.piece(key).and_then(|piece| survey.examine(view, piece, server)).is_some();
            if survey.key(view) == *key && !is_there {
                attempts.extend(attempt(view, &mut survey, &self.store, &loader, self.settings, server));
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
    statistics: &Statistics,
    factor: f64,
    server: &mut Server,
) -> Verdict<Vec<&'w (Digest, Rc<View>)>> {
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
        price += if record.took > 0 { record.took.into() } else { load::cost_of_rows(&piece.1, server)? };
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

/// Has the server evaluate a view.
pub(super) fn fill(view: &View, settings: &Settings, server: &mut Server, sink: &mut Sink) -> Verdict<()> {
    server.working_at(Errand::Load, |server| match &view.form {
        Form::Words { collation } => text::load(&view.sql, collation, settings.segment_bytes, server, sink),
        Form::Rows { purposes, collations } => rows::load(&view.sql.whole(), purposes, collations, server, sink),
        _ => sink(&load::load(view, server)?),
    })
}

/// Repairs or loads one piece. `None` if it could not be used, and so was not tried.
pub(super) fn attempt(
    view: &View,
    survey: &mut Survey,
    store: &Store,
    loader: &Loader,
    settings: &Settings,
    server: &mut Server,
) -> Option<Verdict<()>> {
    let (key, seconds) = (survey.key(view), || narrowed(now() / SECOND));
    // This comes first, as a time limit may end the request half way.
    let begin = || {
        store.statistics.update(&key, |record| {
            *record = Record { lost: 0, attempts: record.attempts.saturating_add(1), setback: None, ..*record };
            record.pause(seconds());
        });
    };
    let end = |started: u64, outcome: Verdict<()>| {
        store.statistics.update(&key, |record| {
            (record.took, record.setback) = (narrowed(now().saturating_sub(started)), outcome.err());
            record.pause(seconds());
        });
        Some(outcome)
    };
    let repairable = survey.repairable(view);
    let is_begun = repairable.is_some();
    if let Some(piece) = repairable {
        let started = now();
        begin();
        if survey.repair(view, &piece, server).is_some() {
            return end(started, Ok(()));
        }
    }
    let description = Description {
        database: server.identity.database.clone(),
        tables: survey.names(view),
        definitions: survey.definitions(view),
        view,
    };
    let mut origin = survey.origin(view, sealed::encode(&description), server)?;
    if !is_begun {
        begin();
    }
    let mut draft = loader.draft(&origin);
    let written = fill(view, settings, server, &mut |sections| draft.add(sections));
    origin.took = now().saturating_sub(origin.loaded_at);
    end(origin.loaded_at, written.and_then(|()| draft.keep(&origin)))
}
