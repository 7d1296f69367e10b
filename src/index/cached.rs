//! When the queries that WordPress has cached are to be dropped, where the object cache cannot be relied on for that.
//! Each machine goes by its own clock.

use std::time::Duration;

use super::store::{Record, Store};
use super::{Settings, narrowed, record_key};

/// Which cached queries are to go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sweep {
    /// Those that may hold an answer which lacks an outside write.
    Lagging,
    All,
}

impl Settings {
    fn edit_sweep<T>(&self, blog: i64, edit: impl FnOnce(&mut Record, u32) -> T) -> Option<T> {
        let (store, mut outcome) = (Store::open(&self.folder, self.size).ok()?, None);
        let key = record_key(format!("sweep {} {blog}", self.site.key));
        store.statistics.update(&key, |record| outcome = Some(edit(record, store.statistics.now)));
        outcome
    }

    /// Has the first request after this time make a sweep.
    pub fn sweep_within(&self, blog: i64, life: Duration, sweep: Sweep) {
        self.edit_sweep(blog, |record, now| {
            record.retry_at = record.retry_at.min(now.saturating_add(narrowed(life.as_secs())));
            record.attempts |= u8::from(sweep == Sweep::All);
        });
    }

    /// The sweep that this request is to make. Another machine may have had such an answer, so one is due twice in each lag.
    #[must_use]
    pub fn take_sweep(&self, blog: i64) -> Option<Sweep> {
        let half = narrowed(self.lag / 2);
        self.edit_sweep(blog, |record, now| {
            let sweep = if record.attempts > 0 { Sweep::All } else { Sweep::Lagging };
            let is_due =
                sweep == Sweep::All || self.lag > 0 && !(1..=half).contains(&record.retry_at.wrapping_sub(now));
            is_due.then(|| {
                (record.retry_at, record.attempts) = (now.saturating_add(half), 0);
                sweep
            })
        })?
    }
}
