//! The one door from PHP to the rewriter: the last callback on `$wpdb`'s `query` filter swaps in a
//! faster statement.

mod connection;
pub mod later;
pub mod mysqli;
mod object_cache;
pub mod operator;
pub mod report;
pub mod saved;
mod sender;
mod site;
mod timing;
mod total;

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use crate::engine::{Array, Result, Str, Value, array, call, free_stack, global, is_defined, log, protect, s};
use crate::rewriter::{self, Connection, Decline, Job, Options, Outcome, Rewrite, Rewriter, Verb};
use crate::settings;
use crate::wordpress::hooks::{self, Hooks};
use crate::wordpress::wpdb;
use connection::Link;
use sender::Sender;
pub use site::index_settings;

pub const CALLBACK: &str = r"WpTaxQuery\Internal\plan";

/// After a pause, a search waits for its word lists first, and for its other pieces only if it still needs them.
const ROUNDS: usize = 2;

thread_local! {
    static REWRITER: RefCell<Rewriter> = RefCell::default();
    static HAS_ARRIVED: Cell<bool> = const { Cell::new(false) };
    /// One panic is logged for each request.
    static HAS_PANICKED: Cell<bool> = const { Cell::new(false) };
    #[cfg(debug_assertions)]
    pub static IS_TO_PANIC: Cell<bool> = const { Cell::new(false) };
    static IS_FIRST_SELECT: Cell<bool> = const { Cell::new(true) };
}

/// Fails while the rewriter is at work, as a drop-in could call us from there. And after a panic: even a bug of ours
/// only leaves the statement as it is.
fn with_rewriter<T>(body: impl FnOnce(&mut Rewriter) -> T) -> std::result::Result<T, Decline> {
    let run = || {
        #[cfg(debug_assertions)]
        assert!(!IS_TO_PANIC.take(), "on request");
        REWRITER.with(|rewriter| {
            rewriter.try_borrow_mut().map(|mut rewriter| body(&mut rewriter)).or(Err(Decline::Database))
        })
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
        if !HAS_PANICKED.replace(true) {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            let (version, message) = (env!("CARGO_PKG_VERSION"), message.unwrap_or_default());
            log(&format!("wp_tax_query {version}: a bug has struck, and the statement runs as written. Please report it: {message}"));
        }
        Err(Decline::Panic)
    })
}

pub fn start_request() {
    HAS_PANICKED.set(false);
    _ = with_rewriter(Rewriter::start_request);
    connection::start_request();
    later::start_request();
    object_cache::start_request();
    saved::start_request();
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
    let (started, was_behind) = (Instant::now(), move_callback_last()?);
    if IS_FIRST_SELECT.replace(false) && settings::INDEX.is_on() {
        take_on_upkeep(text)?;
    }
    let sender = Sender::of_filter();
    let (outcome, loaded) = if was_behind {
        (Outcome::declined(text.bytes(), Decline::LaterFilter, &options(None)), 0)
    } else {
        rewrite(text, sender.as_ref())?
    };
    let sent = protect(|| {
        report::count(&outcome, loaded);
        Ok(outcome.rewrite.as_ref().map_or_else(|_| text.clone(), |rewrite| Str::new(&rewrite.statement)))
    })?;
    sender.iter().try_for_each(|sender| saved::expect(&outcome, started.elapsed(), sender))?;
    if let Some(sender) = sender.filter(|_| outcome.is_worth_timing()) {
        timing::expect(outcome, &sender);
    }
    Ok(sent.into())
}

