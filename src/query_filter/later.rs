//! The work that waits until the visitor has the response.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use super::connection::Link;
use super::{options, report, site, with_rewriter};
use crate::engine::{
    Object, Result, Str, Value, attempt, call, close_with_response, is_built_in, is_defined, request, s,
};
use crate::rewriter::{Connection, Job, Options};

pub const CALLBACK: &str = r"WpTaxQuery\Internal\finish";

/// The functions by which FPM and some other servers end the response and let the script go on.
const FINISHERS: [&Str; 3] =
    [s!("fastcgi_finish_request"), s!("litespeed_finish_request"), s!("frankenphp_finish_request")];

const MAX_JOBS: usize = 256;

/// After this long, a worker starts no further audit, unless every answer is to have one.
const LONGEST_AUDITS: Duration = Duration::from_secs(5);

struct Waiting {
    job: Job,
    /// The id of its handle.
    handle: i64,
    blog: i64,
}

thread_local! {
    static JOBS: RefCell<Vec<Waiting>> = RefCell::default();
    static IS_ENDING: Cell<bool> = const { Cell::new(false) };
}

pub fn start_request() {
    JOBS.take();
    IS_ENDING.set(false);
}

fn finisher() -> Option<&'static Str> {
    // A polyfill in PHP could not do it.
    FINISHERS.into_iter().find(|name| is_built_in(name))
}

/// Whether jobs can wait.
pub fn is_possible() -> bool {
    finisher().is_some() && !IS_ENDING.get()
}

/// PHP drops `$wpdb` before the request's end.
pub fn keep_handle(handle: &Object) {
    request::edit(s!("handles"), |handles| handles.insert(&handle.id().into(), handle.clone()));
}

fn link_to(handle: i64, database: &[u8]) -> Link<'static> {
    let kept = |name| Value::from(request::array(name).get(&handle.into()));
    let mut link = Link::to(kept(s!("handles")), database.to_vec());
    link.router = kept(s!("routers")).as_object().cloned();
    link
}

pub fn defer(jobs: Vec<Job>, link: &mut Link) {
    let Some(handle) = jobs.first().and_then(|_| link.handle().as_object().cloned()) else { return };
    let router = link.router.clone();
    link.try_php(|_| {
        keep_handle(&handle);
        request::edit(s!("routers"), |routers| router.map(|router| routers.insert(&handle.id().into(), router)));
        Ok(Some(()))
    });
    // Asking for the object cache keeps that too.
    link.object_cache();
    let blog = site::blog();
    JOBS.with_borrow_mut(|all| {
        all.extend(jobs.into_iter().map(|job| Waiting { job, handle: handle.id(), blog }));
        all.truncate(MAX_JOBS);
    });
}

/// After all of the site's own code has run. The work is done inside a call, so that an exception has a frame.
pub fn end_request() -> Result<()> {
    IS_ENDING.set(true);
    let has_work = JOBS.with_borrow(|jobs| !jobs.is_empty())
        || with_rewriter(|rewriter| rewriter.open_writers().is_empty()) == Ok(false);
    let outcome = if has_work { call(s!(r"wptaxquery\internal\finish"), []).map(drop) } else { Ok(()) };
    _ = with_rewriter(|rewriter| rewriter.end_request(|| options(None)));
    outcome
}

pub fn finish() -> Result<()> {
    if !IS_ENDING.get() {
        return Ok(());
    }
    let mut jobs = JOBS.take();
    // An audit may need the pieces of any load, and takes longer.
    jobs.sort_by_key(|waiting| waiting.job.is_audit());
    let may_work = !jobs.is_empty() && with_rewriter(|rewriter| rewriter.may_hold_locks()) == Ok(false);
    if may_work {
        // An open session would hold up this visitor's next request.
        attempt(|| is_defined(s!("session_write_close")).then(|| call(s!("session_write_close"), [])).transpose())?;
        close_with_response();
        attempt(|| finisher().map(|name| call(name, [])).transpose())?;
    }
    let options = Options { is_after_response: true, ..options(None) };
    for number in with_rewriter(|rewriter| rewriter.open_writers()).unwrap_or_default() {
        let mut link = link_to(number.cast_signed(), &[]);
        _ = with_rewriter(|rewriter| rewriter.end_writes(number, &mut link, &options));
        link.finish()?;
    }

    let (started, audits_all) = (Instant::now(), options.index.as_ref().is_some_and(|index| index.audit >= 100.0));
    for Waiting { job, handle, blog } in jobs.into_iter().filter(|_| may_work) {
        if job.is_audit() && !audits_all && started.elapsed() > LONGEST_AUDITS {
            break;
        }
        let mut link = link_to(handle, job.database());
        link.blog = Some(blog);
        if link.open().is_some() {
            // The connection's end would have done this.
            link.rows(b"DO RELEASE_ALL_LOCKS()");
            let done = with_rewriter(|rewriter| rewriter.work(&[job], &mut link, &options));
            report::log(&done.unwrap_or_default().wrong);
        }
        link.finish()?;
    }
    Ok(())
}
