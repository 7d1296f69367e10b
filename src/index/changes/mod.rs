//! What has been written since a piece was loaded.
//!
//! Two things tell. The tables' stamps show a write by any client, but not its rows. The journal shows the rows
//! of each write that has gone through the extension. With no lag, a piece is used only while the stamps vouch
//! for it. With a lag, it follows the journal, and the lag bounds the writes that are in neither.
//!
//! A load takes its place in the journal, and only then asks whether a trigger or a view could hide a write. An answer reads
//! the entries that its piece has not seen, skips those on columns or keys that the piece does not read, and runs the piece's
//! view for the objects that are left. The result goes into the patch, which all workers share. A change to a joined table,
//! such as that of terms, names its own rows, and one more statement finds the objects that are joined to those.
//!
//! A repair starts as a load does. It then has the piece's checksums say what has changed. If that is little, it makes a new patch.

mod channel;
mod follower;
mod freshness;
mod session;
mod source;
mod statement;
mod writer;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};
use serde::{Deserialize, Serialize};

pub use channel::Channel;
pub use follower::{Report, Sight};
pub use freshness::{SECOND, Writes};
pub use writer::{Context, Ending, Writer};

use super::journal::{Changes, Cursor, Interest, Written, hash};
use super::piece::checksums::Outdated;
use super::piece::load;
use super::piece::patch::{Patch, Patched};
use super::piece::view::{Form, View};
use super::settings::{Journal, Settings};
use super::store::{Digest, Origin, Piece, Store, now, sealed};
use crate::algebra::Table;
use crate::decline::{Decline, Verdict};
use crate::server::Server;
use follower::{Follower, Start};
use freshness::{Known, Tables};
use source::Source;

/// A piece is due to be renewed once so many of its objects have changed, and is given up at the second figure.
const LARGE_PATCH: u64 = 1000;
const MAX_PATCH: u64 = 20_000;
/// The server tests a word list's changed texts for each search, so that is due sooner.
const MANY_TEXTS: u64 = 200;
/// A change to a row that more objects are joined to is not followed.
const MAX_JOINED: u64 = 2000;

fn large_patch(view: &View) -> u64 {
    if matches!(view.form, Form::Words { .. }) { MANY_TEXTS } else { LARGE_PATCH }
}

/// How far a piece has followed the journal.
#[derive(Serialize, Deserialize)]
struct Progress {
    cursor: Cursor,
    /// Stands for when its tables were made.
    making: u64,
    /// For each source, when a journal last told of a write to its table.
    noted: Vec<u64>,
    /// As of its load, or of its last repair, and when those stamps were read.
    known: Known,
    stamped_at: u64,
    /// Until this time, no write has gone around the journals.
    checked_at: u64,
    /// Since one has, the server has said again that its tables have no hidden writer.
    is_rechecked: bool,
    patch: Patch,
}

/// A piece that may be used.
pub struct Usable {
    pub piece: Piece,
    /// The stamps do not vouch for it, so it may be used only for so many more microseconds.
    pub lag: Option<u64>,
    /// It should be renewed soon.
    pub is_due: bool,
    /// The stamps show a write that no journal tells of.
    pub has_missed_write: bool,
    progress: Option<Progress>,
    /// The ids that its patch has yet to take in, by their source.
    unpatched: Vec<(Source, Written)>,
    is_worth_keeping: bool,
}

/// The state of some tables and of the journals at one moment.
pub struct Survey<'s> {
    store: &'s Store,
    tables: Tables,
    /// `None` with no lag.
    follower: Option<Follower<'s>>,
    lag: u64,
    /// No piece is used once it is known to have missed a write.
    is_strict: bool,
    /// A piece that has been examined is known to.
    pub has_missed_write: bool,
    /// By a table's watch and an id, the objects above that.
    newer: HashMap<(u64, u32), RoaringBitmap>,
}

