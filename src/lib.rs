//! A native `WP_Tax_Query` and `WP_Meta_Query` for WordPress. This file only wires the parts.

mod engine;
mod functions;
mod meta_query;
pub mod planner;
mod planning;
mod query_tree;
mod releases;
mod settings;
mod status;
mod takeover;
mod tax_query;
mod terms;
mod wordpress;

use ext_php_rs::prelude::{ModuleBuilder, php_module};

use engine::{CompileHook, Extension};

static EXTENSION: Extension = Extension {
    classes: &[&tax_query::CLASS, &meta_query::CLASS],
    settings: &settings::ALL,
    compile_hook: CompileHook { wants: takeover::is_core_file, edit: takeover::edit_source },
    request_started: || {
        releases::forget_loaded();
        planning::start_request();
    },
    info: status::rows,
};

#[php_module]
fn get_module(module: ModuleBuilder) -> ModuleBuilder {
    functions::all().into_iter().fold(EXTENSION.install(module), ModuleBuilder::function)
}
