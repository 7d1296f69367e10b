//! The one door from PHP to the stages: the last callback on `$wpdb`'s `query` filter swaps in a
//! faster statement.

mod connection;
pub mod mysqli;
pub mod report;
mod sender;
mod timing;
mod total;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::engine::{Array, Result, Str, Value, array, free_stack, is_defined, protect, s};
use crate::rewriter::{self, Decline, Options, Outcome, Rewriter, Verb};
use crate::settings;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::{cache, wpdb};
use connection::Link;
use sender::Sender;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

thread_local! {
    static REWRITER: RefCell<Rewriter> = RefCell::default();
}

/// Gives nothing while the rewriter is at work, as a drop-in could call us from there. Nor after a
/// panic: even a bug of ours only leaves the statement as it is.
fn with_rewriter<T>(body: impl FnOnce(&mut Rewriter) -> T) -> Option<T> {
    let run = || REWRITER.with(|rewriter| rewriter.try_borrow_mut().ok().map(|mut rewriter| body(&mut rewriter)));
    catch_unwind(AssertUnwindSafe(run)).ok()?
}

pub fn start_request() {
    with_rewriter(Rewriter::start_request);
    connection::start_request();
    timing::start_request();
    total::start_request();
}

fn is_on() -> bool {
    settings::ENABLED.is_on() && (settings::PLANNER.is_on() || settings::INDEX.is_on())
}

/// Adds our callback if it is wanted.
pub fn attach_if_on() -> Result<()> {
    if is_on() { attach() } else { Ok(()) }
}

/// Adds our callback, once WordPress can take one.
pub fn attach() -> Result<()> {
    if is_defined(s!("add_filter")) && is_defined(s!("remove_filter")) {
        move_callback_last().map(drop)
    } else {
        Ok(())
    }
}

/// Keeps our callback last on `query`, so that every other one sees WordPress's text. Says whether
/// it had to be added or moved.
fn move_callback_last() -> Result<bool> {
    if Hooks::now().ends_with(s!("query"), CALLBACK)? {
        return Ok(false);
    }
    hooks::remove_last(s!("query"), s!(CALLBACK))?;
    hooks::add_last(s!("query"), s!(CALLBACK), 1).map(|()| true)
}

/// The `query` filter.
pub fn substitute(sql: Value) -> Result<Value> {
    let Some(text) = sql.as_str().filter(|text| is_on() && rewriter::verb(text.bytes()) == Verb::Select) else {
        return Ok(sql);
    };
    let was_behind = move_callback_last()?;
    if !rewriter::is_worth_reading(text.bytes(), settings::INDEX.is_on()) {
        return Ok(sql);
    }
    let sender = Sender::of_filter();
    let (outcome, loaded) =
        if was_behind { (Outcome::declined(Decline::LaterFilter), 0) } else { rewrite(text, sender.as_ref(), true)? };
    let sent = protect(|| {
        report::count(&outcome, loaded);
        Ok(outcome.rewrite.as_ref().map_or_else(|_| text.clone(), |rewrite| Str::new(&rewrite.statement)))
    })?;
    if let (Some(ticket), Some(sender)) = (outcome.ticket, &sender) {
        timing::expect(sent.bytes().to_vec(), ticket, outcome.rewrite.ok().and_then(|rewrite| rewrite.total), sender);
    }
    Ok(sent.into())
}

pub fn explain(sql: &Str) -> Result<Array> {
    let outcome = if !is_on() {
        Outcome::declined(Decline::Disabled)
    } else if rewriter::verb(sql.bytes()) == Verb::Select
        && rewriter::is_worth_reading(sql.bytes(), settings::INDEX.is_on())
    {
        let sender = Sender::global();
        let text = if sender.is_some() {
            wpdb::get().call(s!("remove_placeholder_escape"), [sql])?.to_str()?
        } else {
            sql.clone()
        };
        rewrite(&text, sender.as_ref(), false)?.0
    } else {
        Outcome::declined(Decline::NotOurs)
    };
    protect(|| {
        let rewrite = outcome.rewrite.as_ref();
        Ok(array![
            "rewritten" => rewrite.is_ok(),
            "plan" => rewrite.ok().map(|rewrite| rewrite.plan.name()),
            "reason" => rewrite.err().map(|reason| reason.name()),
            "statement" => rewrite.map_or_else(|_| sql.clone(), |rewrite| Str::new(&rewrite.statement)),
            "index" => if settings::INDEX.is_on() { outcome.index.err() } else { Some(Decline::Disabled) }.map(Decline::name),
        ])
    })
}

fn options(sender: Option<&Sender>) -> Options {
    Options {
        index: settings::INDEX.is_on().then(settings::of_index),
        free_stack: free_stack(),
        can_give_total: sender.is_some_and(timing::can_follow),
    }
}

/// Gives the outcome, and how many pieces were loaded for it.
fn rewrite(sql: &Str, sender: Option<&Sender>, does_jobs: bool) -> Result<(Outcome, u64)> {
    let is_cached = is_defined(s!("wp_using_ext_object_cache")) && cache::is_persistent()?;
    let mut options = options(sender);
    // WordPress would keep a lagging answer in a persistent cache until the next edit.
    options.index.iter_mut().filter(|_| is_cached).for_each(|index| index.lag = 0);
    let mut link = Link::new(sender, sql);
    let found = with_rewriter(|rewriter| {
        let outcome = rewriter.rewrite(sql.bytes(), &mut link, &options);
        let done = rewriter.work(if does_jobs { &outcome.jobs } else { &[] }, &mut link, &options);
        (if done.has_news { rewriter.rewrite(sql.bytes(), &mut link, &options) } else { outcome }, done.loaded)
    });
    link.finish()?;
    Ok(found.unwrap_or((Outcome::declined(Decline::Statistics), 0)))
}
