//! The steps of a decision, in words.

use crate::decline::Verdict;
use crate::index::Cover;
use crate::policy::{Facts, Offer, Record, Sent, Step};
use crate::question::Reach;

fn or_declined<T>(fact: Option<Verdict<T>>, describe: impl FnOnce(T) -> String) -> String {
    fact.map(|fact| fact.map_or_else(|reason| format!("declined, {}", reason.name()), describe)).unwrap_or_default()
}

fn offer(Offer { listed, is_proven, .. }: Offer) -> String {
    let matches = listed.map(|count| format!(", with {count} matches")).unwrap_or_default();
    format!("ready{matches}{}", if is_proven { "" } else { ", but not yet proved" })
}

/// What a step has found. Before the first, that is what the form's record says.
pub fn describe(step: Option<Step>, record: &Record, facts: &Facts) -> String {
    let (name, finding) = match step {
        None => {
            let finding = match () {
                () if facts.was_quick.is_some() => "this statement has just been quick as written",
                () if facts.is_adaptive && !record.pays() => "work on this form has not paid",
                () if facts.has_index && record.is_slow(facts.now) => "this form has been slow, and gets a second look",
                () if facts.looks_promising => "its words suggest that it may gain",
                () => "nothing suggests that it may gain",
            };
            ("record", finding.to_owned())
        }
        Some(Step::Parse) => (
            "parse",
            or_declined(facts.reach, |reach| match reach {
                Reach::Open => "read".into(),
                Reach::Pinned => "it names its few rows, or has no order".into(),
                Reach::Priming => "it fetches all rows of a list".into(),
            }),
        ),
        Some(Step::Bind) => (
            "bind",
            or_declined(facts.traits, |traits| match traits.cover {
                Ok(Cover::Whole) => "pieces could settle all of it".into(),
                Ok(Cover::Sought | Cover::Partial) => "pieces could only narrow it".into(),
                Err(reason) => format!("not for the index, {}", reason.name()),
            }),
        ),
        Some(Step::Measure) => {
            let is_futile = facts.sizes.is_some_and(|sizes| sizes.is_futile);
            ("sizes", if is_futile { "nothing could be gained" } else { "worth an estimate" }.to_owned())
        }
        Some(Step::Estimate) => {
            let plan = or_declined(facts.estimate.map(|own| own.plan), |way| way.plan.name().into());
            ("planner", format!("{plan}, about {:.1} ms", facts.estimate.map_or(0.0, |own| own.cost / 1000.0)))
        }
        Some(Step::AskIndex) => ("index", or_declined(facts.answer, offer)),
        Some(Step::AskKept(_)) => ("kept result", or_declined(facts.kept, offer)),
        Some(Step::Send(choice)) => (
            "choice",
            match choice.sent {
                Sent::AsWritten(reason) => format!("as written, {}", reason.name()),
                Sent::Ties(reason) => format!("as written with our order for ties, {}", reason.name()),
                Sent::Plan(way) => format!("the plan {}", way.plan.name()),
                Sent::Answer(_) => "the index's answer".into(),
                Sent::Kept(_) => "the kept result".into(),
            },
        ),
    };
    format!("{name}: {finding}")
}
