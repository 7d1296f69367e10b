//! Answers a question from sets of ids that the server has evaluated before.

mod constants;
mod content;
mod facet;
mod formula;
mod freshness;
mod load;
mod matches;
mod objects;
mod page;
mod pieces;
mod recipe;
mod store;
mod summary;
mod task;

use std::collections::HashSet;
use std::path::PathBuf;

pub use freshness::Writes;
pub use store::{Event, Store, private_folder};
pub use task::{Answer, Task};

use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::server::Server;
use pieces::{Pieces, Want};
use store::{Digest, Loader, now};

/// A statement that costs fewer microseconds than this pays for no piece.
pub const WORTH_ANSWERING: f64 = 2000.0;

/// A request that has waited this many microseconds for loads starts no more for the same statement.
const LONGEST_WAIT: u64 = 1_000_000;

const MAX_CREDITED: usize = 4096;

#[derive(Clone)]
pub struct Settings {
    pub folder: PathBuf,
    /// In bytes.
    pub size: u64,
    /// In seconds.
    pub lag: u64,
    /// A piece is loaded once its absence has cost this many times what loading it costs.
    pub thrift: f64,
    /// Up to this many objects are left to the server to test and sort.
    pub few: u64,
}

impl Settings {
    #[must_use]
    pub fn new(folder: PathBuf, size: u64, lag: u64) -> Self {
        Self { folder, size, lag, thrift: 1.0, few: 200 }
    }
}

/// What the index knows of the current request.
#[derive(Default)]
pub struct Request {
    pub writes: Writes,
    credited: HashSet<Digest>,
}

/// The index at work on one statement.
pub struct Index<'i> {
    store: Store,
    settings: &'i Settings,
    request: &'i mut Request,
    missing: Vec<Want>,
    ageing: Vec<Want>,
    /// How many pieces it has loaded.
    pub loaded: u64,
}

impl<'i> Index<'i> {
    pub fn open(settings: &'i Settings, request: &'i mut Request) -> Verdict<Self> {
        let store = Store::open(&settings.folder, settings.size).map_err(|_| Decline::Folder)?;
        Ok(Self { store, settings, request, missing: Vec::new(), ageing: Vec::new(), loaded: 0 })
    }

    /// Answers from the pieces that are there, by the stamps of this moment.
    pub fn answer(&mut self, task: &Task, layout: &Layout, server: &mut Server) -> Verdict<Answer> {
        let session = server.session_now()?;
        Decline::Database.when(session.charset().is_none())?;
        let stamps = server.stamps(layout.question.scope.catalog)?;
        let Request { writes, credited } = &mut *self.request;
        let mut pieces =
            Pieces::new(&self.store, &server.identity.database, &session, stamps, writes, self.settings.lag);
        let answer = task.answer(layout, &session, self.settings.few, &mut pieces);
        if credited.len() >= MAX_CREDITED {
            credited.clear();
        }
        pieces.used().filter(|piece| credited.insert(piece.origin.key)).for_each(Store::credit);
        (self.missing, self.ageing) = (pieces.missing, pieces.ageing);
        answer
    }

    /// Notes how a statement fared, for Site Health.
    pub fn record(&self, outcome: Verdict<()>) {
        match outcome {
            Ok(()) => self.store.ledger.note(Event::Answered),
            Err(Decline::Changing) => self.store.ledger.note(Event::Changing),
            Err(_) => {}
        }
    }

    /// Charges the missing pieces with a statement of this many microseconds, and loads those that
    /// have paid for themselves. Says whether any was loaded.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
    pub fn pay(&mut self, cost: f64, server: &mut Server) -> Verdict<bool> {
        let loadable = std::mem::take(&mut self.missing).into_iter().filter(|want| want.state.is_loadable());
        let mut owed: Vec<_> =
            loadable.filter_map(|want| Some((self.store.ledger.owe(&want.key, cost as u32)?, want))).collect();
        owed.sort_by_key(|(debt, _)| std::cmp::Reverse(*debt));

        // The same statements ran up all these debts, so each must cover the loads before it too.
        let (mut due, mut price) = (Vec::new(), 0.0);
        for (debt, want) in owed {
            price += load::cost(&want.recipe, server)? * self.settings.thrift;
            if price > f64::from(debt) {
                break;
            }
            due.push(want);
        }
        let Some(loader) = Some(&self.store).filter(|_| !due.is_empty()).and_then(Store::loader) else {
            return Ok(false);
        };
        let started = now();
        for want in due.iter().take_while(|_| now().saturating_sub(started) < LONGEST_WAIT) {
            self.store.ledger.forgive(&want.key);
            // Another worker may have loaded it meanwhile.
            if self.store.piece(&want.key).is_none_or(|piece| want.state.admits(&piece.origin).is_none()) {
                fill(want, &loader, server)?;
                self.loaded += 1;
            }
        }
        Ok(true)
    }

    /// Loads anew one piece that is near the end of its life.
    pub fn renew(&mut self, server: &mut Server) {
        let Some(want) = self.ageing.pop().filter(|want| want.state.is_loadable()) else { return };
        let Some(loader) = self.store.loader() else { return };
        let times = self.store.piece(&want.key).and_then(|piece| want.state.admits(&piece.origin));
        if times.is_some_and(|(age, life)| age > life / 2) {
            match fill(&want, &loader, server) {
                Ok(()) => self.loaded += 1,
                // Or every statement would try again until the piece had expired.
                Err(_) => self.store.discard(&want.key),
            }
        }
    }
}

fn fill(want: &Want, loader: &Loader, server: &mut Server) -> Verdict<()> {
    let mut origin = want.state.origin(want.key);
    let sections = load::load(&want.recipe, server)?;
    origin.took = now().saturating_sub(origin.loaded_at);
    loader.keep(&origin, &sections)
}
