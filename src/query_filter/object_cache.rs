//! WordPress's persistent object cache. A drop-in may die, throw, close early or ignore an expiry, so nothing rests on it
//! but meeting other machines, and none of this is on a write's path.

use std::cell::Cell;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::connection::Link;
use super::site;
use crate::engine::{Result, Str, Value, call, is_defined, s};
use crate::rewriter::{Connection, IndexSettings, ObjectCache, Sweep};
use crate::wordpress::cache;

const GROUP: &Str = s!("wp_tax_query");

/// The ends of the names of WordPress's tables, and the groups whose `last_changed` their cached queries go by.
const QUERY_GROUPS: [(&str, &Str); 4] =
    [("posts", s!("posts")), ("terms", s!("terms")), ("comments", s!("comment")), ("users", s!("users"))];

/// What follows the time in a `last_changed` of ours.
const GUARD: &str = " lagging";

thread_local! {
    /// The drop-in has failed in this request.
    static HAS_FAILED: Cell<bool> = const { Cell::new(false) };
}

pub fn start_request() {
    HAS_FAILED.set(false);
}

impl Link<'_> {
    fn try_cache<T>(&mut self, body: impl FnOnce() -> Result<T>) -> Option<T> {
        let outcome = (!HAS_FAILED.get()).then(|| self.try_drop_in(body)).flatten();
        HAS_FAILED.set(outcome.is_none());
        outcome
    }

    pub(super) fn has_persistent_cache(&mut self) -> bool {
        self.try_php(|_| cache::is_ready().map(Some)) == Some(true)
            && self.try_php(|_| cache::prepare(GROUP).map(Some)).is_some()
    }

    /// Sees to it that WordPress keeps a query on this table for no longer than `life`.
    ///
    /// It keeps each query for as long as its group's `last_changed` stays the same. So that gets a new value which
    /// expires, unless it has one already. Since the expiry may be too late or ignored, a sweep is due then too.
    pub fn limit_life(&mut self, table: &str, life: Duration, settings: &IndexSettings) {
        let group = QUERY_GROUPS.iter().find(|(end, _)| table.ends_with(end)).map(|(_, group)| *group);
        let Some(group) = group.filter(|_| self.object_cache().is_some()) else { return };
        settings.sweep_within(site::blog(), life, Sweep::Lagging);
        self.try_cache(|| {
            if !is_guarded(group)? {
                let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
                let value = Str::new(format!("0.{:06}00 {}{GUARD}", now.subsec_micros(), now.as_secs()).as_bytes());
                // Memcached takes more than thirty days for a date.
                let seconds = Value::from((life.as_secs().min(86_400) / 2).max(1).cast_signed());
                call(s!("wp_cache_set"), [s!("last_changed"), &value, group, &seconds])?;
            }
            Ok(())
        });
    }

    /// Has WordPress forget the queries that it has cached for a blog, which need no longer be the current one.
    pub fn sweep(&mut self, sweep: Sweep, blog: i64) {
        self.try_cache(|| {
            let current = site::blog();
            let is_other = blog != current && is_defined(s!("wp_cache_switch_to_blog"));
            let switch = |to: i64| is_other.then(|| call(s!("wp_cache_switch_to_blog"), [&to.into()])).transpose();
            switch(blog)?;
            for (_, group) in QUERY_GROUPS {
                if is_defined(s!("wp_cache_delete")) && (sweep == Sweep::All || is_guarded(group)?) {
                    call(s!("wp_cache_delete"), [s!("last_changed"), group])?;
                }
            }
            switch(current).map(drop)
        });
    }
}

fn is_guarded(group: &Str) -> Result<bool> {
    Ok(cache::get(s!("last_changed"), group)?.as_bytes().is_some_and(|value| value.ends_with(GUARD.as_bytes())))
}

impl ObjectCache for Link<'_> {
    fn get(&mut self, key: &str) -> Option<Vec<u8>> {
        let found = self.try_cache(|| call(s!("wp_cache_get"), [&Str::new(key.as_bytes()), GROUP, &true.into()]))?;
        found.as_bytes().map(<[u8]>::to_vec)
    }

    fn set(&mut self, key: &str, value: &[u8]) {
        self.try_cache(|| call(s!("wp_cache_set"), [&Str::new(key.as_bytes()), &Str::new(value), GROUP]));
    }
}
