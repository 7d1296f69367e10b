//! The server's answers, kept for a short while.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

const MAX_ENTRIES: usize = 3500;
const LIFETIME: Duration = Duration::from_secs(60);

/// Keeps a keyed hash of each question, so that a long statement takes no more room than a short one.
pub struct Cache<V>(HashMap<u64, (Instant, V)>);

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<V: Clone> Cache<V> {
    pub fn get(&self, database: &[u8], sql: &str) -> Option<V> {
        let (since, value) = self.0.get(&self.0.hasher().hash_one((database, sql)))?;
        (since.elapsed() < LIFETIME).then(|| value.clone())
    }

    pub fn insert(&mut self, database: &[u8], sql: &str, value: V) {
        if self.0.len() >= MAX_ENTRIES {
            self.0.clear();
        }
        self.0.insert(self.0.hasher().hash_one((database, sql)), (Instant::now(), value));
    }

    /// The answer that `database` gave to `sql`, or else what `ask` finds. A failure is not kept.
    pub fn answer(&mut self, database: &[u8], sql: &str, ask: impl FnOnce(&str) -> Option<V>) -> Option<V> {
        self.get(database, sql).or_else(|| ask(sql).inspect(|value| self.insert(database, sql, value.clone())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_answers_by_database_but_no_failure() {
        let mut cache = Cache::default();
        assert_eq!(cache.answer(b"a", "q", |_| None), None);
        assert_eq!(cache.answer(b"a", "q", |_| Some(1)), Some(1));
        assert_eq!(cache.answer(b"a", "q", |_| Some(2)), Some(1));
        assert_eq!(cache.answer(b"b", "q", |_| Some(3)), Some(3));
    }

    #[test]
    fn is_bounded() {
        let mut cache = Cache::default();
        for number in 0..3 * MAX_ENTRIES {
            cache.answer(b"a", &number.to_string(), |_| Some(number));
            assert!(cache.0.len() <= MAX_ENTRIES);
        }
    }
}
