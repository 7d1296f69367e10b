//! Typed calls into WordPress.

pub mod cache;
pub mod hooks;
pub mod wpdb;

use crate::engine::{Object, Result, Str, Value, call, s};
use crate::settings::FAST_TERMS;
use hooks::Hooks;

pub fn taxonomy_exists(taxonomy: &Value) -> Result<bool> {
    Ok(call(s!("taxonomy_exists"), [taxonomy])?.truthy())
}

pub fn is_taxonomy_hierarchical(taxonomy: &Value) -> Result<bool> {
    Ok(call(s!("is_taxonomy_hierarchical"), [taxonomy])?.truthy())
}

pub fn wp_parse_id_list(list: &Value) -> Result<Value> {
    call(s!("wp_parse_id_list"), [list])
}

/// A key that is clean already needs no call, unless a plugin filters keys.
pub fn sanitize_key(key: &Value) -> Result<Value> {
    let is_clean = |key: &[u8]| key.iter().all(|&byte| byte.is_ascii_lowercase() || byte == b'_');
    let is_heard = || Hooks::now().first_used([s!("all"), s!("sanitize_key")]).is_some();
    if key.as_bytes().is_some_and(is_clean) && FAST_TERMS.is_on() && !is_heard() {
        return Ok(key.clone());
    }
    call(s!("sanitize_key"), [key])
}

/// WordPress's function fires an action for each error that it sees.
pub fn is_wp_error(thing: &Value) -> Result<bool> {
    Ok(thing.as_object().is_some() && call(s!("is_wp_error"), [thing])?.truthy())
}

/// A `WP_Error` with one of WordPress's own messages, translated.
pub fn error(code: &Str, message: &Str) -> Result<Object> {
    Object::new(s!("WP_Error"), [code, &call(s!("__"), [message])?])
}
