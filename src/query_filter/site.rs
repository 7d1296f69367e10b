//! Which site the request is for, and the index's settings for it.

use std::cell::RefCell;
use std::sync::Arc;

use rustix::process::{Uid, geteuid};

use crate::engine::{Setting, Str, attempt, call, global, s};
use crate::rewriter::{IndexSettings, Site};
use crate::settings;
use crate::wordpress::wpdb;

/// The generation of php.ini, and the user.
type Circumstances = (u64, Uid);

thread_local! {
    /// Kept, as PHP drops `$wpdb` before the request's end.
    static SETTINGS: RefCell<Option<(Circumstances, Arc<IndexSettings>)>> = RefCell::default();
}

pub fn start_request() {
    SETTINGS.take();
}

pub fn index_settings() -> Arc<IndexSettings> {
    let circumstances = (Setting::generation(), geteuid());
    let site = match SETTINGS.with_borrow(Clone::clone) {
        Some((known, settings)) if known == circumstances => return settings,
        known => known.map(|(_, settings)| settings.site.clone()).or_else(read),
    };
    let settings = Arc::new(settings::of_index(site.clone().unwrap_or_default()));
    SETTINGS.set(site.map(|_| (circumstances, settings.clone())));
    settings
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
