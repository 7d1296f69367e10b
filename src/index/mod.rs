//! Answers a question from sets of ids that the server has evaluated before.

mod answer;
mod attempt;
mod books;
mod cached;
mod changes;
mod costs;
pub mod inventory;
mod journal;
mod loading;
mod piece;
mod renewal;
mod settings;
mod store;
mod text;

use std::collections::HashSet;
use std::rc::Rc;
use std::time::Duration;

use sha2::{Digest as _, Sha256};

pub use answer::{Answer, Cover, Kept, Report, Shape, Task};
pub use books::{Total, Totals, Workers};
pub use cached::Sweep;
pub use changes::{Channel, Context, Ending, Report as JournalReport, Writer};
pub use costs::Cost;
pub use journal::hash;
pub use loading::{Attempts, Wants};
pub use settings::{Journal, Settings, Site};
pub use store::{Digest, Event, Problem, Slots, Store, now, private_folder, seconds_now};

use crate::algebra::Table;
use crate::decline::{Decline, Verdict};
use crate::planner::Layout;
use crate::server::Server;
use answer::{Opened, Pieces};
use changes::{Sight, Survey, Writes};
use piece::checksums::Supply;
use piece::patch::{Patch, Patched};
use store::{Piece, Record};

/// An answer takes about this long itself, so this much of a statement's time is not lost.
const ANSWER_TIME: Duration = Duration::from_micros(500);

const MAX_USED: usize = 4096;

/// What the index remembers in one thread. Only its sight of the journals outlasts a request.
#[derive(Default)]
pub struct Memory {
    pub writes: Writes,
    pub writer: Writer,
    /// The pieces that have served this request, each with the time of its load.
    used: HashSet<(Digest, u64)>,
    pub sight: Sight,
    /// If set, answers come from these pieces, and from none of the store's.
    fresh: Option<Opened>,
}

impl Memory {
    /// One whose answers come from these pieces as the connection sees the tables now, whatever has been written.
    pub fn of_fresh(used: &Wants, settings: &Settings, server: &mut Server) -> Verdict<Self> {
        let mut fresh = Opened::new();
        for (_, view) in &used.pieces {
            let supply = Supply::whole(&view.sql);
            let piece = Piece::private(settings.size, |sink| attempt::fill(view, supply, settings, server, sink))?;
            fresh.insert(view.clone(), Ok(Rc::new(Patched::new(piece, Patch::default()))));
        }
        Ok(Self { fresh: Some(fresh), ..Self::default() })
    }

    /// Whether no write that the journal knows of can have changed the last answer's pieces since.
    pub fn is_still(&mut self, settings: &Settings, server: &mut Server) -> bool {
        settings.lag == 0 || self.sight.is_still(settings, server)
    }

    pub fn start_request(&mut self) {
        *self = Self { sight: std::mem::take(&mut self.sight), ..Self::default() };
    }

    fn survey<'s>(
        &'s mut self,
        tables: &[Rc<Table>],
        store: &'s Store,
        settings: &Settings,
        server: &mut Server,
    ) -> Verdict<Survey<'s>> {
        Survey::take(tables, store, settings, (&self.writes, &mut self.sight), server)
    }
}

/// What the index says to a question.
pub struct Reply {
    pub answer: Verdict<Answer>,
    /// The pieces that it lacked, which are to be charged with the statement's time.
    pub lacking: Vec<Digest>,
    /// Those of them that other statements have lacked too.
    pub wants: Option<Wants>,
    /// Pieces in daily use that have lapsed and would make an answer, and the time that renewing those should take.
    pub lapsed: Option<(Wants, Duration)>,
    /// The pieces that the answer rests on.
    pub used: Option<Wants>,
    /// A piece in use should be renewed soon.
    pub is_renewal_due: bool,
    /// The answer may lack a write that went around the journals, and must not be kept for longer than this.
    pub lag: Option<Duration>,
    /// For how many changed objects its pieces were brought up to date.
    pub followed: u64,
    /// How long the server has taken over what the pieces left open, which is a part of the answer's time.
    pub testing: Duration,
}

impl Reply {
    fn declined(reason: Decline) -> Self {
        Self {
            answer: Err(reason),
            lacking: Vec::new(),
            wants: None,
            lapsed: None,
            used: None,
            is_renewal_due: false,
            lag: None,
            followed: 0,
            testing: Duration::ZERO,
        }
    }
}

pub struct Index<'i> {
    store: Store,
    settings: &'i Settings,
    memory: &'i mut Memory,
}

pub fn narrowed(number: impl TryInto<u32>) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}

/// The key in the statistics for something that is no piece.
fn record_key(name: impl AsRef<[u8]>) -> Digest {
    Sha256::digest(name).into()
}

