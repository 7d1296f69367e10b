//! The server's answers, kept for a short while.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

const MAX_ENTRIES: usize = 3500;
const LIFETIME: Duration = Duration::from_secs(60);

/// Keeps a keyed hash of each question, so that a long statement takes no more room than a short one.
pub struct Cache<V> {
    entries: HashMap<u64, (Instant, V)>,
    lifetime: Duration,
}

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Self::lasting(LIFETIME)
    }
}

impl<V> Cache<V> {
    pub fn lasting(lifetime: Duration) -> Self {
        Self { entries: HashMap::new(), lifetime }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }
}

impl<V: Clone> Cache<V> {
    pub fn get(&self, database: &[u8], sql: &str) -> Option<V> {
        let (since, value) = self.entries.get(&self.entries.hasher().hash_one((database, sql)))?;
        (since.elapsed() < self.lifetime).then(|| value.clone())
    }

    pub fn insert(&mut self, database: &[u8], sql: &str, value: V) {
        if self.entries.len() >= MAX_ENTRIES {
            self.clear();
        }
        self.entries.insert(self.entries.hasher().hash_one((database, sql)), (Instant::now(), value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_answers_by_database_for_their_lifetime() {
        let (mut cache, mut expired) = (Cache::default(), Cache::lasting(Duration::ZERO));
        cache.insert(b"a", "q", 1);
        expired.insert(b"a", "q", 1);
        assert_eq!([cache.get(b"a", "q"), cache.get(b"b", "q"), expired.get(b"a", "q")], [Some(1), None, None]);
    }

    #[test]
    fn is_bounded() {
        let mut cache = Cache::default();
        for number in 0..3 * MAX_ENTRIES {
            cache.insert(b"a", &number.to_string(), number);
            assert!(cache.entries.len() <= MAX_ENTRIES);
        }
    }
}
