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
    /// The answer that `database` gave to `sql`, or else what `ask` finds. A failure is not kept.
    pub fn answer(&mut self, database: &[u8], sql: String, ask: impl FnOnce(String) -> Option<V>) -> Option<V> {
        let key = self.0.hasher().hash_one((database, &sql));
        if let Some((_, value)) = self.0.get(&key).filter(|(since, _)| since.elapsed() < LIFETIME) {
            return Some(value.clone());
        }
        let value = ask(sql)?;
        if self.0.len() >= MAX_ENTRIES {
            self.0.clear();
        }
        self.0.insert(key, (Instant::now(), value.clone()));
        Some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_answers_by_database_but_no_failure() {
        let mut cache = Cache::default();
        assert_eq!(cache.answer(b"a", "q".into(), |_| None), None);
        assert_eq!(cache.answer(b"a", "q".into(), |_| Some(1)), Some(1));
        assert_eq!(cache.answer(b"a", "q".into(), |_| Some(2)), Some(1));
        assert_eq!(cache.answer(b"b", "q".into(), |_| Some(3)), Some(3));
    }

    #[test]
    fn is_bounded() {
        let mut cache = Cache::default();
        for number in 0..3 * MAX_ENTRIES {
            cache.answer(b"a", number.to_string(), |_| Some(number));
            assert!(cache.0.len() <= MAX_ENTRIES);
        }
    }
}
