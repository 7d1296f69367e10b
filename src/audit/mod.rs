//! Holds what we send against what the server gives for the statement as written, and keeps the books on that.

mod comparison;
mod ledger;
mod open;
mod schedule;

pub use comparison::{Difference, Finding, Reference, Seen, Stop};
pub use ledger::{Ledger, Wrong};
pub use schedule::{Attempt, Basis, Due, LONGEST, Schedule};
