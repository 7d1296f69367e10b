//! The object cache.

use crate::engine::{Result, Str, Value, call, global, is_defined, list, request, s};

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

/// Whether there is a persistent cache that is ready for use.
pub fn is_ready() -> Result<bool> {
    let functions = [s!("wp_using_ext_object_cache"), s!("wp_cache_get")];
    Ok(functions.into_iter().all(is_defined) && is_persistent()? && global(s!("wp_object_cache")).as_object().is_some())
}

/// Makes the group the same on all blogs of a network, and keeps the cache's object until the request's very end.
pub fn prepare(group: &Str) -> Result<()> {
    // A drop-in may list a group anew each time, and a site may replace the cache's object.
    let object = global(s!("wp_object_cache"));
    if !request::get(s!("object cache")).identical(&object)? {
        if is_defined(s!("wp_cache_add_global_groups")) {
            call(s!("wp_cache_add_global_groups"), [&Value::from(list![group])])?;
        }
        request::set(s!("object cache"), object);
    }
    Ok(())
}
