//! The one door from PHP to the stages: the last callback on `$wpdb`'s `query` filter swaps in a
//! faster statement.

mod connection;
pub mod report;
mod sender;
mod total;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::engine::{Array, Result, Str, Value, array, free_stack, is_defined, protect, s};
use crate::index::Store;
use crate::rewriter::{Decline, Options, Outcome, Rewriter};
use crate::settings;
use crate::sql::glance::{self, Verb};
use crate::sql::latin1;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::wpdb;
use connection::Link;
use sender::Sender;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

thread_local! {
    static REWRITER: RefCell<Rewriter> = RefCell::default();
}

/// Gives nothing while a statement is being rewritten, which a drop-in could call us from.
fn with_rewriter<T>(body: impl FnOnce(&mut Rewriter) -> T) -> Option<T> {
    REWRITER.with(|rewriter| rewriter.try_borrow_mut().ok().map(|mut rewriter| body(&mut rewriter)))
}

pub fn start_request() {
    with_rewriter(Rewriter::start_request);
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
    let Some(text) = sql.as_str() else { return Ok(sql) };
    if with_rewriter(|rewriter| rewriter.observe(text.bytes())) != Some(Verb::Select) {
        return Ok(sql);
    }
    if let Some(replacement) = protect(|| Ok(total::settle(text.bytes())))? {
        return Ok(replacement.into());
    }
    if !is_on() {
        return Ok(sql);
    }
    let was_behind = move_callback_last()?;
    if !glance::is_worth_reading(text.bytes(), settings::INDEX.is_on()) {
        return Ok(sql);
    }
    let sender = Sender::of_filter();
    let outcome =
        if was_behind { Outcome::declined(Decline::LaterFilter) } else { rewrite(text, sender.as_ref(), false)? };
    protect(|| {
        report::count(&outcome);
        let Ok(rewrite) = &outcome.rewrite else { return Ok(sql.clone()) };
        if let (Some(sender), Some(total)) = (&sender, rewrite.total) {
            total::owe(sender, total, glance::first_table(&latin1::decode(&rewrite.statement)));
        }
        Ok(Str::new(&rewrite.statement).into())
    })
}

pub fn explain(sql: &Str) -> Result<Array> {
    let outcome = if !is_on() {
        Outcome::declined(Decline::Disabled)
    } else if glance::verb(sql.bytes()) == Verb::Select
        && glance::is_worth_reading(sql.bytes(), settings::INDEX.is_on())
    {
        let sender = Sender::global();
        let text = if sender.is_some() {
            wpdb::get().call(s!("remove_placeholder_escape"), [sql])?.to_str()?
        } else {
            sql.clone()
        };
        rewrite(&text, sender.as_ref(), true)?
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

/// Says whether the index is now empty.
pub fn clear_index() -> bool {
    let settings = settings::of_index();
    Store::open(&settings.folder, settings.size).is_ok_and(|store| store.clear())
}

fn rewrite(sql: &Str, sender: Option<&Sender>, is_trial: bool) -> Result<Outcome> {
    let options = Options {
        index: settings::INDEX.is_on().then(settings::of_index),
        free_stack: free_stack(),
        is_trial,
        can_give_total: sender.is_some_and(total::can_be_given),
    };
    let mut link = Link::new(sender, sql);
    // Even a bug of ours only leaves the statement as it is.
    let outcome =
        catch_unwind(AssertUnwindSafe(|| with_rewriter(|rewriter| rewriter.rewrite(sql.bytes(), &mut link, &options))));
    link.finish()?;
    Ok(outcome.ok().flatten().unwrap_or(Outcome::declined(Decline::Statistics)))
}
