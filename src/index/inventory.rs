//! The pieces as the operator sees them, and renews or excludes them.

use std::time::Duration;

use super::attempt::{Attempt, Description};
use super::piece::view::{Form, View};
use super::store::{Piece, Store, now, sealed};
use super::{Index, Settings};
use crate::decline::{Decline, Verdict};
use crate::server::Server;

/// It has nothing of the site's values.
pub struct Listed {
    pub id: String,
    pub tables: Vec<String>,
    pub kind: &'static str,
    /// In bytes.
    pub size: u64,
    pub age: Duration,
    /// The requests that it has served, and the time since the last.
    pub uses: u16,
    pub idle: Option<Duration>,
    pub load_time: Duration,
}

fn described(store: &Store) -> impl Iterator<Item = (Piece, Description<View>)> {
    store.pieces().filter_map(|piece| sealed::decode(&piece.origin.description).map(|description| (piece, description)))
}

fn id(piece: &Piece) -> String {
    hex::encode(&piece.origin.key[..8])
}

/// Those of one database, the most used first.
pub fn list(store: &Store, database: &[u8]) -> Vec<Listed> {
    let listed = |(piece, Description { tables, view, .. }): (Piece, Description<View>)| {
        let (origin, record) = (&piece.origin, store.statistics.get(&piece.origin.key));
        let idle = store.statistics.now.wrapping_sub(record.used_at);
        Listed {
            id: id(&piece),
            tables,
            kind: match view.form {
                Form::Set => "set",
                Form::Order => "order",
                Form::Keyed(..) | Form::Ranked(_) => "column",
                Form::Words { .. } => "words",
                Form::Rows { .. } => "report",
                Form::Result { .. } => "result",
            },
            size: piece.size(),
            age: Duration::from_micros(now().saturating_sub(origin.loaded_at)),
            uses: record.uses,
            idle: (record.used_at > 0).then(|| Duration::from_secs(idle.into())),
            load_time: Duration::from_micros(origin.took),
        }
    };
    let mut all: Vec<_> = described(store).filter(|(_, own)| own.database == database).map(listed).collect();
    all.sort_by_key(|own| std::cmp::Reverse((own.uses, own.size)));
    all
}

pub fn discard_excluded(store: &Store, settings: &Settings) {
    let Some(exclusions) = &settings.exclusions else { return };
    for (piece, _) in described(store).filter(|(_, own)| exclusions.has_any_table(&own.tables)) {
        store.discard(&piece.origin.key);
    }
}

impl Index<'_> {
    /// Makes a listed piece ready for the next statement, though the server may have restarted since its load. Says whether
    /// that took a load or a repair. It is `Cold` while another process is loading.
    pub fn warm(&mut self, listed: &str, server: &mut Server) -> Verdict<bool> {
        let found =
            described(&self.store).find(|(piece, own)| id(piece) == listed && own.database == server.identity.database);
        let Some((piece, Description { tables, definitions, view, .. })) = found else { return Ok(false) };
        Decline::Excluded.when(self.settings.exclusions.as_ref().is_some_and(|own| own.has_any_table(&tables)))?;
        let tables = tables.iter().map(|name| server.table(name)).collect::<Verdict<Vec<_>>>()?;
        Decline::Statistics.when(!server.confirm(&tables)?)?;
        let loader = self.store.loader().map_err(|_| Decline::Folder)?.ok_or(Decline::Cold)?;
        let mut survey = self.memory.survey(&tables, &self.store, self.settings, server)?;
        // No statement would ask for this view of tables that have been altered.
        if survey.definitions(&view) != definitions {
            return Ok(false);
        }
        let (key, statistics) = (survey.key(&view), &self.store.statistics);
        let usable =
            self.store.piece(&key).and_then(|own| survey.examine(&view, own, server)).filter(|own| !own.is_due);
        if usable.and_then(|usable| survey.bring_up_to_date(&view, usable, server)).is_some() {
            return Ok(false);
        }
        survey.watch([&view].into_iter(), server);
        let attempt = Attempt { store: &self.store, loader: &loader, settings: self.settings, is_hurried: false };
        attempt.make(&view, &mut survey, server).ok_or(Decline::Changing)??;
        let used_at = statistics.get(&piece.origin.key).used_at;
        statistics.update(&key, |record| (record.attempts, record.used_at) = (0, used_at.max(record.used_at)));
        Ok(true)
    }
}
