//! What the rewriter is told, and what it gives back.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::audit::{Basis, Wrong};
use crate::decline::{Decline, Verdict};
use crate::exclusions::Exclusions;
use crate::index::{self, Digest, Wants, hash};
use crate::planner::Plan;
use crate::policy::{Choice, Way};
use crate::sql::Reliance;
use crate::sql::scan::Glance;

/// From this many bytes on, each fourfold step of a statement's length has a record of its own. Its lists then take the time.
const LONG_TEXT: usize = 2048;

#[derive(Clone)]
pub struct Options {
    pub index: Option<Arc<index::Settings>>,
    /// Tells the site's forms from those of the others that a worker serves.
    pub site: u64,
    pub exclusions: Option<Arc<Exclusions>>,
    /// Work that does not pay is given up.
    pub is_adaptive: bool,
    /// The bytes of stack that may be used.
    pub free_stack: usize,
    /// The visitor has the response already, so jobs keep nobody waiting.
    pub is_after_response: bool,
    /// A statement that asks for `FOUND_ROWS()` can be given [`Rewrite::total`].
    pub can_give_total: bool,
}

#[derive(Debug)]
pub struct Rewrite {
    pub plan: Plan,
    pub statement: Vec<u8>,
    /// What `FOUND_ROWS()` must give after it, where it does not leave that.
    pub total: Option<u64>,
    /// Set where its rows may lack a write: the table that it lists, and for how long a cache may keep them.
    pub lag: Option<(String, Duration)>,
}

/// All that has come of one statement. It is handed back with the time that the statement then takes.
pub struct Outcome {
    pub rewrite: Verdict<Rewrite>,
    /// Whether the index answered.
    pub index: Verdict<()>,
    /// Work that would speed up later statements. The caller decides when to have it done.
    pub jobs: Vec<Job>,
    /// For how many changed objects the index brought its pieces up to date.
    pub followed: u64,
    /// For the answer, the server has stood in for a piece that is not loaded yet.
    pub is_fetched: bool,
    pub trace: Option<Trace>,
    pub(super) written: Vec<u8>,
    pub(super) glance: Glance,
    /// That of its form's record.
    pub(super) key: u64,
    /// In the shadow, this is what would have been sent.
    pub(super) choice: Choice,
    /// What an audit of the rewrite would put to the test, and the pieces of an answer.
    pub(super) basis: Option<Basis>,
    pub(super) pieces: Option<Wants>,
    /// The pieces that are to be charged with its time, and those that are only if it is slow.
    pub(super) lacking: [Vec<Digest>; 2],
    /// Our own time, and the server's over what the pieces left open.
    pub(super) own_time: Duration,
    pub(super) testing: Duration,
    /// In the shadow, what the answer would have taken.
    pub(super) shadowed: Option<Duration>,
}

/// How a decision came about, for people to read.
#[derive(Default)]
pub struct Trace {
    /// The statement's operators in their normal form, from the root down.
    pub tree: Vec<String>,
    pub steps: Vec<String>,
}

impl Outcome {
    /// For a statement that runs as written.
    #[must_use]
    pub fn declined(sql: &[u8], reason: Decline, options: &Options) -> Self {
        static VERSION: LazyLock<u64> = LazyLock::new(|| hash(env!("CARGO_PKG_VERSION")));
        let (glance, length) = (Glance::of(sql), (sql.len() / LONG_TEXT * 4).max(1).ilog(4));
        let index = if options.index.is_some() { reason } else { Decline::Disabled };
        Self {
            rewrite: Err(reason),
            index: Err(index),
            jobs: Vec::new(),
            followed: 0,
            is_fetched: false,
            trace: None,
            written: sql.to_vec(),
            glance,
            key: (glance.form ^ options.site ^ *VERSION).wrapping_add(length.into()),
            choice: Choice::as_written(reason, index),
            basis: None,
            pieces: None,
            lacking: Default::default(),
            own_time: Duration::ZERO,
            testing: Duration::ZERO,
            shadowed: None,
        }
    }

    /// The answer is a result that was kept whole.
    #[must_use]
    pub fn is_kept(&self) -> bool {
        self.index.is_ok() && self.choice.sent.way() == Some(Way::KEPT)
    }

    /// The index lacks pieces for it that may come, or a proof.
    #[must_use]
    pub fn is_waiting(&self) -> bool {
        self.choice.is_waiting
    }

    /// Whether anything is to be learnt from its time.
    #[must_use]
    pub fn is_worth_timing(&self) -> bool {
        self.glance.combines || self.index != Err(Decline::Disabled)
    }

    /// What is to be sent.
    #[must_use]
    pub fn statement(&self) -> &[u8] {
        self.rewrite.as_ref().map_or(&self.written, |rewrite| &rewrite.statement)
    }
}

pub struct Job {
    /// It must be done on this database, on a connection that reads the statement in the same way.
    pub(super) database: Vec<u8>,
    pub(super) reliance: Reliance,
    pub(super) work: Work,
}

pub(super) enum Work {
    Load(Wants),
    /// A renewal that takes less time than the statement would without these pieces.
    Revive(Wants),
    /// With the pieces of the statement that has asked for it.
    Renew(Option<Wants>),
    /// A run of a statement as written, to see whether it beats a way to serve the form with this key.
    Trial {
        key: u64,
        way: Way,
        statement: String,
        is_urgent: bool,
    },
    /// Of this statement.
    Audit(Vec<u8>),
}

impl Job {
    #[must_use]
    pub fn database(&self) -> &[u8] {
        &self.database
    }

    #[must_use]
    pub fn is_audit(&self) -> bool {
        matches!(self.work, Work::Audit(_))
    }

    /// Whether it should be done before the statement is sent, even where it could wait for the request's end.
    #[must_use]
    pub fn is_urgent(&self) -> bool {
        self.is_revival() || matches!(self.work, Work::Trial { is_urgent: true, .. })
    }

    #[must_use]
    pub fn is_revival(&self) -> bool {
        matches!(self.work, Work::Revive(_))
    }
}

/// What some jobs came to.
#[derive(Default)]
pub struct Done {
    pub loaded: u64,
    /// The forms that have newly been found wrong, of which the operator is to be told.
    pub wrong: Vec<Wrong>,
    /// The statement that gave the jobs may now fare otherwise.
    pub has_news: bool,
}
