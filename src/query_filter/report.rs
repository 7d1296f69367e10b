//! The counts of this request, and the state of the index, as the status shows them.

use std::os::unix::ffi::OsStrExt;

use super::sender::Sender;
use crate::engine::{Array, Str, Value, array, request, s};
use crate::exclusions::form_id;
use crate::rewriter::{Decline, IndexReport, JournalReport, Outcome, Wrong};
use crate::settings;

pub fn count(outcome: &Outcome, loaded: u64) {
    match &outcome.rewrite {
        Err(Decline::NotOurs) if matches!(outcome.index, Err(Decline::NotOurs | Decline::Disabled)) => return,
        Ok(_) if outcome.index.is_ok() => request::count(s!("counts"), s!("answered")),
        Ok(_) => request::count(s!("counts"), s!("rewritten")),
        Err(reason) => request::count(s!("declined"), &reason.name().into()),
    }
    if let Some(reason) = outcome.index.err().filter(|_| settings::INDEX.is_on()) {
        request::count(s!("unanswered"), &reason.name().into());
    }
    for (name, times) in [
        (s!("loaded"), loaded),
        (s!("followed"), outcome.followed),
        (s!("kept"), outcome.is_kept().into()),
        (s!("fetched"), outcome.is_fetched.into()),
    ] {
        if times > 0 {
            let sum = counted(name).to_int().saturating_add_unsigned(times);
            request::edit(s!("counts"), |counts| counts.insert(name, sum));
        }
    }
}

/// Tells the operator of each form that has newly been found wrong.
pub fn log(wrong: &[Wrong]) {
    for mark in wrong {
        let message = format!(
            "wp_tax_query {}: an audit found a wrong result from the {}, whose {} differed from the database's own. \
             Statements of this form now run as written. Please report it: {}",
            env!("CARGO_PKG_VERSION"),
            mark.source(),
            mark.difference.name(),
            mark.form,
        );
        crate::engine::log(&message);
    }
}

fn counted(name: &Str) -> Value {
    request::array(s!("counts")).get(name).unwrap_or_else(|| 0_i64.into())
}

pub fn planner() -> Array {
    array!["rewritten" => counted(s!("rewritten")), "declined" => request::array(s!("declined"))]
}

/// While the index is off, its folder is neither made nor read.
pub fn index() -> Array {
    let settings = super::index_settings();
    let report = if settings::INDEX.is_on() {
        settings.report(&Sender::global_database().unwrap_or_default())
    } else {
        IndexReport::default()
    };
    let figure = |number: u64| i64::try_from(number).unwrap_or(i64::MAX);
    let mut slow = Array::new();
    for cost in &report.slow {
        slow.push(array![
            "form" => cost.form.as_str(),
            "seconds" => cost.total.as_secs_f64(),
            "runs" => i64::from(cost.runs),
            "reason" => cost.reason.as_str(),
            "id" => form_id(cost.id).as_str(),
        ]);
    }
    let (mut recent, mut wrong) = (Array::new(), Array::new());
    for (name, count) in report.counts {
        recent.insert(&name.into(), figure(count));
    }
    for (name, seconds) in report.seconds {
        recent.insert(&name.into(), seconds);
    }
    for mark in &report.wrong {
        wrong.push(array!["form" => mark.form.as_str(), "by" => mark.source(), "differs" => mark.difference.name()]);
    }
    array![
        "answered" => counted(s!("answered")),
        "kept" => counted(s!("kept")),
        "fetched" => counted(s!("fetched")),
        "loaded" => counted(s!("loaded")),
        "followed" => counted(s!("followed")),
        "declined" => request::array(s!("unanswered")),
        "size" => figure(report.size),
        "folder" => Str::new(settings.folder.as_os_str().as_bytes()),
        "problem" => report.problem,
        "recent" => recent,
        "slow" => slow,
        "wrong" => wrong,
        "journal" => (settings::INDEX.is_on() && settings.lag > 0).then(|| journal(&JournalReport::of(&settings))),
    ]
}

fn journal(report: &JournalReport) -> Array {
    array![
        "in" => if report.is_in_database { "database" } else { "local" },
        "problem" => report.problem,
        "create" => report.definition.as_str(),
    ]
}
