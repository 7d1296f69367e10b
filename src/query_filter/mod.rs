//! The one door from PHP to the stages: the last callback on `$wpdb`'s `query` filter swaps in a
//! faster statement.

mod connection;
pub mod later;
pub mod mysqli;
mod object_cache;
pub mod report;
mod sender;
mod site;
mod timing;
mod total;

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::engine::{Array, Result, Str, Value, array, free_stack, global, is_defined, protect, s};
use crate::rewriter::{self, Connection, Decline, IndexSettings, Options, Outcome, Rewrite, Rewriter, Verb};
use crate::settings;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::wpdb;
use connection::Link;
use sender::Sender;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

thread_local! {
    static REWRITER: RefCell<Rewriter> = RefCell::default();
    static HAS_ARRIVED: Cell<bool> = const { Cell::new(false) };
    static IS_FIRST_SELECT: Cell<bool> = const { Cell::new(true) };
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
    later::start_request();
    object_cache::start_request();
    site::start_request();
    timing::start_request();
    HAS_ARRIVED.set(false);
    IS_FIRST_SELECT.set(true);
    total::start_request();
}

fn is_on() -> bool {
    settings::ENABLED.is_on() && (settings::PLANNER.is_on() || settings::INDEX.is_on())
}

/// As WordPress loads: adds our callback if it is wanted.
pub fn attach_if_on() -> Result<()> {
    if !is_on() {
        return Ok(());
    }
    attach()?;
    let has_cache = || global(s!("wp_object_cache")).as_object().is_some();
    if settings::INDEX.is_on() && has_cache() && !HAS_ARRIVED.replace(true) { arrive() } else { Ok(()) }
}

/// What a request does about a persistent object cache, before any query can be answered from that.
fn arrive() -> Result<()> {
    let mut link = Link::to(Value::NULL, Vec::new());
    if link.object_cache().is_some() {
        let (settings, blog) = (index_settings(), site::blog());
        _ = catch_unwind(AssertUnwindSafe(|| {
            settings.greet(&mut link);
            settings.take_sweep(blog).inspect(|&sweep| link.sweep(sweep, blog));
        }));
    }
    link.finish()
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
    if IS_FIRST_SELECT.replace(false) && settings::INDEX.is_on() && later::is_possible() {
        take_on_upkeep(text)?;
    }
    if !is_worth_reading(text) {
        if settings::INDEX.is_on() {
            timing::expect(text.bytes(), Err(Decline::NotOurs), None, None);
        }
        return Ok(sql);
    }
    let sender = Sender::of_filter();
    let (outcome, loaded) =
        if was_behind { (Outcome::declined(Decline::LaterFilter), 0) } else { rewrite(text, sender.as_ref(), true)? };
    let sent = protect(|| {
        report::count(&outcome, loaded);
        Ok(outcome.rewrite.as_ref().map_or_else(|_| text.clone(), |rewrite| Str::new(&rewrite.statement)))
    })?;
    if sender.is_some() && (outcome.ticket.is_some() || settings::INDEX.is_on()) {
        let ticket = outcome.ticket.ok_or(outcome.index.err().unwrap_or(Decline::NotOurs));
        let sender = sender.as_ref().filter(|_| ticket.is_ok());
        timing::expect(sent.bytes(), ticket, outcome.rewrite.ok().and_then(|rewrite| rewrite.total), sender);
    }
    Ok(sent.into())
}

/// By its words, or because its form has been slow.
fn is_worth_reading(sql: &Str) -> bool {
    let (sql, has_index) = (sql.bytes(), settings::INDEX.is_on());
    let may_be_slow = || with_rewriter(|rewriter| rewriter.may_be_slow(sql, index_settings)) == Some(true);
    (rewriter::is_worth_reading(sql, has_index) || has_index && may_be_slow()) && !rewriter::is_marked(sql)
}

pub fn explain(sql: &Str) -> Result<Array> {
    let outcome = if !is_on() {
        Outcome::declined(Decline::Disabled)
    } else if rewriter::verb(sql.bytes()) == Verb::Select && is_worth_reading(sql) {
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

pub fn index_settings() -> IndexSettings {
    settings::of_index(site::get())
}

fn options(sender: Option<&Sender>) -> Options {
    Options {
        index: settings::INDEX.is_on().then(index_settings),
        free_stack: free_stack(),
        is_after_response: false,
        can_give_total: sender.is_some_and(timing::can_follow),
    }
}

fn take_on_upkeep(sql: &Str) -> Result<()> {
    let sender = Sender::of_filter();
    let (mut link, options) = (Link::new(sender.as_ref(), sql), options(None));
    if let Some(job) = with_rewriter(|rewriter| rewriter.upkeep(&mut link, &options)).flatten() {
        later::defer(vec![job], &mut link);
    }
    link.finish()
}

/// Gives the outcome, and how many pieces were loaded for it. A statement that is only explained leaves no jobs.
fn rewrite(sql: &Str, sender: Option<&Sender>, is_sent: bool) -> Result<(Outcome, u64)> {
    let (mut link, options, can_wait) = (Link::new(sender, sql), options(sender), later::is_possible());
    let found = with_rewriter(|rewriter| {
        let mut outcome = rewriter.rewrite(sql.bytes(), &mut link, &options);
        let jobs = std::mem::take(&mut outcome.jobs).into_iter().filter(|_| is_sent);
        let (waiting, urgent): (Vec<_>, Vec<_>) = jobs.partition(|job| can_wait && !job.is_urgent());
        later::defer(waiting, &mut link);
        let done = rewriter.work(&urgent, &mut link, &options);
        report::log(&done.wrong, &mut link);
        if done.has_news {
            let followed = outcome.followed;
            outcome = rewriter.rewrite(sql.bytes(), &mut link, &options);
            outcome.followed += followed;
        }
        (outcome, done.loaded)
    });
    if let Some((Outcome { rewrite: Ok(Rewrite { lag: Some((table, life)), .. }), .. }, _)) = &found
        && let Some(settings) = options.index.as_ref().filter(|_| is_sent)
    {
        link.limit_life(table, *life, settings);
    }
    link.finish()?;
    Ok(found.unwrap_or((Outcome::declined(Decline::Statistics), 0)))
}
