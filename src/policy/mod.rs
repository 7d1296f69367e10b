//! Chooses among the statement as written, a plan, an answer and a kept result. Nothing else decides what is worth work.
//!
//! [`next`] is a pure function of a form's [`Record`] and of the [`Facts`] that have been found so far. It names the next
//! fact to find, or what to send. The record then learns from the time that this has taken, ours included.

mod choice;
mod facts;
mod race;
mod record;
mod records;
#[cfg(test)]
mod tests;

pub use choice::{Choice, Sent, Step, is_cheap, next};
pub use facts::{Estimate, Facts, Offer, Order, Sizes, Traits};
pub use race::Way;
pub use record::{QUICK, Record, SLOW};
pub use records::Records;
