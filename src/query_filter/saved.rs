//! What `$wpdb` saves of a statement under `SAVEQUERIES`. Its timer starts after the `query` filter, and so after our work.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use super::sender::Sender;
use crate::engine::{Result, Str, Value, array, call, request, s};
use crate::rewriter::{Decline, Outcome};
use crate::wordpress::hooks::{self, Hooks};

pub const CALLBACK: &str = r"WpTaxQuery\Internal\describe";

/// WordPress may send other statements between the filter and this one, or never send it.
const MAX_WAITING: usize = 4;

struct Note {
    statement: Vec<u8>,
    by: &'static str,
    reason: Option<Decline>,
    own_time: Duration,
}

thread_local! {
    static WAITING: RefCell<Vec<Note>> = RefCell::default();
    static SENT: Cell<Option<Note>> = Cell::default();
}

pub fn start_request() {
    WAITING.take();
    SENT.take();
}

/// As a statement leaves the filter.
pub fn expect(outcome: &Outcome, own_time: Duration, sender: &Sender) -> Result<()> {
    if !call(s!("defined"), [s!("SAVEQUERIES")])?.truthy() || !call(s!("constant"), [s!("SAVEQUERIES")])?.truthy() {
        return Ok(());
    }
    if !Hooks::now().has(s!("log_query_custom_data"), CALLBACK)? {
        hooks::add_last(s!("log_query_custom_data"), s!(CALLBACK), 1)?;
    }
    request::edit(s!("saving"), |saving| saving.insert(s!("sender"), sender.object().clone()));
    let (by, reason) = match (&outcome.rewrite, outcome.index) {
        (_, Ok(())) => ("index", None),
        (Ok(_), Err(reason)) => ("planner", Some(reason)),
        (Err(reason), Err(Decline::Disabled)) => ("database", Some(*reason)),
        (Err(_), Err(reason)) => ("database", Some(reason)),
    };
    WAITING.with_borrow_mut(|waiting| {
        waiting.truncate(MAX_WAITING - 1);
        waiting.insert(0, Note { statement: outcome.statement().to_vec(), by, reason, own_time });
    });
    Ok(())
}

/// As any statement reaches mysqli: moves the start of its timer back by our time.
pub fn start(sql: &[u8]) -> Result<()> {
    let note = WAITING.with_borrow_mut(|waiting| {
        let position = waiting.iter().position(|note| memchr::memmem::find(sql, &note.statement).is_some())?;
        Some(waiting.remove(position))
    });
    let own_time = note.as_ref().map(|note| note.own_time.as_secs_f64());
    SENT.set(note);
    let Some(own_time) = own_time else { return Ok(()) };
    let sender = Value::from(request::array(s!("saving")).get(s!("sender")));
    let Some(sender) = sender.as_object() else { return Ok(()) };
    let started = sender.property_inside(s!("time_start"))?.as_float();
    started.map_or(Ok(()), |started| sender.set_property(s!("time_start"), &(started - own_time).into()))
}

/// The `log_query_custom_data` filter.
pub fn describe(data: Value) -> Value {
    let Some(Note { by, reason, own_time, .. }) = SENT.take() else { return data };
    let key: &Str = s!("wp_tax_query");
    data.into_array().map_or_else(
        |other| other,
        |mut data| {
            data.insert(
                key,
                array!["by" => by, "reason" => reason.map(Decline::name), "seconds" => own_time.as_secs_f64()],
            );
            data.into()
        },
    )
}
