//! The module's life: start-up, requests, `phpinfo()` and shutdown.

use std::ffi::{CString, c_int};
use std::panic::catch_unwind;
use std::sync::atomic::AtomicPtr;
use std::sync::{Mutex, PoisonError};

use ext_php_rs::builders::ModuleBuilder;
use ext_php_rs::ffi::{php_info_print_table_end, php_info_print_table_row, php_info_print_table_start};
use ext_php_rs::zend::{IniEntryDef, ModuleEntry};
use once_cell::sync::OnceCell;

use super::setting::Listener;
use super::{Class, CompileHook, Interceptor, Result, Setting, compile, fault, ffi, protect, request, string};

/// What the extension consists of, besides its functions.
pub struct Extension {
    pub classes: &'static [&'static Class],
    /// Each with what to call when `ini_set` turns it on.
    pub settings: &'static [(Setting, Option<Listener>)],
    pub compile_hook: CompileHook,
    pub interceptor: Interceptor,
    pub request_started: fn(),
    /// Called when the shutdown functions and destructors have run, unless a fatal error ended the request.
    pub request_ending: fn() -> Result<()>,
    /// The rows that `phpinfo()` shows above the settings.
    pub info: fn() -> Vec<(String, String)>,
}

// SAFETY: the strings in a definition are literals, which nothing counts or changes.
unsafe impl Sync for Extension {}

static EXTENSION: OnceCell<&'static Extension> = OnceCell::new();

impl Extension {
    pub fn install<'a>(&'static self, module: ModuleBuilder<'a>) -> ModuleBuilder<'a> {
        EXTENSION.get_or_init(|| self);
        module
            .startup_function(start_module)
            .shutdown_function(stop_module)
            .request_startup_function(start_request)
            .request_shutdown_function(stop_request)
            .post_deactivate_function(clean_up_request)
            .info_function(print_info)
    }
}

/// Keeps start-up data that the engine points at for the life of the process.
pub(super) fn keep<T>(data: T) -> &'static mut T {
    /// Shows a leak checker that the data is meant to stay.
    static KEPT: Mutex<Vec<AtomicPtr<u8>>> = Mutex::new(Vec::new());
    let data = Box::leak(Box::new(data));
    let address = AtomicPtr::new(std::ptr::from_mut(data).cast());
    KEPT.lock().unwrap_or_else(PoisonError::into_inner).push(address);
    data
}

/// Runs a stage of the module's life. A panic must not unwind into the engine.
fn stage(body: impl FnOnce(&'static Extension) + std::panic::UnwindSafe) -> c_int {
    const FAILURE: c_int = -1;
    catch_unwind(|| EXTENSION.get().copied().map(body)).map_or(FAILURE, |_| ffi::SUCCESS)
}

extern "C" fn start_module(_kind: c_int, number: c_int) -> c_int {
    stage(|extension| {
        for (setting, listener) in extension.settings {
            // The engine keeps a pointer to each definition.
            IniEntryDef::register(keep([setting.definition(*listener), IniEntryDef::end()]), number);
        }
        // Loaded by `dl()` or by one FPM pool, we would share opcache with processes that lack us.
        // SAFETY: this reads a flag.
        let late = unsafe { ffi::php_get_module_initialized() };
        if !late && string::literals_work() {
            extension.interceptor.install();
        }
        let mut classes = extension.classes.iter();
        if !late && string::literals_work() && classes.all(|class| class.register().is_ok()) {
            compile::install(extension);
        }
    })
}

extern "C" fn stop_module(kind: c_int, number: c_int) -> c_int {
    stage(|extension| {
        compile::uninstall();
        extension.classes.iter().for_each(|class| class.unregister());
        // SAFETY: the numbers are the ones that the engine gave this module.
        unsafe { ffi::zend_unregister_ini_entries_ex(number, kind) };
    })
}

extern "C" fn start_request(_kind: c_int, _number: c_int) -> c_int {
    stage(|extension| {
        request::forget();
        fault::take_bailout();
        (extension.request_started)();
    })
}

extern "C" fn stop_request(_kind: c_int, _number: c_int) -> c_int {
    stage(|extension| {
        // SAFETY: the compiler's globals exist for as long as the thread does.
        if !unsafe { (*ffi::compiler_globals()).unclean_shutdown } {
            _ = protect(extension.request_ending);
        }
        request::release();
    })
}

extern "C" fn clean_up_request() -> c_int {
    stage(|extension| extension.classes.iter().for_each(|class| class.undeclare()))
}

extern "C" fn print_info(module: *mut ModuleEntry) {
    stage(|extension| {
        let text = |text: String| CString::new(text).unwrap_or_default();
        // SAFETY: the engine is printing this module's section, and escapes each cell for HTML.
        unsafe {
            php_info_print_table_start();
            for (name, value) in (extension.info)() {
                php_info_print_table_row(2, text(name).as_ptr(), text(value).as_ptr());
            }
            php_info_print_table_end();
        }
    });
    // SAFETY: the engine passes our live entry.
    unsafe { ffi::display_ini_entries(module) };
}
