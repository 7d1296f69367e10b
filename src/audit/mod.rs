//! Holds what we send against what the server gives for the statement as written, and keeps the books on that.

mod comparison;
mod ledger;
mod open;
mod schedule;
mod seen;

pub use comparison::{Difference, Finding, Reference};
pub use ledger::{Ledger, Wrong};
pub use schedule::{Attempt, Basis, Due, LONGEST, Schedule};
pub use seen::{Seen, Stop};
