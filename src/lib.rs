//! A native `WP_Tax_Query` and `WP_Meta_Query` for WordPress. This file only wires the parts.

mod algebra;
mod audit;
mod decline;
mod engine;
mod exclusions;
mod functions;
mod index;
mod meta_query;
mod planner;
mod policy;
mod query_filter;
mod query_tree;
mod question;
mod releases;
pub mod rewriter;
mod rules;
mod server;
mod settings;
mod sql;
mod status;
mod takeover;
mod tax_query;
mod terms;
mod unparse;
mod wordpress;
mod wp_cli;

use ext_php_rs::prelude::{ModuleBuilder, php_module};

use engine::{CompileHook, Extension};

static EXTENSION: Extension = Extension {
    classes: &[&tax_query::CLASS, &meta_query::CLASS],
    settings: &[
        (settings::ENABLED, None),
        (settings::FAST_TERMS, None),
        (settings::META_QUERY, None),
        (settings::PLANNER, Some(query_filter::attach)),
        (settings::INDEX, Some(query_filter::attach)),
        (settings::INDEX_DIR, None),
        (settings::INDEX_SIZE, None),
        (settings::INDEX_LAG, None),
        (settings::INDEX_AUDIT, None),
        (settings::INDEX_SHADOW, None),
        (settings::JOURNAL, None),
        (settings::ADAPTIVE, None),
        (settings::EXCLUDE, None),
    ],
    compile_hook: CompileHook { wants: takeover::is_core_file, edit: takeover::edit_source },
    interceptor: query_filter::mysqli::INTERCEPTOR,
    request_started: || {
        releases::forget_loaded();
        query_filter::start_request();
    },
    request_ending: query_filter::later::end_request,
    info: status::rows,
};

#[php_module]
fn get_module(module: ModuleBuilder) -> ModuleBuilder {
    functions::all().into_iter().fold(EXTENSION.install(module), ModuleBuilder::function)
}
