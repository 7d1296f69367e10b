//! WordPress's persistent object cache, as the index uses it.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::connection::{CACHE_GROUP, Link};
use crate::engine::{Array, Result, Str, Value, call, global, is_defined, s};
use crate::rewriter::ObjectCache;
use crate::wordpress::cache;

/// The ends of the names of WordPress's tables, and the groups whose `last_changed` their cached queries go by.
const QUERY_GROUPS: [(&str, &Str); 4] =
    [("posts", s!("posts")), ("terms", s!("terms")), ("comments", s!("comment")), ("users", s!("users"))];

fn list_of(keys: &[String]) -> Array {
    let mut list = Array::new();
    for key in keys {
        list.push(Str::new(key.as_bytes()));
    }
    list
}

impl ObjectCache for Link<'_> {
    fn get(&mut self, keys: &[String]) -> Vec<Option<Vec<u8>>> {
        let found = self.try_php(|_| {
            let keys = list_of(keys);
            let found = call(s!("wp_cache_get_multiple"), [&keys, CACHE_GROUP, &true.into()])?.array_or_empty();
            Ok(Some(keys.values().map(|key| Some(found.get(&key)?.as_bytes()?.to_vec())).collect()))
        });
        found.unwrap_or_default()
    }

    fn add(&mut self, key: &str, value: &[u8], seconds: u32) -> bool {
        // An importer suspends additions, to save memory.
        let was_suspended =
            self.try_php(|_| Ok(Some(call(s!("wp_suspend_cache_addition"), [])?.truthy()))) == Some(true);
        let suspend = |link: &mut Self, is_on: bool| {
            link.try_php(|_| was_suspended.then(|| call(s!("wp_suspend_cache_addition"), [&is_on.into()])).transpose());
        };
        suspend(self, false);
        let is_added = self.try_php(|_| {
            let (key, value) = (Str::new(key.as_bytes()), Str::new(value));
            Ok(Some(call(s!("wp_cache_add"), [&key, &value, CACHE_GROUP, &i64::from(seconds).into()])?.truthy()))
        });
        suspend(self, true);
        is_added == Some(true)
    }

    fn set(&mut self, key: &str, value: &[u8]) {
        self.try_php(|_| {
            call(s!("wp_cache_set"), [&Str::new(key.as_bytes()), &Str::new(value), CACHE_GROUP]).map(Some)
        });
    }

    fn delete(&mut self, keys: &[String]) {
        self.try_php(|_| call(s!("wp_cache_delete_multiple"), [&list_of(keys), CACHE_GROUP]).map(Some));
    }
}

/// Sees to it that WordPress keeps a query on this table for no longer than `life`.
///
/// It keeps each query for as long as its group's `last_changed` stays the same. So that gets a new value which
/// expires, unless it has one already. The value is a time as WordPress writes it, and then its own end.
pub fn limit_life(table: &str, life: Duration) -> Result<()> {
    let Some((_, group)) = QUERY_GROUPS.iter().find(|(end, _)| table.ends_with(end)) else { return Ok(()) };
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    // Memcached takes more than thirty days for a date.
    let seconds = life.as_secs().min(86_400);
    let current = cache::get(s!("last_changed"), group)?;
    let end = current.as_bytes().and_then(|text| str::from_utf8(text).ok()?.split(' ').nth(2)?.parse::<u64>().ok());
    if end.is_some_and(|end| end <= now.as_secs() + seconds + 1) {
        return Ok(());
    }
    // Half the time lets answers from somewhat older pieces share the value.
    let seconds = (seconds / 2).max(1);
    let value =
        Str::new(format!("0.{:06}00 {} {}", now.subsec_micros(), now.as_secs(), now.as_secs() + seconds).as_bytes());
    call(s!("wp_cache_set"), [s!("last_changed"), &value, group, &Value::from(seconds.cast_signed())]).map(drop)
}

/// Has WordPress forget the queries that it has cached for a blog, which need no longer be the current one.
pub fn expire_queries(blog: Option<i64>) -> Result<()> {
    let current = global(s!("blog_id"));
    let other = blog.filter(|&blog| current.to_int() != blog && is_defined(s!("wp_cache_switch_to_blog")));
    other.map(|blog| call(s!("wp_cache_switch_to_blog"), [&blog.into()])).transpose()?;
    for (_, group) in QUERY_GROUPS {
        call(s!("wp_cache_delete"), [s!("last_changed"), group])?;
    }
    other.map(|_| call(s!("wp_cache_switch_to_blog"), [&current])).transpose().map(drop)
}
