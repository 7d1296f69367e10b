//! Learns from the time that each statement has taken.

use std::time::Duration;

use super::outcome::{Options, Ticket};
use super::{Decline, IndexSettings, Rewriter};
use crate::index::{Cost, Index};
use crate::sql::scan;

/// A statement that has taken this long is not quick, whatever its text and the estimates say.
pub const SLOW: Duration = Duration::from_millis(20);
/// One that has taken less than this had nothing to gain from a second look.
const QUICK: Duration = Duration::from_millis(2);

/// The bytes of a form that are shown to the operator.
const SHOWN: usize = 1000;

impl Rewriter {
    /// Whether a statement's form has been slow on some database. `settings` are seldom needed.
    pub fn may_be_slow(&mut self, sql: &[u8], settings: impl FnOnce() -> IndexSettings) -> bool {
        self.slow.refresh(settings) && self.slow.has_form(scan::form(sql))
    }

    /// For a statement that has ended, whether or not it succeeded.
    pub fn record(&mut self, ticket: &Ticket, took: Duration, options: &Options) {
        let (as_sent, took) = (took, took + ticket.testing);
        if let Some(plan) = ticket.plans.sent {
            self.history.note_run(plan, took);
        }
        for &plan in &ticket.plans.overruled {
            self.history.note_run_without(plan, took);
        }
        let Some(settings) = &options.index else { return };
        let lacking = if ticket.is_kept && took < SLOW { &[] } else { &ticket.lacking[..] };
        if (matches!(ticket.index, Ok(()) | Err(Decline::Changing)) || !lacking.is_empty())
            && let Ok(index) = Index::open(settings, &mut self.index)
        {
            match ticket.own_time {
                Some(own_time) => {
                    index.charge(lacking, took, Err(Decline::Shadow));
                    index.note_shadowed(as_sent, own_time);
                }
                None => index.charge(lacking, took, ticket.index),
            }
        }
        match ticket.index {
            Ok(()) if ticket.is_slow => self.slow.note_answer(ticket.form, &ticket.database, settings),
            Err(reason) if took >= SLOW => self.note_slow_run(ticket, reason, took, settings),
            Err(_) if ticket.is_slow && took < QUICK => {
                self.slow.note_quick_run(ticket.form, &ticket.database, settings);
            }
            _ => {}
        }
    }

    fn note_slow_run(&mut self, ticket: &Ticket, reason: Decline, took: Duration, settings: &IndexSettings) {
        let form = scan::form_text(&ticket.written, SHOWN);
        Cost::note(form, &ticket.database, (reason.name(), reason == Decline::Cold), took, settings);
        // A statement that only waits for its pieces needs no second look, and the quick ones of its form should get none.
        if ticket.is_slow || reason == Decline::Quick || reason.is_inherent() {
            self.slow.note_slow_run(ticket.form, &ticket.database, took, ticket.looked_quick, settings);
        }
    }
}
