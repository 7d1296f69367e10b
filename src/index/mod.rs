//! Answers a question from sets of ids that the server has evaluated before.

mod answer;
mod changes;
mod loading;
mod piece;
mod store;

use std::collections::HashSet;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use sha2::{Digest as _, Sha256};

pub use answer::{Answer, Task};
pub use changes::freshness::Writes;
pub use loading::Wants;
pub use store::{Digest, Event, Store, private_folder};

use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::question::Table;
use crate::server::Server;
use answer::Pieces;
use changes::freshness::Tables;
use store::Record;

/// A statement that is estimated at fewer microseconds than this is not worth an answer.
pub const WORTH_ANSWERING: f64 = 2000.0;

/// An answer takes about this long itself, so this much of a statement's time is not lost.
const ANSWER_TIME: Duration = Duration::from_micros(500);

/// Seconds for which a form of statement stays known as slow.
const SLOW_FOR: u32 = 3600;

const MAX_USED: usize = 4096;

#[derive(Clone)]
pub struct Settings {
    pub folder: PathBuf,
    /// In bytes.
    pub size: u64,
    /// In seconds.
    pub lag: u64,
    /// A piece is loaded once its absence has cost this many times what loading it costs.
    pub price_factor: f64,
    /// Up to this many objects are left to the server to test and sort.
    pub few: u64,
}

impl Settings {
    #[must_use]
    pub fn new(folder: PathBuf, size: u64, lag: u64) -> Self {
        Self { folder, size, lag, price_factor: 1.0, few: 200 }
    }
}

/// What the index knows of the current request.
#[derive(Default)]
pub struct Request {
    pub writes: Writes,
    /// The pieces that have served it, each with the time of its load.
    used: HashSet<(Digest, u64)>,
}

/// What the index says to a question.
pub struct Reply {
    pub answer: Verdict<Answer>,
    /// The pieces that it lacked, which are to be charged with the statement's time.
    pub lacking: Vec<Digest>,
    /// Those of them that other statements have lacked too, and the pieces that are about to expire.
    pub wants: Option<Wants>,
}

impl Reply {
    pub fn declined(reason: Decline) -> Self {
        Self { answer: Err(reason), lacking: Vec::new(), wants: None }
    }
}

pub struct Index<'i> {
    store: Store,
    settings: &'i Settings,
    request: &'i mut Request,
}

fn microseconds(time: impl TryInto<u32>) -> u32 {
    time.try_into().unwrap_or(u32::MAX)
}

impl<'i> Index<'i> {
    pub fn open(settings: &'i Settings, request: &'i mut Request) -> Verdict<Self> {
        let store = Store::open(&settings.folder, settings.size).map_err(|_| Decline::Folder)?;
        Ok(Self { store, settings, request })
    }

    /// The tables as they are at this moment.
    fn tables(&self, tables: &[Rc<Table>], server: &mut Server) -> Verdict<Tables> {
        let session = server.session_now()?;
        Decline::Database.when(session.charset().is_none())?;
        let stamps = server.stamps(tables)?;
        Ok(Tables::new(&server.identity.database, &session, stamps, &self.request.writes, self.settings.lag))
    }

    /// Answers from the pieces that are there. It loads none.
    pub fn answer(&mut self, task: &Task, layout: &Layout, server: &mut Server) -> Verdict<Reply> {
        let catalog = layout.question.scope.catalog;
        let (tables, session) = (self.tables(catalog, server)?, server.session_now()?);
        let mut pieces = Pieces::new(&self.store, tables);
        let answer = task.answer(layout, &session, self.settings.few, &mut pieces);

        let (used, statistics) = (&mut self.request.used, &self.store.statistics);
        if used.len() >= MAX_USED {
            used.clear();
        }
        for piece in pieces.used().filter(|_| answer.is_ok()) {
            if used.insert((piece.origin.key, piece.origin.loaded_at)) {
                Store::credit(piece);
                statistics.update(&piece.origin.key, |record| {
                    *record = Record { took: record.took, used_at: statistics.now, ..Record::default() };
                });
            }
        }
        let wants = Some(Wants { tables: catalog.to_vec(), pieces: pieces.wants });
        Ok(Reply { answer, lacking: pieces.lacking, wants: wants.filter(|wants| !wants.pieces.is_empty()) })
    }

    /// Charges the pieces that a statement lacked with the time that it took, and counts how it fared.
    pub fn charge(&self, lacking: &[Digest], took: Duration, outcome: Verdict<()>) {
        let lost = microseconds(took.saturating_sub(ANSWER_TIME).as_micros());
        for key in lacking {
            self.store.statistics.update(key, |record| record.lost = record.lost.saturating_add(lost));
        }
        match outcome {
            Ok(()) => self.store.statistics.count(Event::Answered, 1),
            Err(Decline::Changing) => self.store.statistics.count(Event::Changing, 1),
            Err(_) => {}
        }
    }

    /// Whether any worker has lately found statements of this form slow.
    pub fn is_slow(&self, form: u64) -> bool {
        let statistics = &self.store.statistics;
        statistics.now.wrapping_sub(statistics.get(&Sha256::digest(form.to_le_bytes()).into()).used_at) < SLOW_FOR
    }

    pub fn note_slow(&self, form: u64) {
        let statistics = &self.store.statistics;
        statistics.update(&Sha256::digest(form.to_le_bytes()).into(), |record| record.used_at = statistics.now);
    }
}
