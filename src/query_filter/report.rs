//! The counts of this request, and the state of the index, as the status shows them.

use std::os::unix::ffi::OsStrExt;

use crate::engine::{Array, Str, Value, array, request, s};
use crate::index::{Event, Store};
use crate::rewriter::{Decline, Outcome};
use crate::settings;

pub fn count(outcome: &Outcome) {
    match &outcome.rewrite {
        Err(Decline::NotOurs) => return,
        Ok(_) if outcome.index.is_ok() => request::count(s!("counts"), s!("answered")),
        Ok(_) => request::count(s!("counts"), s!("rewritten")),
        Err(reason) => request::count(s!("declined"), &reason.name().into()),
    }
    if let Some(reason) = outcome.index.err().filter(|_| settings::INDEX.is_on()) {
        request::count(s!("unanswered"), &reason.name().into());
    }
    (0..outcome.loaded).for_each(|_| request::count(s!("counts"), s!("loaded")));
}

fn counted(name: &Str) -> Value {
    request::array(s!("counts")).get(name).unwrap_or_else(|| 0_i64.into())
}

pub fn planner() -> Array {
    array!["rewritten" => counted(s!("rewritten")), "declined" => request::array(s!("declined"))]
}

/// While the index is off, its folder is neither made nor read.
pub fn index() -> Array {
    let settings = settings::of_index();
    let store = settings::INDEX.is_on().then(|| Store::open(&settings.folder, settings.size));
    let problem = store.as_ref().and_then(|store| store.as_ref().err()).map(|problem| problem.name());
    let store = store.and_then(Result::ok);
    let figure = |read: &dyn Fn(&Store) -> u64| i64::try_from(store.as_ref().map_or(0, read)).unwrap_or(i64::MAX);
    let recent = |event| figure(&|store| store.ledger.recent(event));
    array![
        "answered" => counted(s!("answered")),
        "loaded" => counted(s!("loaded")),
        "declined" => request::array(s!("unanswered")),
        "size" => figure(&Store::size),
        "folder" => Str::new(settings.folder.as_os_str().as_bytes()),
        "problem" => problem,
        "recent" => array!["answered" => recent(Event::Answered), "changing" => recent(Event::Changing), "full" => recent(Event::Full)],
    ]
}
