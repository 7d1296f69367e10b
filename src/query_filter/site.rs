//! Which site the request is for, as its journal needs to know.

use std::cell::RefCell;

use crate::engine::{Str, attempt, call, global, s};
use crate::rewriter::Site;
use crate::wordpress::wpdb;

thread_local! {
    /// Kept, as PHP drops `$wpdb` before the request's end.
    static SITE: RefCell<Option<Site>> = RefCell::default();
}

pub fn start_request() {
    SITE.take();
}

pub fn get() -> Site {
    if SITE.with_borrow(Option::is_none) {
        SITE.set(read());
    }
    SITE.with_borrow(Clone::clone).unwrap_or_default()
}

pub fn blog() -> i64 {
    global(s!("blog_id")).as_int().unwrap_or(0)
}

fn read() -> Option<Site> {
    let text = |read: &dyn Fn() -> crate::engine::Result<crate::engine::Value>| {
        attempt(read).ok()??.as_bytes().map(<[u8]>::to_vec)
    };
    let constant = |name: &'static Str| text(&|| call(s!("constant"), [name])).unwrap_or_default();
    // The first statements come from the constructor of `$wpdb`.
    let prefix = wpdb::get().as_object().and_then(|wpdb| text(&|| wpdb.property_inside(s!("base_prefix"))));
    let prefix = prefix.or_else(|| global(s!("table_prefix")).as_bytes().map(<[u8]>::to_vec))?;
    Some(Site::new(&prefix, &[constant(s!("DB_HOST")), constant(s!("DB_NAME"))].join(&0)))
}
