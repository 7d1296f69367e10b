//! Makes one piece fresh, in the cheapest way that will do: with a new patch, from the old piece and the objects that have
//! changed, or from nothing.

use serde::{Deserialize, Serialize};

use super::changes::{SECOND, Survey};
use super::piece::checksums::Supply;
use super::piece::view::{Form, View};
use super::piece::{load, rows};
use super::store::{Loader, Origin, Record, Sink, Store, now, sealed};
use super::{Settings, narrowed, text};
use crate::decline::{Decline, Verdict};
use crate::server::{Errand, Server};

/// A piece is repaired if no more than one part in so many has changed, and the same where it may not be loaded whole.
const REPAIRED_SHARE: u64 = 2;
const QUICKLY_REPAIRED_SHARE: u64 = 8;

/// Seconds before a load that served no answer is tried again. Each further such load doubles that.
const FIRST_PAUSE: u32 = 2;
/// The same for values that do not fit, which seldom change.
const FIRST_UNFIT_PAUSE: u32 = 60;
const LONGEST_PAUSE: u32 = 6 * 3600;

/// What a piece's file says of it, so that any request to the same database can load it again.
#[derive(Serialize, Deserialize)]
pub(super) struct Description<V> {
    pub database: Vec<u8>,
    pub tables: Vec<String>,
    /// Stands for the definitions of those.
    pub definitions: u64,
    pub view: V,
}

impl Record {
    /// Whether a load that failed or went unused is not to be tried again yet.
    pub(super) fn is_paused(&self, now: u32) -> bool {
        (1..=LONGEST_PAUSE).contains(&self.retry_at.wrapping_sub(now))
    }

    /// After an attempt that `took` so many microseconds.
    fn pause(&mut self, took: u32) {
        let first = if matches!(self.setback, Some(Decline::Values | Decline::Collation)) {
            FIRST_UNFIT_PAUSE
        } else {
            FIRST_PAUSE
        };
        // Even the first pause keeps such loads to a tenth of the time.
        let pause = first.max(took / 100_000) << self.attempts.saturating_sub(1).min(14);
        self.retry_at = narrowed(now() / SECOND).wrapping_add(pause.min(LONGEST_PAUSE));
    }
}

/// How many times as long as its repair a piece's load is expected to take.
pub(super) fn repairs_in_a_load(view: &View) -> u32 {
    if matches!(view.form, Form::Words { .. }) { 2 } else { 1 }
}

/// Has the server evaluate a view.
pub(super) fn fill(
    view: &View,
    supply: Supply,
    settings: &Settings,
    server: &mut Server,
    sink: &mut Sink,
) -> Verdict<()> {
    server.working_at(Errand::Load, |server| match &view.form {
        Form::Words { collation } => text::load(supply, collation, settings.segment_bytes, server, sink),
        Form::Rows { purposes, collations } => rows::load(supply, purposes, collations, server, sink),
        _ => sink(&load::load(view, server)?),
    })
}

pub(super) struct Attempt<'a> {
    pub store: &'a Store,
    pub loader: &'a Loader<'a>,
    pub settings: &'a Settings,
    /// A piece that has checksums is not loaded whole.
    pub is_hurried: bool,
}

impl Attempt<'_> {
    /// `None` if the piece could not be used, or would take too long.
    pub fn make(&self, view: &View, survey: &mut Survey, server: &mut Server) -> Option<Verdict<()>> {
        let description = Description {
            database: server.identity.database.clone(),
            tables: survey.names(view),
            definitions: survey.definitions(view),
            view,
        };
        let mut origin = survey.origin(view, sealed::encode(&description), server)?;
        let (key, started, statistics) = (origin.key, origin.loaded_at, &self.store.statistics);
        // This comes first, as a time limit may end the request half way.
        statistics.update(&key, |record| {
            *record = Record { lost: 0, attempts: record.attempts.saturating_add(1), setback: None, ..*record };
            record.pause(record.took);
        });
        let (outcome, repairs) = match self.repair(view, &mut origin, survey, server) {
            Some(()) => (Ok(()), 1),
            None if self.is_hurried && view.check.is_some() => return None,
            None => (self.write(view, Supply::whole(&view.sql), &mut origin, server), repairs_in_a_load(view)),
        };
        statistics.update(&key, |record| {
            let took = narrowed(now().saturating_sub(started));
            (record.took, record.setback) = (took / repairs, outcome.err());
            record.pause(took);
        });
        Some(outcome)
    }

    fn repair(&self, view: &View, origin: &mut Origin, survey: &Survey, server: &mut Server) -> Option<()> {
        let (check, piece) = (view.check.as_ref()?, self.store.piece(&origin.key)?);
        let Origin { made_at, took, .. } = piece.origin;
        (self.is_hurried || now().abs_diff(made_at) < self.settings.repaired_for * SECOND).then_some(())?;
        let share = if self.is_hurried { QUICKLY_REPAIRED_SHARE } else { REPAIRED_SHARE };
        let outdated = server.working_at(Errand::Check, |server| check.compare(piece, share, server))?;
        survey.patch(view, &outdated, origin, server).or_else(|| {
            (origin.made_at, origin.took) = (made_at, took);
            self.write(view, check.supply(outdated, &view.sql)?, origin, server).ok()
        })
    }

    fn write(&self, view: &View, supply: Supply, origin: &mut Origin, server: &mut Server) -> Verdict<()> {
        let (mut draft, started, is_whole) = (self.loader.draft(origin), now(), supply.kept.is_none());
        fill(view, supply, self.settings, server, &mut |sections| draft.add(sections))?;
        if is_whole {
            (origin.made_at, origin.took) = (started, now().saturating_sub(started));
        }
        draft.keep(origin)
    }
}
