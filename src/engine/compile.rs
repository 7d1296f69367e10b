//! The hook that sees a file's source before PHP compiles it. Opcache wraps this hook, so it
//! runs only when a file is not in the cache.

use std::ffi::{c_int, c_void};
use std::panic::catch_unwind;
use std::sync::{PoisonError, RwLock};

use super::fault::check;
use super::ffi::{self, CompileFile, zend_file_handle};
use super::{Declared, Extension, Str};

/// Edits the source of chosen files. What it returns is cached and shared between requests and
/// pools, so it may depend on nothing but its arguments.
pub struct CompileHook {
    pub wants: fn(path: &[u8]) -> bool,
    pub edit: fn(path: &[u8], source: &[u8]) -> Option<Vec<u8>>,
}

const IGNORE_INTERNAL_CLASSES: u32 = 1 << 4;
const DELAYED_BINDING: u32 = 1 << 5;
const PRELOAD: u32 = 1 << 15;

/// The compiler that we wrap, and for whom.
static INSTALLED: RwLock<Option<(CompileFile, &'static Extension)>> = RwLock::new(None);

/// At start-up.
pub(super) fn install(extension: &'static Extension) {
    let version = env!("CARGO_PKG_VERSION");
    // SAFETY: start-up is single-threaded. The entropy keeps the scripts that we edit in opcache's
    // file cache from a PHP without us, or with another version of us.
    unsafe {
        ffi::zend_add_system_entropy(c"wp_tax_query".as_ptr(), c"compile".as_ptr(), version.as_ptr(), version.len());
        *INSTALLED.write().unwrap_or_else(PoisonError::into_inner) = Some((ffi::zend_compile_file, extension));
        ffi::zend_compile_file = compile_file;
    }
}

/// At shutdown.
pub(super) fn uninstall() {
    if let Some((previous, _)) = INSTALLED.write().unwrap_or_else(PoisonError::into_inner).take() {
        // SAFETY: shutdown is single-threaded, and hooks added after ours are gone by now.
        unsafe { ffi::zend_compile_file = previous };
    }
}

fn installed() -> Option<(CompileFile, &'static Extension)> {
    *INSTALLED.read().unwrap_or_else(PoisonError::into_inner)
}

impl CompileHook {
    /// False when the extension was loaded after PHP started, too late to be safe with opcache.
    pub fn is_installed() -> bool {
        installed().is_some()
    }
}

unsafe extern "C" fn compile_file(file: *mut zend_file_handle, kind: c_int) -> *mut c_void {
    let Some((previous, extension)) = installed() else {
        return std::ptr::null_mut();
    };
    // SAFETY: the engine passes a live handle, and its globals last as long as the thread.
    unsafe {
        let options = &raw mut (*ffi::compiler_globals()).compiler_options;
        let original = *options;
        // A preloaded file never runs again, so an edit to it could not act in later requests.
        if original & PRELOAD == 0 && !edit(&extension.compile_hook, file) {
            report_unreadable(file, kind);
            return std::ptr::null_mut();
        }

        // A cached subclass must find its parent in each request. Only opcache delays binding,
        // and it restores the options itself after a fatal error.
        let is_native = |class: &&super::Class| class.declared() == Declared::Native;
        if original & DELAYED_BINDING != 0 && extension.classes.iter().any(is_native) {
            *options |= IGNORE_INTERNAL_CLASSES;
        }
        let compiled = previous(file, kind);
        *options = original;
        compiled
    }
}

/// Lets the hook replace the handle's text. False if a file that it wants cannot be read.
///
/// # Safety
/// `file` is live.
unsafe fn edit(hook: &CompileHook, file: *mut zend_file_handle) -> bool {
    /// The zeros that the scanner may read past the end.
    const LOOKAHEAD: usize = 32;
    // SAFETY: the caller's promise. After the fix-up the handle owns its text in request memory.
    unsafe {
        if (*file).filename.is_null() {
            return true;
        }
        let path = Str::share((*file).filename);
        let path = path.bytes();
        if !(hook.wants)(path) {
            return true;
        }
        let (mut text, mut length) = (std::ptr::null_mut(), 0);
        if ffi::zend_stream_fixup(file, &raw mut text, &raw mut length) != ffi::SUCCESS {
            return false;
        }
        let source = std::slice::from_raw_parts(text, length);
        if let Ok(Some(edited)) = catch_unwind(|| (hook.edit)(path, source)) {
            let buffer = ffi::allocate(edited.len() + LOOKAHEAD);
            buffer.copy_from_nonoverlapping(edited.as_ptr(), edited.len());
            buffer.add(edited.len()).write_bytes(0, LOOKAHEAD);
            ext_php_rs::alloc::efree(text);
            ((*file).buf, (*file).len) = (buffer.cast(), edited.len());
        }
    }
    true
}

/// Fails as the compiler would have: letting it try again would warn twice.
///
/// # Safety
/// `file` is live and has a name.
unsafe fn report_unreadable(file: *mut zend_file_handle, kind: c_int) {
    const REQUIRE: c_int = 1 << 3;
    let (failed_include, failed_require) = (1, 2);
    if check().is_ok() {
        let message = if kind == REQUIRE { failed_require } else { failed_include };
        // SAFETY: the caller's promise.
        unsafe { ffi::zend_message_dispatcher(message, (&raw const (*(*file).filename).val).cast()) };
    }
}