impl<'i> Index<'i> {
    pub fn open(settings: &'i Settings, memory: &'i mut Memory) -> Verdict<Self> {
        let store = Store::open(&settings.folder, settings.size).map_err(|_| Decline::Folder)?;
        Ok(Self { store, settings, memory })
    }

    /// Answers from the pieces that are there. It loads none. `is_cheap` says whether the statement is quick without an answer.
    pub fn answer(
        &mut self,
        task: &Task,
        layout: &Layout,
        catalog: &[Rc<Table>],
        server: &mut Server,
        is_cheap: impl FnOnce(&mut Server) -> bool,
    ) -> Verdict<Reply> {
        let few = self.settings.few;
        self.reply(catalog, server, |pieces| task.answer(layout, few, pieces, is_cheap))
    }

    pub fn sum_up(&mut self, report: &Report, catalog: &[Rc<Table>], server: &mut Server) -> Verdict<Reply> {
        let few = self.settings.few;
        self.reply(catalog, server, |pieces| report.answer(few, pieces))
    }

    pub fn recall(&mut self, kept: &Kept, catalog: &[Rc<Table>], server: &mut Server) -> Verdict<Reply> {
        self.reply(catalog, server, |pieces| kept.answer(pieces))
    }

    fn reply(
        &mut self,
        catalog: &[Rc<Table>],
        server: &mut Server,
        answer: impl FnOnce(&mut Pieces) -> Verdict<Answer>,
    ) -> Verdict<Reply> {
        let statistics = &self.store.statistics;
        let Memory { writes, used, sight, fresh, .. } = &mut *self.memory;
        if let Some(fresh) = fresh {
            let answer = answer(&mut Pieces::new(&self.store, None, fresh.clone(), server));
            return Ok(Reply { answer, ..Reply::declined(Decline::Cold) });
        }
        let survey = Survey::take(catalog, &self.store, self.settings, (writes, sight), server)?;
        let mut pieces = Pieces::new(&self.store, Some(survey), Opened::new(), server);
        let answer = answer(&mut pieces);

        if used.len() >= MAX_USED {
            used.clear();
        }
        let mut basis = Vec::new();
        for (view, piece) in pieces.used().filter(|_| answer.is_ok()) {
            basis.push((piece.origin.key, view.clone()));
            if used.insert((piece.origin.key, piece.origin.loaded_at)) {
                Store::credit(piece);
                statistics.update(&piece.origin.key, |record| {
                    *record = Record {
                        took: record.took,
                        used_at: statistics.now,
                        uses: record.uses.saturating_add(1),
                        ..Record::default()
                    };
                });
            }
        }
        let Pieces { lacking, wanted, mut lapsed, lag, are_due, have_missed_write, followed, testing, .. } = pieces;
        for (event, times) in [(Event::Followed, narrowed(followed)), (Event::Outside, have_missed_write.into())] {
            statistics.count(event, times);
        }
        if answer.is_ok() {
            self.note_answer(&server.identity.database);
        }
        // A word list may leave so few candidates that no other piece is needed.
        let has_dear = lapsed.iter().any(|(_, view)| view.check.is_some());
        lapsed.retain(|(_, view)| view.check.is_some() == has_dear && answer.is_err());
        let renewal = Duration::from_micros(lapsed.iter().map(|(key, _)| u64::from(statistics.get(key).took)).sum());
        Ok(Reply {
            lapsed: (!lapsed.is_empty()).then(|| (Wants { tables: catalog.to_vec(), pieces: lapsed }, renewal)),
            used: answer.is_ok().then(|| Wants { tables: catalog.to_vec(), pieces: basis }),
            answer,
            lacking,
            wants: (!wanted.is_empty()).then(|| Wants { tables: catalog.to_vec(), pieces: wanted }),
            is_renewal_due: are_due && !self.is_resting(),
            lag: lag.map(Duration::from_micros),
            followed,
            testing,
        })
    }

    /// For a statement that ran as written in the shadow, with the time that its answer would have taken.
    pub fn note_shadowed(&self, took: Duration, own_time: Duration) {
        self.store.statistics.add_time(Event::Shadowed, took);
        self.store.statistics.add_time(Event::Shadowing, own_time);
    }

    /// Charges the pieces that a statement lacked with the time that it took, and counts how it fared.
    pub fn charge(&self, lacking: &[Digest], took: Duration, outcome: Verdict<()>) {
        let lost = narrowed(took.saturating_sub(ANSWER_TIME).as_micros());
        for key in lacking {
            self.store.statistics.update(key, |record| record.lost = record.lost.saturating_add(lost));
        }
        match outcome {
            Ok(()) => self.store.statistics.count(Event::Answered, 1),
            Err(Decline::Changing) => self.store.statistics.count(Event::Changing, 1),
            Err(_) => {}
        }
    }
}
