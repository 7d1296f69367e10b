//! Keeps the pieces that are in use fresh, so that no statement has to lack them first. Any request may do it.

use super::attempt::{Attempt, Description};
use super::changes::SECOND;
use super::loading::{Attempts, IN_DAILY_USE, IN_USE, LONGEST_WAIT, Wants};
use super::piece::view::View;
use super::store::{Digest, Origin, now, sealed};
use super::{Index, narrowed, record_key};
use crate::decline::{Decline, Verdict};
use crate::server::Server;

/// Renewing the pieces that are only in daily use may take one part in so many of the time.
const DAILY_SHARE: u64 = 20;

/// Seconds between two rounds, while no answer shows that one is due.
const ROUND_INTERVAL: u32 = 10;

/// After a round, the next waits this many times as long as it took. So rounds take under a tenth of the time.
const REST: u64 = 11;

/// A piece whose load takes more than this share of its life is left to pay for itself.
const CHEAP_TO_RENEW: u64 = 10;

impl Index<'_> {
    /// The record of a database has the time of its last answer, and that of its next round.
    pub(super) fn note_answer(&self, database: &[u8]) {
        let statistics = &self.store.statistics;
        statistics.update(&record_key(database), |record| record.used_at = statistics.now);
    }

    pub(super) fn is_resting(&self) -> bool {
        self.store.statistics.get(&record_key(b"rest")).is_paused(self.store.statistics.now)
    }

    /// Whether it is time for a round, though no answer has asked for one.
    pub fn is_round_due(&self, database: &[u8]) -> bool {
        let (record, now) = (self.store.statistics.get(&record_key(database)), self.store.statistics.now);
        now.wrapping_sub(record.used_at) < IN_DAILY_USE && !record.is_paused(now) && !self.is_resting()
    }

    /// One round: looks at each piece that is in use, and loads anew those that need it. A statement that waits for the
    /// round gives its `own` pieces, and waits for one of those at most.
    pub fn renew(&mut self, own: Option<&Wants>, server: &mut Server) -> Verdict<Attempts> {
        let Some(loader) = self.store.loader().map_err(|_| Decline::Folder)?.filter(|_| !self.is_resting()) else {
            return Ok(Vec::new());
        };
        let (statistics, started) = (&self.store.statistics, now());
        let lag = Some(self.settings.lag).filter(|&lag| lag > 0).map_or(u32::MAX, narrowed);
        let next_round = statistics.now.wrapping_add((lag / 5).clamp(1, ROUND_INTERVAL));
        statistics.update(&record_key(&server.identity.database), |record| record.retry_at = next_round);

        super::inventory::discard_excluded(&self.store, self.settings);
        let mut pieces = self.in_use(&server.identity.database);
        pieces.retain(|(key, _)| own.is_none_or(|own| own.pieces.iter().any(|(used, _)| used == key)));
        let mut names: Vec<_> = pieces.iter().flat_map(|(_, description)| &description.tables).collect();
        names.sort_unstable();
        names.dedup();
        let tables: Vec<_> =
            names.into_iter().filter_map(|name| server.table(name).ok()).filter(|table| table.is_stamped).collect();
        if tables.is_empty() || !server.confirm(&tables)? {
            return Ok(Vec::new());
        }

        let mut survey = self.memory.survey(&tables, &self.store, self.settings, server)?;
        let attempt = Attempt { store: &self.store, loader: &loader, settings: self.settings, is_hurried: false };
        let mut attempts = Vec::new();
        for (key, Description { view, .. }) in &pieces {
            let Some(piece) = self.store.piece(key).filter(|_| survey.key(view) == *key) else { continue };
            let is_cheap = u64::from(statistics.get(key).took)
                < piece.origin.life.max(self.settings.lag.saturating_mul(SECOND)) / CHEAP_TO_RENEW;
            let is_followed = self.settings.lag > 0 && !piece.origin.progress.is_empty();
            let is_wanted = match survey.examine(view, piece, server) {
                Some(usable) if !usable.is_due => survey.bring_up_to_date(view, usable, server).is_none(),
                Some(_) => true,
                // Otherwise each write would cause a load, whether or not a statement wants the piece.
                None => is_followed,
            };
            if is_wanted && is_cheap && !statistics.get(key).is_paused(statistics.now) {
                let outcome = attempt.make(view, &mut survey, server);
                // Only a load that a statement has asked for is expected to serve one.
                if outcome == Some(Ok(())) {
                    statistics.update(key, |record| record.attempts = record.attempts.saturating_sub(1));
                }
                attempts.extend(outcome);
            }
            if own.is_some() && !attempts.is_empty() || now().saturating_sub(started) > LONGEST_WAIT {
                break;
            }
        }
        if own.is_none() {
            survey.tidy(server);
        }
        let rest = now() + REST * now().saturating_sub(started);
        statistics.update(&record_key(b"rest"), |record| record.retry_at = narrowed(rest.div_ceil(SECOND)));
        Ok(attempts)
    }

    /// Those that have been loaded longest ago come first. Of those in daily use, it takes the latest that fit their share.
    fn in_use(&self, database: &[u8]) -> Vec<(Digest, Description<View>)> {
        let statistics = &self.store.statistics;
        let idle = |origin: &Origin| statistics.now.wrapping_sub(statistics.get(&origin.key).used_at);
        let mut origins: Vec<_> = self.store.pieces().map(|piece| piece.origin).collect();
        origins.sort_by_cached_key(idle);
        // A piece is due after three fifths of the lag.
        let mut spare = self.settings.lag.saturating_mul(SECOND) / 5 * 3 / DAILY_SHARE;
        origins.retain(|origin| {
            let (idle, left) = (idle(origin), spare.checked_sub(statistics.get(&origin.key).took.into()));
            let is_daily = (IN_USE..IN_DAILY_USE).contains(&idle) && left.is_some_and(|left| left > 0);
            spare = left.filter(|_| is_daily).unwrap_or(spare);
            idle < IN_USE || is_daily
        });
        origins.sort_by_key(|origin| origin.loaded_at);
        let described =
            origins.into_iter().filter_map(|origin| Some((origin.key, sealed::decode(&origin.description)?)));
        described.filter(|(_, description): &(_, Description<View>)| description.database == database).collect()
    }
}