impl<'s> Survey<'s> {
    pub fn take(
        tables: &[Rc<Table>],
        store: &'s Store,
        settings: &Settings,
        (writes, sight): (&Writes, &'s mut Sight),
        server: &mut Server,
    ) -> Verdict<Self> {
        let (session, time) = (server.session_now()?, now());
        Decline::Database.when(session.charset().is_none())?;
        // The stamps come first, so that the journal has any write of ours that those show.
        let log = (settings.lag > 0 && settings.journal != Journal::Local).then_some(settings.site.table.as_str());
        let (stamps, made) = server.stamps(tables, log)?;
        let tables = Tables::new(&server.identity.database, &session, stamps, writes, time);
        let follower = (settings.lag > 0).then(|| Follower::new(made, (settings, sight), session, server));
        // WordPress would keep the old answer in its cache, and some of its entries have no end. And a writer on
        // another machine may have been unable to note its write.
        let is_strict = follower.as_ref().is_some_and(|own| own.is_in_database() || server.object_cache().is_some());
        Ok(Self {
            store,
            tables,
            follower,
            lag: settings.lag.saturating_mul(SECOND),
            is_strict,
            has_missed_write: false,
            newer: HashMap::new(),
        })
    }

    pub fn key(&self, view: &View) -> Digest {
        self.tables.key(view)
    }

    /// The tables that a view reads.
    pub fn names(&self, view: &View) -> Vec<String> {
        self.tables.of(view).map(|table| table.name.clone()).collect()
    }

    pub fn definitions(&self, view: &View) -> u64 {
        hash(self.tables.of(view).map(|table| table.definition.as_str()).collect::<String>())
    }

    fn sources(&self, view: &View) -> Option<Vec<Source>> {
        self.follower.as_ref().and_then(|_| Source::all_of(view, self.tables.of(view)))
    }

    /// Whether the tables may have been written since the piece was loaded.
    pub fn has_left(&self, view: &View, piece: &Piece) -> bool {
        self.tables.state(view).has_left((&piece.origin).into())
    }

    /// Whether a piece that is loaded now is likely to be of use.
    pub fn is_loadable(&self, view: &View) -> bool {
        self.tables.state(view).is_settled()
            || self.sources(view).is_some() && self.follower.as_ref().is_some_and(Follower::is_promising)
    }

    /// Asks writers to note the changes to these pieces from now on. That takes half a second for all that are new.
    pub fn watch<'v>(&mut self, views: impl Iterator<Item = &'v View>, server: &mut Server) {
        let sources: Vec<_> = views.filter_map(|view| self.sources(view)).flatten().collect();
        self.follower.iter_mut().for_each(|follower| follower.ripen(&sources, server));
    }

    /// Settles the journal's entries that have lost their writers, if a piece has met one.
    pub fn tidy(&mut self, server: &mut Server) {
        self.follower.as_mut().filter(|follower| follower.is_stuck).map(|follower| follower.keep(&[], server));
    }

    /// For a piece whose load or repair starts now. `None` if it could not be used. Without progress, it cannot follow a journal.
    pub fn origin(&mut self, view: &View, description: Vec<u8>, server: &mut Server) -> Option<Origin> {
        let start =
            match self.sources(view).zip(self.follower.as_mut()).map(|(sources, own)| own.start(&sources, server)) {
                Some(Start::Following(changes)) => Some(changes),
                Some(Start::NotYet) => return None,
                Some(Start::Alone) | None => None,
            };
        // This is asked after the start, so a hidden writer that comes too late for the answer is in the journals.
        let start = start.filter(|_| !self.has_hidden_writers(view, server));
        let state = self.tables.state(view);
        let known = Known { at: now(), stamps: state.stamps, life: state.life };
        let progress = start.map(|Changes { cursor, written, .. }| Progress {
            cursor,
            making: self.tables.making(view),
            noted: written.iter().map(|written| written.noted).collect(),
            known,
            stamped_at: self.tables.time,
            checked_at: known.at,
            is_rechecked: false,
            patch: Patch::default(),
        });
        (progress.is_some() || state.is_settled()).then_some(())?;
        let Known { at: loaded_at, stamps, life } = known;
        let progress = progress.as_ref().map_or_else(Vec::new, sealed::encode);
        Some(Origin {
            key: self.key(view),
            stamps,
            loaded_at,
            life,
            made_at: loaded_at,
            took: 0,
            description,
            progress,
        })
    }

    /// Makes a piece as good as one with this origin. `None` if it can have no patch, or that would soon be large.
    pub fn patch(&self, view: &View, outdated: &Outdated, origin: &Origin, server: &mut Server) -> Option<()> {
        let Outdated { piece, changed, .. } = outdated;
        (changed.len() <= large_patch(view) / 2 && !piece.origin.progress.is_empty()).then_some(())?;
        let mut progress: Progress = sealed::decode(&origin.progress)?;
        if !changed.is_empty() {
            progress.patch.replace(changed, load::rows_of(changed, view, piece, server)?);
        }
        self.store.keep_patch(piece, &progress);
        Some(())
    }

    fn has_hidden_writers(&self, view: &View, server: &mut Server) -> bool {
        self.tables.of(view).any(|table| server.has_hidden_writers(table) != Ok(false))
    }

