//! What the rewriter is told, and what it gives back.

use std::time::Duration;

use super::history::PlanKey;
use crate::audit::{Basis, Wrong};
use crate::decline::{Decline, Verdict};
use crate::index::{self, Digest, Wants};
use crate::planner::Plan;
use crate::sql::{Reliance, scan};

pub struct Options {
    pub index: Option<index::Settings>,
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

pub struct Outcome {
    pub rewrite: Verdict<Rewrite>,
    /// Whether the index answered.
    pub index: Verdict<()>,
    /// To be handed back with the time that the statement then takes.
    pub ticket: Option<Ticket>,
    /// Work that would speed up later statements. The caller decides when to have it done.
    pub jobs: Vec<Job>,
    /// For how many changed objects the index brought its pieces up to date.
    pub followed: u64,
    /// The answer is a result that was kept whole.
    pub is_kept: bool,
    /// For the answer, the server has stood in for a piece that is not loaded yet.
    pub is_fetched: bool,
    pub(super) claim: Option<Claim>,
}

/// What an audit of a rewrite would put to the test.
pub(super) struct Claim {
    pub basis: Basis,
    /// Those of an answer.
    pub pieces: Option<Wants>,
    pub plan: Option<PlanKey>,
}

impl Outcome {
    #[must_use]
    pub fn declined(reason: Decline) -> Self {
        Self {
            rewrite: Err(reason),
            index: Err(reason),
            ticket: None,
            jobs: Vec::new(),
            followed: 0,
            is_kept: false,
            is_fetched: false,
            claim: None,
        }
    }

    /// The same for a statement that runs as written all the same. An answer would have taken `own_time`.
    pub(super) fn shadowed(mut self, own_time: Duration) -> Self {
        let own_time = self.index.is_ok().then_some(own_time);
        (self.rewrite, self.index) = (self.rewrite.and(Err(Decline::Shadow)), self.index.and(Err(Decline::Shadow)));
        let ticket = self.ticket.map(|ticket| Ticket { plans: Plans::default(), own_time, ..ticket });
        Self { ticket, is_kept: false, is_fetched: false, ..self }
    }
}

/// What a statement's time is to be booked to.
pub struct Ticket {
    pub(super) written: Vec<u8>,
    pub(super) database: Vec<u8>,
    pub(super) form: u64,
    pub(super) plans: Plans,
    pub(super) index: Verdict<()>,
    /// The form was known as slow.
    pub(super) is_slow: bool,
    /// Yet by the server's estimate, this statement needed no second look.
    pub(super) looked_quick: bool,
    pub(super) lacking: Vec<Digest>,
    /// What is lacking is the statement's whole result.
    pub(super) is_kept: bool,
    /// How long the server has already taken, over what the pieces left open.
    pub(super) testing: Duration,
    /// In the shadow, what the answer would have taken.
    pub(super) own_time: Option<Duration>,
}

impl Ticket {
    /// For a statement that runs as written.
    #[must_use]
    pub fn new(written: &[u8], database: Vec<u8>, index: Decline) -> Self {
        Self::of_form(scan::form(written), written, database, index)
    }

    pub(super) fn of_form(form: u64, written: &[u8], database: Vec<u8>, index: Decline) -> Self {
        Self {
            written: written.to_vec(),
            database,
            form,
            plans: Plans::default(),
            index: Err(index),
            is_slow: false,
            looked_quick: false,
            lacking: Vec::new(),
            is_kept: false,
            testing: Duration::ZERO,
            own_time: None,
        }
    }
}

/// The plans that a statement's time says something about. An answer of the index counts as one.
#[derive(Default)]
pub(super) struct Plans {
    /// `None` if the statement runs as written, with our order for ties at most.
    pub sent: Option<PlanKey>,
    /// Those that were not sent, because they have proved slower.
    pub overruled: Vec<PlanKey>,
}

pub struct Job {
    /// It must be done on this database, on a connection that reads the statement in the same way.
    pub(super) database: Vec<u8>,
    pub(super) reliance: Reliance,
    pub(super) work: Work,
}

pub(super) enum Work {
    Load(Wants),
    /// With the pieces of the statement that has asked for it.
    Renew(Option<Wants>),
    Trial(Trial),
    /// Of this statement.
    Audit(Vec<u8>),
}

/// A run of the statement as written, to see whether it beats a plan.
pub(super) struct Trial {
    pub plan: PlanKey,
    pub statement: String,
    /// It wins if it ends within this time.
    pub limit: Duration,
    /// The plan is not to be sent again before the trial.
    pub is_urgent: bool,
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
        matches!(self.work, Work::Trial(Trial { is_urgent: true, .. }))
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