pub fn explain(sql: &Str) -> Result<Array> {
    let sender = Sender::global();
    let options = options(sender.as_ref());
    let outcome = if is_on() && rewriter::verb(sql.bytes()) == Verb::Select {
        let unescaped = sender.as_ref().map(|_| wpdb::get().call(s!("remove_placeholder_escape"), [sql])?.to_str());
        let text = unescaped.transpose()?.unwrap_or_else(|| sql.clone());
        let mut link = Link::new(sender.as_ref(), &text);
        let outcome = with_rewriter(|rewriter| rewriter.explain(text.bytes(), &mut link, &options));
        link.finish().map(|()| outcome)?
    } else {
        Err(if is_on() { Decline::NotOurs } else { Decline::Disabled })
    };
    let outcome = outcome.unwrap_or_else(|reason| Outcome::declined(sql.bytes(), reason, &options));
    protect(|| {
        let (rewrite, trace) = (outcome.rewrite.as_ref(), outcome.trace.as_ref());
        let lines = |lines: Option<&Vec<String>>| {
            let mut list = Array::new();
            lines.into_iter().flatten().for_each(|line| list.push(Str::new(&rewriter::latin1::encode(line))));
            list
        };
        Ok(array![
            "rewritten" => rewrite.is_ok(),
            "plan" => rewrite.ok().map(|rewrite| rewrite.plan.name()),
            "reason" => rewrite.err().map(|reason| reason.name()),
            "statement" => rewrite.map_or_else(|_| sql.clone(), |rewrite| Str::new(&rewrite.statement)),
            "index" => outcome.index.err().map(Decline::name),
            "tree" => lines(trace.map(|trace| &trace.tree)),
            "steps" => lines(trace.map(|trace| &trace.steps)),
        ])
    })
}

fn options(sender: Option<&Sender>) -> Options {
    let settings = index_settings();
    Options {
        site: settings.site.key,
        exclusions: settings.exclusions.clone(),
        index: settings::INDEX.is_on().then_some(settings),
        is_adaptive: settings::ADAPTIVE.is_on(),
        free_stack: free_stack(),
        is_after_response: false,
        can_give_total: sender.is_some_and(timing::can_follow),
    }
}

fn take_on_upkeep(sql: &Str) -> Result<()> {
    let sender = Sender::of_filter();
    let (mut link, options) = (Link::new(sender.as_ref(), sql), options(None));
    let is_worker = link.try_php(|_| Ok(Some(!call(s!("constant"), [s!("PHP_SAPI")])?.is("cli"))));
    let upkeep = |rewriter: &mut Rewriter| {
        is_worker.filter(|is_worker| *is_worker).inspect(|_| rewriter.announce(settings::as_written, &options));
        later::is_possible().then(|| rewriter.upkeep(&mut link, &options))?
    };
    if let Some(job) = with_rewriter(upkeep).ok().flatten() {
        later::defer(vec![job], &mut link);
    }
    link.finish()
}

/// Gives the outcome, and how many pieces were loaded for it.
fn rewrite(sql: &Str, sender: Option<&Sender>) -> Result<(Outcome, u64)> {
    let (mut link, options) = (Link::new(sender, sql), options(sender));
    let found = with_rewriter(|rewriter| {
        let mut outcome = rewriter.rewrite(sql.bytes(), &mut link, &options);
        let jobs = std::mem::take(&mut outcome.jobs);
        let (waiting, urgent): (Vec<_>, Vec<_>) =
            jobs.into_iter().partition(|job| later::is_possible() && !job.is_urgent());
        later::defer(waiting, &mut link);
        let (mut jobs, mut loaded) = (urgent, 0);
        for _ in 0..ROUNDS {
            let done = rewriter.work(&jobs, &mut link, &options);
            report::log(&done.wrong);
            loaded += done.loaded;
            if !done.has_news {
                break;
            }
            let followed = outcome.followed;
            outcome = rewriter.rewrite(sql.bytes(), &mut link, &options);
            outcome.followed += followed;
            jobs = std::mem::take(&mut outcome.jobs).into_iter().filter(Job::is_revival).collect();
        }
        (outcome, loaded)
    });
    if let Ok((Outcome { rewrite: Ok(Rewrite { lag: Some((table, life)), .. }), .. }, _)) = &found
        && let Some(settings) = &options.index
    {
        link.limit_life(table, *life, settings);
    }
    link.finish()?;
    Ok(found.unwrap_or_else(|reason| (Outcome::declined(sql.bytes(), reason, &options), 0)))
}