    /// `None` if the piece may not be used.
    pub fn examine(&mut self, view: &View, piece: Piece, server: &mut Server) -> Option<Usable> {
        let (state, origin) = (self.tables.state(view), &piece.origin);
        // It is renewed in the last fifth of its life, while others still use it.
        let vouching = |known: Known| {
            let vouched = state.vouches_for(known);
            (vouched, vouched.is_none_or(|left| left < known.life / 5))
        };
        let followed = self.sources(view).zip(self.follower.as_mut()).and_then(|(sources, follower)| {
            let progress: Progress = self.store.patch(&piece).or_else(|| sealed::decode(&origin.progress))?;
            (progress.making == self.tables.making(view)).then_some(())?;
            Some((follower.since(&progress.cursor, &sources, server)?, progress, sources))
        });
        let Some((changes, mut progress, sources)) = followed else {
            let (vouched, is_ageing) = vouching(origin.into());
            // A piece that could not follow the next write is replaced before that comes.
            let is_due =
                is_ageing || self.follower.as_ref().is_some_and(Follower::is_promising) && !origin.progress.is_empty();
            let (progress, unpatched) = (None, Vec::new());
            return vouched.map(|_| Usable {
                piece,
                lag: None,
                is_due,
                has_missed_write: false,
                progress,
                unpatched,
                is_worth_keeping: false,
            });
        };

        let (vouched, is_ageing) = vouching(progress.known);
        let has_moved = std::mem::replace(&mut progress.cursor, changes.cursor) != progress.cursor;
        progress.noted.iter_mut().zip(&changes.written).for_each(|(known, new)| *known = new.noted.max(*known));
        let unchecked = now().checked_sub(progress.checked_at)?;
        let is_checked = vouched.is_some() && unchecked > self.lag / 4;
        if is_checked {
            progress.checked_at = now();
        }
        let left = self.lag.saturating_sub(if is_checked { 0 } else { unchecked });
        let has_missed_write = state.has_left(progress.known) && self.has_missed_write(&sources, &progress);
        self.has_missed_write |= has_missed_write;
        let size = progress.patch.len() + changes.written.iter().map(|written| &written.objects).union().len();
        let is_usable = !changes.is_unbounded
            && size <= MAX_PATCH
            && (vouched.is_some() || left > 0 && !(has_missed_write && self.is_strict));
        is_usable.then(|| Usable {
            lag: vouched.is_none().then_some(left),
            is_due: has_missed_write || size > large_patch(view) || is_ageing && left < self.lag / 5 * 2,
            has_missed_write,
            progress: Some(progress),
            unpatched: sources.into_iter().zip(changes.written).collect(),
            is_worth_keeping: has_moved || is_checked,
            piece,
        })
    }

    /// For tables whose stamps have changed. Stamps count whole seconds, so a write can hide behind a later one of ours.
    fn has_missed_write(&self, sources: &[Source], Progress { noted, known, stamped_at, .. }: &Progress) -> bool {
        let is_later = |(source, &noted): (&Source, &u64)| {
            self.tables.written_after(source.interest.watch.table_key())
                > noted.max(known.at).saturating_add(SECOND / 2)
        };
        let is_silent =
            known.stamps != Digest::default() && noted.iter().all(|&noted| noted.saturating_add(SECOND) < *stamped_at);
        is_silent || sources.iter().zip(noted).any(is_later)
    }

    /// Has the server say what the changed objects hold now. Gives the piece with its patch, and their number.
    pub fn bring_up_to_date(&mut self, view: &View, usable: Usable, server: &mut Server) -> Option<(Patched, u64)> {
        let Usable { piece, progress, unpatched, is_worth_keeping, has_missed_write, .. } = usable;
        let Some(mut progress) = progress else { return Some((Patched::new(piece, Patch::default()), 0)) };
        // The write that was missed may be one of ours, through a view that another client has made.
        let is_suspect = has_missed_write && !std::mem::replace(&mut progress.is_rechecked, true);
        let can_follow = !(is_suspect && self.has_hidden_writers(view, server));
        let followed = can_follow.then(|| self.take_in(unpatched, view, &piece, &mut progress.patch, server));
        let Some(followed) = followed.flatten() else {
            if view.check.is_some() {
                // No table has that making, so the piece waits for its repair.
                self.store.keep_patch(&piece, &Progress { making: 0, patch: Patch::default(), ..progress });
            } else {
                self.store.discard(&piece.origin.key);
            }
            return None;
        };
        if is_worth_keeping || is_suspect {
            self.store.keep_patch(&piece, &progress);
        }
        Some((Patched::new(piece, progress.patch), followed))
    }

    /// Gives the number of objects that went into the patch. `None` if the piece cannot follow these changes.
    fn take_in(
        &mut self,
        changes: Vec<(Source, Written)>,
        view: &View,
        piece: &Piece,
        patch: &mut Patch,
        server: &mut Server,
    ) -> Option<u64> {
        let mut objects = RoaringBitmap::new();
        let mut ask = |sql: &str, most: u64| load::ids(&format!("{sql} LIMIT {}", most + 1), most, server).ok();
        for (Source { interest: Interest { watch, .. }, through }, Written { objects: mut ids, above, .. }) in changes {
            if let Some(floor) = above {
                ids |= &*match self.newer.entry((watch.id(), floor)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(ask(&watch.above(floor)?, MAX_PATCH)?),
                };
            }
            objects |= match through.filter(|_| !ids.is_empty()) {
                Some(objects) => ask(&objects.among(ids), MAX_JOINED)?,
                None => ids,
            };
        }
        if !objects.is_empty() {
            patch.replace(&objects, load::rows_of(&objects, view, piece, server)?);
        }
        (patch.len() <= MAX_PATCH).then(|| objects.len())
    }
}
