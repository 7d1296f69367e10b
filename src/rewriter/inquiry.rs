//! Finds out why two results have differed.
//!
//! It compares them again inside one snapshot, with the session's clock stopped, so that both see the same rows. If
//! they still differ, it loads the answer's pieces inside that snapshot too. An answer from those lacks no write,
//! so any difference that is left is a fault of ours.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread::sleep;
use std::time::Duration;

use super::audit::{Comparison, Conclusion, Ours, Subject};
use super::{Connection, Rewriter};
use crate::audit::{Basis, Finding, LONGEST};
use crate::index;

/// It looks so many times for a moment at which no write is under way, with this pause between them.
const TRIES: u32 = 40;
const PAUSE: Duration = Duration::from_millis(25);

/// A change to the session, and the statement that undoes it.
type Change<'c> = (&'c [&'c str], &'c str);

const SNAPSHOT: Change = (
    &["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "START TRANSACTION WITH CONSISTENT SNAPSHOT"],
    "COMMIT AND NO CHAIN NO RELEASE",
);
const STOPPED_CLOCK: Change = (&["SET timestamp = @@timestamp"], "SET timestamp = DEFAULT");

/// The change is undone however `body` ends.
fn under<T>(
    (steps, undo): Change,
    connection: &mut dyn Connection,
    body: impl FnOnce(&mut dyn Connection) -> Option<T>,
) -> Option<T> {
    let is_changed = steps.iter().all(|step| connection.rows(step.as_bytes()).is_some());
    let outcome = catch_unwind(AssertUnwindSafe(|| is_changed.then(|| body(connection)).flatten()));
    connection.undo(undo.as_bytes());
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

/// The site may have stopped it, and must then find it as it was.
fn is_clock_running(connection: &mut dyn Connection) -> bool {
    let mut read = || connection.rows(b"SELECT @@timestamp");
    read() != read()
}

impl Rewriter {
    pub(super) fn inquire(&mut self, subject: &mut Subject, connection: &mut dyn Connection) -> Conclusion {
        // Starting a transaction would end the site's `LOCK TABLES`.
        if self.may_hold_locks() {
            return Conclusion::Unclear;
        }
        // Otherwise this request's own writes would count as under way.
        subject.options.index.iter().for_each(|settings| self.settle_writes(connection, settings));
        subject.limit = subject.limit.max(LONGEST) * 2;
        let conclusion = if subject.statement.reads_clock && is_clock_running(connection) {
            under(STOPPED_CLOCK, connection, |connection| self.at_a_still_moment(subject, connection))
        } else {
            self.at_a_still_moment(subject, connection)
        };
        conclusion.unwrap_or(Conclusion::Unclear)
    }

    /// An answer cannot be made inside a transaction, so a write may come between it and the snapshot.
    fn at_a_still_moment(&mut self, subject: &Subject, connection: &mut dyn Connection) -> Option<Conclusion> {
        let (settings, answer) =
            (subject.options.index.as_ref()?, |rewriter: &mut Self, connection: &mut dyn Connection| {
                rewriter.ours(subject.sql, None, connection, subject.options)
            });
        for tries_left in (0..TRIES).rev() {
            let ours = answer(self, connection)?;
            let concluded = under(SNAPSHOT, connection, |connection| {
                let identity = connection.open()?;
                let mut server =
                    crate::server::Server::new(connection, identity, &mut self.memory, subject.statement.reliance);
                let is_still = ours.pieces.is_none() || self.index.is_still(settings, &mut server);
                if is_still || tries_left == 0 {
                    self.conclude(ours, is_still, subject, connection).map(Some)
                } else {
                    Some(None)
                }
            })?;
            match concluded {
                // With no lag, only the stamps tell of a write that came in between. The index then has no answer.
                Some(Conclusion::Late { basis, pieces, is_certain }) => {
                    let is_answered = answer(self, connection).is_some_and(|ours| ours.pieces.is_some());
                    return Some(Conclusion::Late { basis, pieces, is_certain: is_certain && is_answered });
                }
                Some(conclusion) => return Some(conclusion),
                None => sleep(PAUSE),
            }
        }
        None
    }

    /// Inside the snapshot.
    fn conclude(
        &mut self,
        ours: Ours,
        is_still: bool,
        subject: &Subject,
        connection: &mut dyn Connection,
    ) -> Option<Conclusion> {
        let mut server = self.server(connection, subject.statement)?;
        let Comparison { reference, ours: seen, finding } = ours.compare(subject, &mut server).ok()?;
        let (basis, pieces) = (ours.basis, ours.pieces);
        let (finding, pieces) = match (finding, pieces) {
            (Finding::Agrees, _) => return Some(Conclusion::Agreed { basis, has_rows: !seen.is_empty() }),
            (_, Some(pieces)) => {
                let mut fresh = index::Memory::of_fresh(&pieces, subject.options.index.as_ref()?, &mut server).ok()?;
                let again = self.ours(subject.sql, Some(&mut fresh), connection, subject.options);
                let again = again.filter(|again| again.basis != Basis::Plan)?;
                let mut server = self.server(connection, subject.statement)?;
                (reference.judge(&again.run(subject, &mut server).ok()?, &mut server).ok()?, Some((pieces, finding)))
            }
            (finding, None) => (finding, None),
        };
        match (finding, pieces) {
            (Finding::Differs(difference), _) => Some(Conclusion::Wrong(basis, difference)),
            (Finding::Agrees, Some((pieces, before))) => {
                Some(Conclusion::Late { basis, pieces, is_certain: is_still && before != Finding::Unclear })
            }
            _ => None,
        }
    }
}
