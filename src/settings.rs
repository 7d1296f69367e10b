//! The php.ini settings. Each is read when it is needed, so pools and `ini_set` can differ.

use crate::engine::{Setting, s};

pub const ENABLED: Setting = Setting { name: s!("wp_tax_query.enabled"), default: true };
pub const FAST_TERMS: Setting = Setting { name: s!("wp_tax_query.fast_terms"), default: true };
pub const META_QUERY: Setting = Setting { name: s!("wp_tax_query.meta_query"), default: false };
pub const PLANNER: Setting = Setting { name: s!("wp_tax_query.planner"), default: false };

pub const ALL: [Setting; 4] = [ENABLED, FAST_TERMS, META_QUERY, PLANNER];
