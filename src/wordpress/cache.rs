//! The object cache.

use crate::engine::{Result, Str, Value, call, global, s};

/// Whether a drop-in keeps the cache between requests.
pub fn is_persistent() -> Result<bool> {
    Ok(call(s!("wp_using_ext_object_cache"), [])?.truthy())
}

/// A value that is new after each change to the group's data, each flush, and on each blog.
pub fn last_changed(group: &Str) -> Result<Value> {
    call(s!("wp_cache_get_last_changed"), [group])
}

/// The cached value, or false.
pub fn get(key: &Value, group: &Str) -> Result<Value> {
    call(s!("wp_cache_get"), [key, group])
}

/// `$wp_object_cache`.
pub fn object() -> Value {
    global(s!("wp_object_cache"))
}
