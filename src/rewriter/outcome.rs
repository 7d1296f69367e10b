//! What the rewriter is told, and what it gives back.

use crate::decline::{Decline, Verdict};
use crate::index;
use crate::planner::Plan;

pub struct Options {
    pub index: Option<index::Settings>,
    /// The bytes of stack that may be used.
    pub free_stack: usize,
    /// Nothing is loaded or counted.
    pub is_trial: bool,
    /// A following `SELECT FOUND_ROWS()` can be replaced.
    pub can_give_total: bool,
}

#[derive(Debug)]
pub struct Rewrite {
    pub plan: Plan,
    pub statement: Vec<u8>,
    /// What `FOUND_ROWS()` must give after it, where it does not leave that.
    pub total: Option<u64>,
}

#[derive(Debug)]
pub struct Outcome {
    pub rewrite: Verdict<Rewrite>,
    /// Whether the index answered.
    pub index: Verdict<()>,
    /// How many pieces were loaded.
    pub loaded: u64,
}

impl Outcome {
    #[must_use]
    pub fn declined(reason: Decline) -> Self {
        Self { rewrite: Err(reason), index: Err(reason), loaded: 0 }
    }
}
