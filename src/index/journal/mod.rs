//! The journal says which objects have been written. It is kept in a [`Log`]: files that one machine's processes
//! share, or a table that all machines do.
//!
//! ```text
//! lane 0, the registry    epoch | watch | watch | ripe | watch | ripe
//! lane 7f3a               entry | entry | settled | entry | settled
//! lane 91c0               entry | settled | entry                       <- open
//! ```
//!
//! 1. A connection has a lane to itself while it writes. So a lane's rows become visible in their order.
//! 2. An entry goes before its write, and is open until a later row of its lane says that the write has ended.
//!    Readers ask about the objects of an open entry each time. A transaction's entry goes with its commit.
//! 3. A writer goes by the registry for the length of a lease. So a watch is ripe, and pieces may rely on it, once
//!    all leases that began without it have run out and their writes have ended. A log that may have lost rows has
//!    another identity, for which its watches ripen anew.
//! 4. A reader knows a row in each lane, and finds it again before it reads on. A row that is gone, a lane that does
//!    not start with its first row, or another epoch is a gap, and no piece follows the journal across one.
//!
//! Only lengths of time on one machine's clock matter. The logic knows nothing of files, SQL or the real time, so
//! that `simulation` can run it.
//!
//! A writer that cannot add its entry leaves a gap too. It touches the machine's folder, which needs no room on a disk. With
//! a table it raises a flag on its machine, as does a reader that finds the table locked. The next writer or keeper there
//! tells the others with an entry for everything.

mod change;
mod entry;
mod keeper;
mod local;
mod log;
mod machine;
mod noted;
mod reader;
mod registry;
mod scribe;
#[cfg(test)]
mod simulation;
mod table;
mod watch;

pub use change::{Affected, Change, bit};
pub use entry::{Notes, Place};
pub use keeper::keep;
pub use local::Local;
pub use log::{Clock, Log, SystemClock};
pub use machine::{Flag, Machine};
pub use reader::{Changes, Cursor, Interest, Reader, Written};
pub use registry::{Registries, Registry};
pub use scribe::{Desk, Scribe};
pub use table::{Table as TableLog, definition, insertion, takes_rows};
pub use watch::{MAX_OBJECTS, Watch, hash, is_plain_label, label_key, table_key};
