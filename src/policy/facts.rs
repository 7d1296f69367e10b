//! What has been found out about one statement. `None` is what nobody has asked yet.

use super::race::Way;
use crate::decline::Verdict;
use crate::index::Cover;
use crate::question::Reach;

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// In seconds since 1970.
    pub now: u32,
    pub has_index: bool,
    /// Work that does not pay is given up.
    pub is_adaptive: bool,
    /// Its words suggest that it may gain.
    pub looks_promising: bool,
    /// This very text has lately been quick without a plan, with this order for its ties.
    pub was_quick: Option<Order>,
    pub reach: Option<Verdict<Reach>>,
    pub traits: Option<Verdict<Traits>>,
    pub sizes: Option<Sizes>,
    pub estimate: Option<Estimate>,
    pub answer: Option<Verdict<Offer>>,
    pub kept: Option<Verdict<Offer>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Servers,
    Ours,
}

/// What its tree shows.
#[derive(Clone, Copy, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Traits {
    /// An order for its ties would cost it the use of a key.
    pub is_untouchable: bool,
    /// It has pages, whose ties are not in our order as it is written.
    pub has_open_ties: bool,
    /// It has one clause at most, so that the server may well run it as we would.
    pub is_lone: bool,
    /// It is a near page of one table, uncounted, in an order that a key may give.
    pub is_near_page: bool,
    pub cover: Verdict<Cover>,
}

/// What the sizes of its tables show.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// No plan could gain.
    pub is_futile: bool,
    /// The rows of the first table.
    pub objects: f64,
}

/// What the planner says.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Microseconds for the best statement, which may be the one that was written.
    pub cost: f64,
    pub plan: Verdict<Way>,
    /// No other page of the same query would get a plan either.
    pub is_settled: bool,
}

/// An answer that the index has ready.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub way: Way,
    /// Set where it lists objects: how many match.
    pub listed: Option<u64>,
    /// An audit has proved such answers to this form.
    pub is_proven: bool,
}
