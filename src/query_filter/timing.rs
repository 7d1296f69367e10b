//! Follows a statement from the `query` filter to its end, and tells the rewriter how long it took.

use std::cell::{Cell, RefCell};
use std::time::Instant;

use super::sender::Sender;
use super::{options, with_rewriter};
use crate::rewriter::Outcome;

/// WordPress or a drop-in may send other statements between the filter and this one, or never send it.
const MAX_EXPECTED: usize = 8;

/// A statement that has left the filter.
struct Expected {
    outcome: Outcome,
    /// Set for a drop-in.
    sender_class: Option<u64>,
}

thread_local! {
    static EXPECTED: RefCell<Vec<Expected>> = RefCell::default();
    static RUNNING: Cell<Option<(Expected, Instant)>> = Cell::default();
    /// The class of the last sender whose statement was seen to reach mysqli.
    static SEEN_CLASS: Cell<u64> = const { Cell::new(0) };
}

pub fn start_request() {
    EXPECTED.take();
    RUNNING.take();
}

/// A drop-in might change a statement after the filter, or send it in some other way. So it must have shown that it does not.
pub fn can_follow(sender: &Sender) -> bool {
    !sender.routes() || SEEN_CLASS.get() == sender.class_hash()
}

pub fn expect(outcome: Outcome, sender: &Sender) {
    EXPECTED.with_borrow_mut(|expected| {
        // One that may have a total to hand over is never pushed out by one that is only timed.
        expected.retain(|own| own.outcome.rewrite.is_ok());
        expected.truncate(MAX_EXPECTED - usize::from(outcome.rewrite.is_ok()));
        expected.insert(0, Expected { outcome, sender_class: sender.routes().then(|| sender.class_hash()) });
    });
}

/// Says whether this is an expected statement. A drop-in may have put comments around it.
pub fn start(sql: &[u8]) -> bool {
    let found = EXPECTED.with_borrow_mut(|expected| {
        let is_sent = |own: &Expected| {
            sql == own.outcome.statement() || memchr::memmem::find(sql, own.outcome.statement()).is_some()
        };
        let rewritten = expected.iter().position(|own| own.outcome.rewrite.is_ok() && is_sent(own));
        rewritten.or_else(|| expected.iter().position(is_sent)).map(|position| expected.remove(position))
    });
    found.map(|found| RUNNING.set(Some((found, Instant::now())))).is_some()
}

/// Gives the total that the statement should have left, where it has not.
pub fn stop(has_succeeded: bool) -> Option<u64> {
    let (expected, started) = RUNNING.take()?;
    let took = started.elapsed();
    expected.sender_class.inspect(|&class| SEEN_CLASS.set(class));
    _ = with_rewriter(|rewriter| rewriter.record(&expected.outcome, took, &options(None)));
    let total = expected.outcome.rewrite.as_ref().ok()?.total;
    // After a lost connection, `$wpdb` sends the statement again without the filter.
    if !has_succeeded && total.is_some() {
        EXPECTED.with_borrow_mut(|all| all.insert(0, expected));
    }
    total.filter(|_| has_succeeded)
}
